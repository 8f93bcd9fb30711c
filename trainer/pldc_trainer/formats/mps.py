"""The MPS format, fixed and free."""

import math
import re
from collections.abc import Iterator

from pldc.errors import quoted, suggestion
from pldc_trainer.formats.cards import Layout, cards, in_any_layout
from pldc_trainer.formats.dialects import Tool, written_by
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.source import Source, to_number, unsupported

_SECTIONS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_REFUSED_SECTIONS = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "quadratic objectives"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets (SOS)"),
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}
INTEGER_BOUNDS = ("BV", "LI", "UI")
REFUSED_BOUNDS = dict.fromkeys(("SC", "SI"), "semi-continuous columns")
_BOUNDS_WITHOUT_VALUE = {
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "FR": (-math.inf, math.inf),
    "BV": (0.0, 1.0),
}
_OMIT_EMPTY_COLUMNS = (Tool.OR_TOOLS, Tool.PULP)
_OMIT_THE_SENSE = (Tool.GLPK, Tool.CBC)
_GLPK_OBJECTIVE = "R0000000"
_ABOUT_SPACES = " If a name holds a space, rename it: only fixed format allows that."
_SENSE_COMMENT = re.compile(r"^\*SENSE:Max", re.MULTILINE | re.IGNORECASE)


def read_mps(source: Source) -> Draft:
    """The linear program in an MPS file. Raises `ModelError`, with the line, for what cannot be read."""
    return in_any_layout(source, lambda layout: _Reader(source).read(layout))


class _Reader:
    """One attempt to read an MPS file, in one layout."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft()
        self.tool = written_by(source.text)
        self.sense_is_stated = False
        self.in_integers = False
        self.negative_uppers: dict[str, int] = {}

    def read(self, layout: Layout) -> Draft:
        readers = {
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._rhs,
            "RANGES": self._range,
            "BOUNDS": self._bound,
        }
        for section, fields, is_header in cards(self.source, _SECTIONS, _REFUSED_SECTIONS, layout):
            if section == "NAME":
                self.draft.name = " ".join(fields)
            elif not is_header or (fields and section.startswith("OBJ")):
                readers[section](self._without_comment(fields))
            elif section == "RHS":
                self.draft.rhs_sets.update(fields)
        self._finish()
        return self.draft

    def _without_comment(self, fields: list[str]) -> list[str]:
        """A lone dollar sign starts a comment, as in GLPK's "$ empty column", unless it is a name."""
        if "$" not in fields[2:] or "$" in self.draft.senses or "$" in self.draft.columns:
            return fields
        return fields[: fields.index("$", 2)]

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(fields).upper()
        if not re.fullmatch(r"(MIN|MAX)(IMI[SZ]E)?", word):
            raise self.source.error(
                f"expected MIN or MAX for the objective's sense, but found {quoted(word)}."
            )
        self.draft.maximize, self.sense_is_stated = word.startswith("MAX"), True

    def _objective_name(self, fields: list[str]) -> None:
        if self.draft.senses:
            raise self.source.error("OBJNAME comes after ROWS. Move it above.")
        self.draft.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        draft, sense = self.draft, fields[0].upper()
        if len(fields) != 2 or sense not in ("N", "L", "G", "E"):
            raise self.source.malformed("N, L, G or E and a row's name", fields)
        name = fields[1]
        if name in draft.senses:
            raise self.source.error(f"there are two rows called {quoted(name)}. Rename one.")
        draft.senses[name] = sense
        if sense == "N" and draft.objective is None:
            draft.objective = name
        elif sense == "N" and name != draft.objective:
            message = (
                f"the objective is {quoted(draft.objective or '')}; other N rows, such as {quoted(name)},"
            )
            self.source.warn(f"{message} constrain nothing and are left out.", topic="free rows")

    def _column(self, fields: list[str]) -> None:
        if any(word.upper() == "'MARKER'" for word in fields[1:3]) or self._is_bare_marker(fields):
            self._marker(fields[-1].strip("'").upper())
            return
        if len(fields) < 3 or len(fields) % 2 == 0:
            expected = "a column's name, then pairs of a row and a value"
            raise self.source.malformed(expected, fields, _ABOUT_SPACES if len(fields) > 3 else "")
        column = self.draft.column(fields[0])
        if self.in_integers:
            self.draft.integers.add(column)
        for row, text in self._pairs(fields[1:]):
            value = self.source.number(text)
            if (row, column) in self.draft.coefficients:
                what = f"the coefficient of {quoted(fields[0])} in {quoted(row)}"
                self._check_repeat(what, self.draft.coefficients[row, column], value)
                self.source.warn(f"{what} is repeated. Repeats count once.", topic="repeats")
            self.draft.coefficients[row, column] = value

    def _is_bare_marker(self, fields: list[str]) -> bool:
        return len(fields) == 3 and fields[1].upper() == "MARKER" and fields[1] not in self.draft.senses

    def _marker(self, kind: str) -> None:
        if kind.startswith("SOS"):
            raise self.source.error(unsupported("special ordered sets (SOS)"))
        if kind not in ("INTORG", "INTEND"):
            raise self.source.error(f"unknown marker {quoted(kind)}; expected INTORG or INTEND.")
        self.in_integers = kind == "INTORG"

    def _rhs(self, fields: list[str]) -> None:
        draft = self.draft
        for row, text in self._set_pairs(fields, draft.rhs_sets, "right-hand side"):
            value = self.source.number(text) if row == draft.objective else self.source.limit(text)
            self._check_repeat(f"the right-hand side of {quoted(row)}", draft.rhs.get(row, value), value)
            if draft.senses[row] == "N":
                draft.rhs[row] = value
            else:
                draft.set_rhs(self.source, row, value)

    def _range(self, fields: list[str]) -> None:
        draft = self.draft
        for row, text in self._set_pairs(fields, draft.range_sets, "range"):
            value = self.source.limit(text)
            self._check_repeat(f"the range of {quoted(row)}", draft.ranges.get(row, value), value)
            if draft.senses[row] == "N":
                self.source.warn(f"a range on an N row, as on {quoted(row)}, has no effect.", topic="range")
            draft.ranges[row] = value

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in REFUSED_BOUNDS:
            named = [field for field in rest[:2] if field in self.draft.columns] or rest[:2] or [""]
            reason = unsupported(REFUSED_BOUNDS[kind])
            raise self.source.error(f"{quoted(named[-1])} has bound type {kind}: {reason}")
        if kind in _BOUNDS_WITHOUT_VALUE and 1 <= len(rest) <= 3:
            # The set's name is optional, and some writers add a value that means nothing.
            unnamed = len(rest) == 1 or (len(rest) == 2 and rest[1] not in self.draft.columns)
            name = rest[0] if unnamed and (len(rest) == 1 or rest[0] in self.draft.columns) else rest[1]
            lower, upper = _BOUNDS_WITHOUT_VALUE[kind]
        elif kind in ("LO", "UP", "FX", "LI", "UI") and 2 <= len(rest) <= 3:
            name, value = rest[-2], self.source.limit(rest[-1])
            lower, upper = (None if kind[0] == "U" else value), (None if kind[0] == "L" else value)
            if lower is None and value < 0:
                self.negative_uppers[name] = self.source.line
        else:
            raise self.source.malformed(
                "LO, UP, FX, MI, PL, FR, BV, LI or UI, a set's name, a column and a value", fields
            )
        if self.tool in _OMIT_EMPTY_COLUMNS:
            self.draft.declare_bounded(self.source, name)
        elif name not in self.draft.columns:
            raise self.source.unknown("column", name, self.draft.columns)
        self.draft.set_bound(self.source, name, lower, upper)
        if kind in INTEGER_BOUNDS:
            self.draft.integers.add(self.draft.columns[name])

    def _set_pairs(self, fields: list[str], sets: set[str], what: str) -> Iterator[tuple[str, str]]:
        if len(fields) < 2:
            raise self.source.malformed("a set's name, then pairs of a row and a value", fields)
        named = len(fields) % 2
        if named and fields[0] not in sets:
            if sets:
                message = f"{quoted(fields[0])} is a second {what} set. All of the sets apply."
                self.source.warn(message, topic=f"{what} sets")
            sets.add(fields[0])
        return self._pairs(fields[named:])

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if row not in self.draft.senses:
                is_shifted = " " in row or to_number(row) is not None
                hint = _ABOUT_SPACES if is_shifted else suggestion(row, self.draft.senses)
                raise self.source.error(f"row {quoted(row)} is not listed under ROWS.{hint}")
            yield row, text

    def _check_repeat(self, what: str, earlier: float, value: float) -> None:
        if earlier != value:
            raise self.source.error(f"{what} is given twice, as {earlier:.12g} and {value:.12g}. Keep one.")

    def _finish(self) -> None:
        draft, source = self.draft, self.source
        if draft.objective is not None:
            if draft.senses.get(draft.objective) != "N":
                raise source.error(f"OBJNAME is {quoted(draft.objective)}, which is not an N row.")
            draft.constant = self._constant(draft.rhs.get(draft.objective, 0.0))
        for name, line in self.negative_uppers.items():
            column = draft.columns[name]
            if column not in draft.lower and draft.upper[column] < 0:
                draft.lower[column] = -math.inf
                message = f"a column with a negative upper bound and no lower bound, such as {quoted(name)},"
                source.warn(f"{message} is taken to be unbounded below.", line, topic="negative upper")
        for name, column in draft.columns.items():
            if column in draft.integers and column not in draft.lower and column not in draft.upper:
                draft.upper[column] = 1.0
                message = (
                    f"an integer column with no bound, such as {quoted(name)}, is binary, as most solvers"
                )
                source.warn(f"{message} read it. A PL bound would let it grow.", 0, topic="binary")
        if not self.sense_is_stated:
            self._infer_sense()
        draft.check(source)

    def _constant(self, rhs: float) -> float:
        """The objective's constant, from its row's right-hand side. GLPK alone does not negate it."""
        if not rhs:
            return 0.0
        if self.tool is Tool.GLPK:
            message = f"the objective's constant is {rhs:.12g}, as GLPK means it. Other solvers negate it."
            self.source.warn(message, 0)
            return rhs
        if self.draft.objective == _GLPK_OBJECTIVE:
            message = f"the objective's constant is taken to be {-rhs:.12g}. GLPK would mean {rhs:.12g}."
            self.source.warn(message, 0)
        return -rhs

    def _infer_sense(self) -> None:
        source = self.source
        # PuLP records maximisation in a comment alone.
        if _SENSE_COMMENT.search(source.text):
            self.draft.maximize = True
            source.warn("maximising, as the *SENSE comment says. Add an OBJSENSE section to confirm it.", 0)
        elif self.tool in _OMIT_THE_SENSE:
            source.warn(
                f"minimising, but {self.tool} does not record a model's sense in MPS. Add the line "
                "OBJSENSE MIN or OBJSENSE MAX above ROWS.",
                0,
            )
