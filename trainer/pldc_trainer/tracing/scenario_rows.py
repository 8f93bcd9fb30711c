"""The scenarios of a model in Python: rows of numbers under any headings, and their probabilities."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.errors import InputError, ModelError, quoted
from pldc.model.distribution import Entry, Kind
from pldc.policy.data.own_scenarios import PROBABILITY
from pldc.tables.labels import LABEL_HEADING, PROBABILITY_HEADINGS
from pldc.tables.names import Names, fold
from pldc.tables.numbers import DecimalMark, is_number, may_be_number
from pldc.tables.reading import open_table
from pldc.tables.table import Purpose, Recogniser, Table, as_text
from pldc_trainer.formats.probabilities import refuse_weights
from pldc_trainer.formats.scenario_table import checked_scenarios, keep_scenarios, read_outcomes

Given = str | os.PathLike[str] | Sequence[Mapping[Any, float]] | Mapping[Any, Sequence[float]]


@dataclass(frozen=True, eq=False)
class ScenarioRows:
    """What the function gets as `scenario`. A plain LP has one row, with no numbers."""

    headings: list[Any]
    values: Matrix
    probabilities: Vector
    warnings: tuple[str, ...] = ()
    source: str = "the scenarios"
    """As messages name them."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, number: int) -> dict[Any, float]:
        return dict(zip(self.headings, self.values[number].tolist(), strict=True))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Adds the warnings to the error about a column that the function lacks, since they may say why."""
        try:
            yield
        except ModelError as error:
            if isinstance(error.__cause__, KeyError) and self.warnings:
                raise ModelError("\n".join((str(error), *self.warnings))) from error.__cause__
            raise

    def without(self, column: int) -> "ScenarioRows":
        headings = [*self.headings[:column], *self.headings[column + 1 :]]
        return replace(self, headings=headings, values=np.delete(self.values, column, axis=1))


def scenario_rows(given: Given | None, decimal: DecimalMark | None = None) -> ScenarioRows:
    """From a table's path, a dict for each scenario, or a dict or frame of columns. Raises ModelError."""
    if given is None:
        return ScenarioRows([], np.empty((1, 0)), np.ones(1))
    if isinstance(given, str | os.PathLike):
        try:
            return _from_file(Path(given), decimal, _recognise)
        except InputError as error:
            raise ModelError(str(error)) from None
    columns = _as_columns(given)
    shares = [columns.pop(key) for key in list(columns) if fold(str(key)) in PROBABILITY_HEADINGS]
    if len(shares) > 1:
        raise ModelError("the scenarios have two columns of probabilities. Keep one.")
    headings = [key for key in columns if fold(str(key)) != LABEL_HEADING]

    def complain(row: int, position: int | None, message: str) -> Exception:
        heading = "probability" if position is None else headings[position]
        return ModelError(f'scenario {row + 1}, "{heading}": {message}')

    try:
        values = np.array([columns[key] for key in headings], float).T
        probabilities = np.array(shares[0], float) if shares else None
    except (TypeError, ValueError) as error:
        raise ModelError(f"the scenarios must hold numbers, as many under each heading ({error}).") from None
    if values.ndim != 2 or not values.size or (shares and len(shares[0]) != len(values)):
        raise ModelError("the scenarios must be at least one row, with one number under each heading.")
    factor, warnings = checked_scenarios(_stand_ins(len(headings)), values, probabilities, complain)
    return ScenarioRows(headings, factor.values, factor.probabilities, tuple(warnings))


def request_scenarios(
    path: Path, headings: Sequence[str], decimal: DecimalMark | None
) -> tuple[dict[str, Vector], tuple[str, ...]]:
    """A table's columns as a request gives them, spelt as in `headings`, and warnings. Raises InputError."""
    names = Names(headings)
    rows = _from_file(path, decimal, lambda each: PROBABILITY if _is_probability(each) else names.find(each))
    columns = {names.find(each) or each: rows.values[:, at] for at, each in enumerate(rows.headings)}
    if len(columns) < len(rows.headings):
        raise InputError(f"{rows.source}: two columns have the same heading, but for its spelling. Keep one.")
    return columns | {PROBABILITY: rows.probabilities}, rows.warnings


def _as_columns(given: Any) -> dict[Any, Any]:
    if hasattr(given, "keys"):
        return {key: given[key] for key in given.keys()}  # noqa: SIM118, for a data frame
    rows = list(given)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, Mapping) or row.keys() != rows[0].keys():
            raise ModelError(f"each scenario must be a dict with the same keys, but number {number} is not.")
    return {key: [row[key] for row in rows] for key in (rows[0] if rows else ())}


def _stand_ins(count: int) -> list[Entry]:
    """For the checks of a table of entries: numbers that must be finite, in the order given."""
    return [Entry(Kind.RHS, at) for at in range(count)]


def _from_file(path: Path, decimal: DecimalMark | None, recognise: Recogniser) -> ScenarioRows:
    table = open_table(path, recognise, Purpose.SCENARIOS, decimal)
    columns, weight, remarks = _numbered_columns(table)
    if not columns:
        raise InputError(f"{table.name}, row {table.header_row}: no column holds numbers.")
    read = columns if weight is None else [*columns, weight]
    table = keep_scenarios(table, read, weight, decimal)
    for column in range(len(table.header)):
        # The function gets plain numbers only, so it cannot read a column of 25% or 1/4 either.
        has_shares = any(mark in as_text(row.cell(column)) for row in table.rows for mark in "%/")
        if column != weight and (column not in columns or has_shares):
            refuse_weights(table, column, decimal)
    factor, about_sum = read_outcomes(table, _stand_ins(len(columns)), columns, weight, decimal)
    warnings = (*table.warnings, *(f"{table.name}: {remark}" for remark in (*remarks, *about_sum)))
    headings = [table.header[at] for at in columns]
    return ScenarioRows(headings, factor.values, factor.probabilities, warnings, table.name)


def _is_probability(heading: str) -> bool:
    return fold(heading) in PROBABILITY_HEADINGS


def _recognise(heading: str) -> str | None:
    if _is_probability(heading):
        return PROBABILITY
    is_name = heading and not (heading.startswith("#") or may_be_number(heading))
    return heading if is_name and not fold(heading).startswith("probability") else None


def _numbered_columns(table: Table) -> tuple[list[int], int | None, list[str]]:
    """The columns for the function, that of the probabilities, and remarks on those that are skipped."""
    found: dict[str, int] = {}
    remarks = []
    for column, heading in enumerate(table.header):
        if fold(heading) == LABEL_HEADING or heading.startswith("#") or (not heading and column == 0):
            continue
        if fold(heading) not in PROBABILITY_HEADINGS and not any(
            is_number(r.cell(column)) for r in table.rows
        ):
            remarks += [f"column {quoted(heading)} is skipped: it holds no plain numbers."] if heading else []
        elif not heading:
            raise table.error(table.header_row, column, "it holds numbers, but has no heading.")
        elif (first := found.setdefault(_recognise(heading) or heading, column)) != column:
            raise table.error(table.header_row, column, f"column {first + 1} has this heading too. Keep one.")
    weight = found.pop("probability", None)
    return list(found.values()), weight, remarks
