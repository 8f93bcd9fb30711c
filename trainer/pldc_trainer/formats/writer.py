"""A problem as SMPS files, in free format and with every digit."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from pldc.arrays import Mask
from pldc.errors import InputError, ModelError, quoted
from pldc.model.distribution import Discrete, Entry, Factor, Kind, Normal
from pldc.model.problem import Problem

_PERIODS = {True: "STAGE1", False: "STAGE2"}


def write_smps(problem: Problem, destination: str | Path) -> Path:
    """Write the core, time and stoch files, replacing any of the same names, and return the core's path.

    `destination` is a folder, if it exists or ends in a slash, or else the stem of the three files.
    A plain LP is written as one .mps file.
    """
    writer = _Writer(problem)
    stem = Path(destination)
    if stem.is_dir() or str(destination).endswith(("/", "\\")):
        stem /= re.sub(r"[^\w-]+", "_", problem.core.name) or "model"
    elif stem.suffix.lower() in (".cor", ".tim", ".sto", ".mps"):
        stem = stem.with_suffix("")
    if problem.has_recourse or problem.distribution.factors:
        parts = {".cor": writer.core_lines(), ".tim": writer.time_lines(), ".sto": writer.stoch_lines()}
    else:
        parts = {".mps": writer.core_lines()}
        if Path(f"{stem}.sto").exists():
            raise InputError(
                f"{stem}.sto would be read as part of this plain LP. Remove it, or use another stem."
            )
    texts = {Path(f"{stem}{suffix}"): "\n".join([*lines, "ENDATA\n"]) for suffix, lines in parts.items()}
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename or stem} cannot be written: {error.strerror}.") from None
    return next(iter(texts))


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.core = problem.core
        self.taken = {*self.core.rows, *self.core.columns}
        for name in (*self.core.rows, *self.core.columns):
            if name.split() != [name] or not name.strip("*"):
                raise ModelError(f"free MPS cannot hold the name {quoted(name)}. Give it one without spaces.")
        for entry in problem.distribution.entries:
            if entry.parameter:
                raise ModelError(f"SMPS cannot hold the weights by scenario of {quoted(entry.parameter)}.")
        self.integers, self.marker = set(self.core.integers.tolist()), self._unused("MARKER")
        self.title = " ".join(self.core.name.split())
        self.objective, self.rhs_set, self.bound_set = map(self._unused, ("OBJ", "RHS", "BND"))

    def core_lines(self) -> Iterator[str]:
        core = self.core
        yield f"NAME          {self.title}"
        if core.maximize:
            yield from ("OBJSENSE", "    MAX")
        yield from ("ROWS", f" N  {self.objective}")
        for name, lower, upper, rhs in zip(core.rows, core.row_lower, core.row_upper, core.rhs, strict=True):
            yield f" {'E' if lower == upper else 'L' if rhs == upper else 'G'}  {name}"
        yield "COLUMNS"
        matrix = core.matrix.tocsc()
        for column, name in enumerate(core.columns):
            if column in self.integers and column - 1 not in self.integers:
                yield _line("", self.marker, "'MARKER'", "'INTORG'")
            held = slice(matrix.indptr[column], matrix.indptr[column + 1])
            if core.cost[column] or held.start == held.stop:
                yield _line("", name, self.objective, core.cost[column])
            for row, value in zip(matrix.indices[held], matrix.data[held], strict=True):
                yield _line("", name, core.rows[row], value)
            if column in self.integers and column + 1 not in self.integers:
                yield _line("", self.marker, "'MARKER'", "'INTEND'")
        yield "RHS"
        for name, rhs in ((self.objective, -core.constant), *zip(core.rows, core.rhs, strict=True)):
            if rhs:
                yield _line("", self.rhs_set, name, rhs)
        spans = zip(core.rows, core.row_upper - core.row_lower, strict=True)
        if ranges := [_line("", "RNG", name, span) for name, span in spans if 0 < span < math.inf]:
            yield from ("RANGES", *ranges)
        if bounds := list(self._bound_lines()):
            yield from ("BOUNDS", *bounds)

    def time_lines(self) -> Iterator[str]:
        core, columns, rows = self.core, self.problem.first_columns, self.problem.first_rows
        yield f"TIME          {self.title}"
        if _splits_in_order(columns) and _splits_in_order(rows):
            yield "PERIODS       IMPLICIT"
            yield _line("", core.columns[0], core.rows[0] if rows.any() else self.objective, _PERIODS[True])
            yield _line("", core.columns[columns.sum()], core.rows[rows.sum()], _PERIODS[False])
            return
        yield from ("PERIODS       EXPLICIT", *(_line("", label) for label in _PERIODS.values()))
        for section, names, first in (("ROWS", core.rows, rows), ("COLUMNS", core.columns, columns)):
            yield section
            yield from (
                _line("", name, _PERIODS[bool(is_first)]) for name, is_first in zip(names, first, strict=True)
            )

    def stoch_lines(self) -> Iterator[str]:
        yield f"STOCH         {self.title}"
        numbered = enumerate(self.problem.distribution.factors, 1)
        for header, factors in groupby(numbered, key=lambda pair: _section(pair[1])):
            yield header
            for number, factor in factors:
                yield from self._factor_lines(factor, self._unused(f"BLOCK{number}"))

    def _factor_lines(self, factor: Factor, block: str) -> Iterator[str]:
        period = _PERIODS[False]
        if not isinstance(factor, Discrete):
            code, *names = self._target(factor.entries[0])
            first, second = (
                (factor.mean, factor.variance) if isinstance(factor, Normal) else (factor.low, factor.high)
            )
            yield _line("FX" if len(factor.entries) == 2 else code, *names, first, period, second)
            return
        targets = [self._target(entry) for entry in factor.entries]
        for values, probability in zip(factor.values, factor.probabilities, strict=True):
            if len(targets) == 1:
                yield _line(*targets[0], values[0], period, probability)
            else:
                yield _line("BL", block, period, probability)
                yield from (_line(*target, value) for target, value in zip(targets, values, strict=True))

    def _target(self, entry: Entry) -> tuple[str, str, str]:
        core = self.core
        if entry.kind is Kind.RHS:
            return "", self.rhs_set, core.rows[entry.row]
        if entry.kind in (Kind.LOWER, Kind.UPPER):
            return "LO" if entry.kind is Kind.LOWER else "UP", self.bound_set, core.columns[entry.column]
        row = self.objective if entry.kind is Kind.COST else core.rows[entry.row]
        return "", core.columns[entry.column], row

    def _bound_lines(self) -> Iterator[str]:
        core = self.core
        for column, name in enumerate(core.columns):
            lower, upper = core.column_lower[column], core.column_upper[column]
            if lower == upper:
                yield _line("FX", self.bound_set, name, lower)
                continue
            if lower == -math.inf:
                yield _line("FR" if upper == math.inf else "MI", self.bound_set, name)
            elif lower or upper < 0:
                yield _line("LO", self.bound_set, name, lower)
            if upper < math.inf:
                yield _line("UP", self.bound_set, name, upper)
            elif column in self.integers and lower > -math.inf:  # With no bound it would be binary.
                yield _line("PL", self.bound_set, name)

    def _unused(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        return name


def _section(factor: Factor) -> str:
    if isinstance(factor, Discrete):
        return "INDEP         DISCRETE" if len(factor.entries) == 1 else "BLOCKS        DISCRETE"
    return "INDEP         NORMAL" if isinstance(factor, Normal) else "INDEP         UNIFORM"


def _splits_in_order(first: Mask) -> bool:
    return not first.all() and bool(first[: first.sum()].all())


def _line(code: str, *fields: str | float) -> str:
    texts = (
        field if isinstance(field, str) else repr(max(-1e30, min(1e30, float(field)))) for field in fields
    )
    return f" {code:2} " + "  ".join(f"{text:8}" for text in texts).rstrip()
