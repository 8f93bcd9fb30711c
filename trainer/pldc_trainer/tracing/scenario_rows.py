"""The scenarios of a model in Python: rows of numbers under any headings, and their probabilities."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.errors import InputError, ModelError
from pldc.model.distribution import Entry, Kind
from pldc.tables.labels import LABEL_HEADING, PROBABILITY_HEADINGS, is_time
from pldc.tables.names import fold
from pldc.tables.numbers import DecimalMark, is_number
from pldc.tables.reading import keep_observations, open_table
from pldc.tables.table import Purpose, Table, shown
from pldc_trainer.formats.scenario_table import checked_scenarios, read_outcomes

Given = str | os.PathLike[str] | Sequence[Mapping[Any, float]] | Mapping[Any, Sequence[float]]


@dataclass(frozen=True, eq=False)
class ScenarioRows:
    """What the function gets as `scenario`. A plain LP has one row, with no numbers."""

    headings: list[Any]
    values: Matrix
    probabilities: Vector
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, number: int) -> dict[Any, float]:
        return dict(zip(self.headings, self.values[number].tolist(), strict=True))


def scenario_rows(given: Given | None, decimal: DecimalMark | None = None) -> ScenarioRows:
    """From a table's path, a dict for each scenario, or a dict or frame of columns. Raises ModelError."""
    if given is None:
        return ScenarioRows([], np.empty((1, 0)), np.ones(1))
    if isinstance(given, str | os.PathLike):
        try:
            return _from_file(Path(given), decimal)
        except InputError as error:
            raise ModelError(str(error)) from None
    columns = _as_columns(given)
    shares = [columns.pop(key) for key in list(columns) if fold(str(key)) in PROBABILITY_HEADINGS]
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


def _from_file(path: Path, decimal: DecimalMark | None) -> ScenarioRows:
    table = open_table(path, _recognise, Purpose.SCENARIOS, decimal)
    columns, weight, remarks = _numbered_columns(table)
    if not columns:
        raise InputError(f"{table.name}, row {table.header_row}: no column holds numbers.")
    read = columns if weight is None else [*columns, weight]
    table = keep_observations(table, read, Purpose.SCENARIOS, decimal, weight)
    factor, about_sum = read_outcomes(table, _stand_ins(len(columns)), columns, weight, decimal)
    warnings = (*table.warnings, *(f"{table.name}: {remark}" for remark in (*remarks, *about_sum)))
    return ScenarioRows([table.header[at] for at in columns], factor.values, factor.probabilities, warnings)


def _recognise(heading: str) -> str | None:
    if fold(heading) in PROBABILITY_HEADINGS:
        return "probability"
    is_name = heading and not (heading.startswith("#") or is_number(heading) or is_time(heading))
    return heading if is_name and not fold(heading).startswith("probability") else None


def _numbered_columns(table: Table) -> tuple[list[int], int | None, list[str]]:
    """The columns for the function, that of the probabilities, and remarks on those that are skipped."""
    found: dict[str, int] = {}
    remarks = []
    for column, heading in enumerate(table.header):
        if fold(heading) == LABEL_HEADING or heading.startswith("#") or (not heading and column == 0):
            continue
        if not any(is_number(row.cell(column)) for row in table.rows):
            remarks += [f"column {shown(heading)} is skipped: it holds no numbers."] if heading else []
        elif not heading:
            raise table.error(table.header_row, column, "it holds numbers, but has no heading.")
        elif (first := found.setdefault(_recognise(heading) or heading, column)) != column:
            raise table.error(table.header_row, column, f"column {first + 1} has this heading too. Keep one.")
    weight = found.pop("probability", None)
    return list(found.values()), weight, remarks
