"""Which numbers of the core a line of a stoch file speaks of."""

import math
import re
from typing import NamedTuple

from pldc.errors import quoted, suggestion
from pldc.model.distribution import Entry, Kind
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.mps import INTEGER_BOUNDS, REFUSED_BOUNDS
from pldc_trainer.formats.source import Source, to_number, unsupported

_BOUND_KINDS = {"LO": (Kind.LOWER,), "UP": (Kind.UPPER,), "FX": (Kind.LOWER, Kind.UPPER)}
_BOUND_TYPES = {*_BOUND_KINDS, *INTEGER_BOUNDS, *REFUSED_BOUNDS, "MI", "PL", "FR"}
_USUAL_RHS_NAME = re.compile(r"\.?rhs\w*|right|b", re.IGNORECASE)
_USUAL_RANGE_NAME = re.compile(r"(?:ranges?|rng)\d*", re.IGNORECASE)


class Target(NamedTuple):
    """What a line of a stoch file sets."""

    entries: tuple[Entry, ...]
    """Two for a fixed column, and none in a row that the core leaves out."""
    rest: list[str]
    """The line's fields from the value on."""


class Targets:
    """The entries of one core, looked up by the names that a stoch file uses."""

    def __init__(self, source: Source, draft: Draft) -> None:
        self.source = source
        self.draft = draft
        self.rows = draft.constraints()
        self.row_names = list(self.rows)
        self.column_names = list(draft.columns)
        self.core_rhs_names = {name.casefold() for name in draft.rhs_sets}
        self.rhs_names: set[str] = set()
        self.guessed_rhs_name: str | None = None

    def is_code(self, fields: list[str]) -> bool:
        """Whether a first field such as UP or SC is a code, and not a column of that name."""
        return not (fields[0] in self.draft.columns and len(fields) > 1 and fields[1] in self.draft.senses)

    def is_bound(self, fields: list[str]) -> bool:
        return fields[0].upper() in _BOUND_TYPES and self.is_code(fields)

    def find(self, fields: list[str]) -> Target:
        """The entries that a line's first fields name. Raises `ModelError` if the core has no such entry."""
        if len(fields) < 3:
            raise self.source.malformed("a column or RHS, a row and a value", fields)
        if self.is_bound(fields):
            return self._bound(fields)
        return Target(self._in_row(fields[0], fields[1]), fields[2:])

    def in_core(self, entry: Entry) -> float:
        draft = self.draft
        if entry.kind is Kind.RHS:
            return draft.rhs.get(self.row_names[entry.row], 0.0)
        if entry.kind is Kind.LOWER:
            return draft.lower.get(entry.column, 0.0)
        if entry.kind is Kind.UPPER:
            return draft.upper.get(entry.column, math.inf)
        row = self.row_names[entry.row] if entry.kind is Kind.MATRIX else draft.objective or ""
        return draft.coefficients.get((row, entry.column), 0.0)

    def put_in_core(self, entry: Entry, value: float) -> None:
        if entry.kind is Kind.RHS:
            self.draft.rhs[self.row_names[entry.row]] = value
        elif entry.kind is Kind.MATRIX:
            self.draft.coefficients[self.row_names[entry.row], entry.column] = value
        else:
            (self.draft.lower if entry.kind is Kind.LOWER else self.draft.upper)[entry.column] = value

    def describe(self, entry: Entry) -> str:
        if entry.kind is Kind.RHS:
            return self.row_names[entry.row]
        column = self.column_names[entry.column]
        if entry.kind is Kind.MATRIX:
            return f"the coefficient of {column} in {self.row_names[entry.row]}"
        return f"the cost of {column}" if entry.kind is Kind.COST else f"the {entry.kind} bound of {column}"

    def _bound(self, fields: list[str]) -> Target:
        code, columns = fields[0].upper(), self.draft.columns
        if code in REFUSED_BOUNDS:
            raise self.source.error(f"bound type {code}: {unsupported(REFUSED_BOUNDS[code])}")
        if code not in _BOUND_KINDS:
            raise self.source.error(f"a random bound is LO, UP or FX, not {code}. Write 1e30 for infinity.")
        has_set_name = len(fields) > 3 and (fields[2] in columns or to_number(fields[2]) is None)
        name, *rest = fields[2 if has_set_name else 1 :]
        if name not in columns:
            raise self.source.unknown("column", name, columns)
        return Target(tuple(Entry(kind, column=columns[name]) for kind in _BOUND_KINDS[code]), rest)

    def _in_row(self, name: str, row: str) -> tuple[Entry, ...]:
        draft, source = self.draft, self.source
        if row not in draft.senses:
            raise source.unknown("row", row, draft.senses)
        column = draft.columns.get(name)
        if column is None:
            self._check_rhs_name(name, row)
        elif name in draft.rhs_sets and row != draft.objective:
            raise source.error(f"{quoted(name)} is both a column and the core's RHS set. Rename the set.")
        if row in self.rows:
            at = self.rows[row]
            return (Entry(Kind.RHS, at) if column is None else Entry(Kind.MATRIX, at, column),)
        if row == draft.objective:
            if column is None:
                raise source.error(
                    "a random objective constant is not supported. Make it the cost of a column fixed at 1."
                )
            return (Entry(Kind.COST, column=column),)
        if draft.senses[row] != "N":
            raise source.error(f"random row {quoted(row)} needs a finite right-hand side in the core.")
        source.warn(f"entries in N rows such as {quoted(row)} have no effect.", topic="free rows")
        return ()

    def _check_rhs_name(self, name: str, row: str) -> None:
        """The files may disagree on this name, but a misspelt column must not pass for it."""
        draft, source = self.draft, self.source
        if name in self.rhs_names and (name != self.guessed_rhs_name or row != draft.objective):
            return
        is_known = name.casefold() in self.core_rhs_names
        if not is_known and (name in draft.range_sets or _USUAL_RANGE_NAME.fullmatch(name)):
            raise source.error(f"random ranges are not supported. Split {quoted(row)} into two rows.")
        if self.guessed_rhs_name is not None:
            raise source.unknown("column", self.guessed_rhs_name, draft.columns)
        if not is_known and not _USUAL_RHS_NAME.fullmatch(name):
            if self.rhs_names or row == draft.objective or self._resembles_column(name):
                raise source.error(
                    f"column {quoted(name)} is not in the core.{suggestion(name, draft.columns)} "
                    "For a right-hand side, write RHS."
                )
            self.guessed_rhs_name = name
            source.warn(f"{quoted(name)} is not a column, so it is taken to mean the right-hand side.")
        self.rhs_names.add(name)

    def _resembles_column(self, name: str) -> bool:
        start = name[0].casefold()
        short_and_alike = len(name) <= 3 and any(c[0].casefold() == start for c in self.draft.columns)
        return short_and_alike or bool(suggestion(name, self.draft.columns))
