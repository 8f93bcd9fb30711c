"""A table with a row for each scenario and a column for each random entry."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.errors import InputError, ModelError, quoted
from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc.model.headings import Headings
from pldc.model.problem import Core, Problem
from pldc.tables.labels import LABEL_HEADING, PROBABILITY_HEADINGS
from pldc.tables.names import Names, fold
from pldc.tables.numbers import DecimalMark, is_number, read_numbers
from pldc.tables.reading import keep_observations, open_table
from pldc.tables.table import Purpose, Table
from pldc_trainer.formats.notation import Notation
from pldc_trainer.formats.outcomes import remark_on_sum
from pldc_trainer.formats.probabilities import (
    as_probabilities,
    refuse_sum_of_others,
    refuse_weights,
    without_totals,
)
from pldc_trainer.formats.source import INFINITE

Complaint = Callable[[int, int | None, str], Exception]
"""The error for a scenario and an entry, by their positions. The entry None is the probability."""


class ScenarioTable(NamedTuple):
    """What a table holds."""

    distribution: Distribution
    headings: Headings
    warnings: list[str]

    @classmethod
    def of(cls, factor: Discrete, names: dict[Entry, str], warnings: list[str]) -> "ScenarioTable":
        distribution = Distribution((factor,))
        return cls(distribution, Headings.naming(distribution, names), warnings)


def read_scenario_table(path: Path, core: Core, decimal: DecimalMark | None) -> ScenarioTable:
    """The scenarios in a file, whose headings name entries of `core`.

    `decimal` settles cells such as 1,234. Raises `ModelError` for a table that is wrong or ambiguous.
    """
    try:
        return _read(path, Notation(core), decimal)
    except InputError as error:
        raise ModelError(str(error)) from None


def keep_scenarios(
    table: Table, read: Sequence[int], weight: int | None, decimal: DecimalMark | None
) -> Table:
    """The table with only its scenarios. `weight` is the column of probabilities, among those in `read`."""
    return without_totals(keep_observations(table, read, Purpose.SCENARIOS), read, weight, decimal)


def read_outcomes(
    table: Table,
    entries: Sequence[Entry],
    columns: list[int],
    weight: int | None,
    decimal: DecimalMark | None,
) -> tuple[Discrete, list[str]]:
    """One factor from a column for each entry, and the column of probabilities if there is one."""
    weights = [] if weight is None else [weight]
    columns = columns + weights
    numbers = read_numbers(table, columns, decimal, infinite=set(columns), shares=weights)

    def complain(row: int, position: int | None, message: str) -> Exception:
        return table.error(table.rows[row].number, columns[-1 if position is None else position], message)

    probabilities = None
    if weight is not None:
        probabilities = as_probabilities(table, weight, numbers[:, -1].copy())
        refuse_sum_of_others(table, weight, probabilities)
    return checked_scenarios(entries, numbers[:, : len(entries)], probabilities, complain)


def checked_scenarios(
    entries: Sequence[Entry], values: Matrix, probabilities: Vector | None, complain: Complaint
) -> tuple[Discrete, list[str]]:
    """One factor from a table's numbers. Without probabilities, the scenarios are equally likely."""
    values = np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)
    open_ends = np.array([{Kind.LOWER: -np.inf, Kind.UPPER: np.inf}.get(e.kind, 0.0) for e in entries])
    if len(cells := np.argwhere(~np.isfinite(values) & (values != open_ends))):
        row, column = cells[0]
        raise complain(row, column, f"expected a finite number, but found {values[row, column]}.")
    if probabilities is None:
        probabilities = np.full(len(values), 1 / len(values))
    if len(wrong := np.flatnonzero(~((probabilities >= 0) & (probabilities <= 1)))):
        raise complain(
            wrong[0], None, f"expected a probability from 0 to 1, but found {probabilities[wrong[0]]:g}."
        )
    if not probabilities.any():
        raise complain(0, None, "the probabilities are all zero.")
    remark = remark_on_sum("the scenarios", probabilities)
    return _in_order(entries, values, probabilities), [remark] if remark else []


def spelt_as(problem: Problem, parameters: Sequence[str]) -> Problem:
    """The problem, with its weights' parameters spelt as here where only case and spacing differ.

    Raises `ModelError` if two weights are then the same one.
    """
    names, factors = Names(parameters), list(problem.distribution.factors)

    def spelt(entry: Entry) -> Entry:
        return entry._replace(parameter=names.find(entry.parameter) or entry.parameter)

    for at, factor in enumerate(factors):
        entries = list(map(spelt, factor.entries))
        if isinstance(factor, Discrete) and tuple(entries) != factor.entries:
            if len(set(entries)) < len(entries):
                twice = next(entry for entry in entries if entries.count(entry) > 1)
                raise ModelError(
                    f'the scenarios give "{twice.parameter}" two weights on '
                    f"{problem.core.describe(twice.target)}. Keep one."
                )
            factors[at] = _in_order(entries, factor.values, factor.probabilities)
    distribution, headings = Distribution(tuple(factors)), problem.headings
    if headings and headings.entries:
        places = {spelt(entry): at for at, entry in enumerate(headings.entries)}
        order = tuple(dict.fromkeys((*distribution.entries, *places)))
        rows = [places[entry] for entry in order]
        headings = replace(
            headings, entries=order, weights=headings.weights[rows], offsets=headings.offsets[rows]
        )
    return replace(problem, distribution=distribution, headings=headings)


def _in_order(entries: Sequence[Entry], values: Matrix, probabilities: Vector) -> Discrete:
    """Sorted, so that moving a column of the table does not make another model."""
    order = sorted(range(len(entries)), key=entries.__getitem__)
    return Discrete(tuple(entries[position] for position in order), values[:, order], probabilities)


def _read(path: Path, notation: Notation, decimal: DecimalMark | None) -> ScenarioTable:
    def recognise(heading: str) -> Entry | str | None:
        return "probability" if fold(heading) in PROBABILITY_HEADINGS else notation.entry(heading)

    table = open_table(path, recognise, Purpose.SCENARIOS, decimal)
    meanings, remarks = _meanings(table, notation)
    entries = [entry for entry in meanings if entry is not None]
    weights = [meanings[None]] if None in meanings else []
    columns = [meanings[entry] for entry in entries] + weights
    if entries:
        table = keep_scenarios(table, columns, meanings.get(None), decimal)
    remarks += _check_other_columns(table, columns, notation, decimal)
    if not entries:
        raise InputError(
            f"{table.name}, row {table.header_row}: no column names a row or an entry of the model."
        )
    factor, about_sum = read_outcomes(table, entries, columns[: len(entries)], meanings.get(None), decimal)
    warnings = [*table.warnings, *(f"{table.name}: {remark}" for remark in (*remarks, *about_sum))]
    return ScenarioTable.of(factor, {entry: table.header[meanings[entry]] for entry in entries}, warnings)


def _meanings(table: Table, notation: Notation) -> tuple[dict[Entry | None, int], list[str]]:
    """The column of each entry, and under None that of the probabilities; and remarks on the headings."""
    meanings: dict[Entry | None, int] = {}
    remarks = []
    for column, heading in enumerate(table.header):
        entry, word = notation.entry(heading), fold(heading)
        if entry and word in (*PROBABILITY_HEADINGS, LABEL_HEADING):
            remarks.append(
                f"column {quoted(heading)} is not taken for the row of that name; rhs:{heading} would be."
            )
            entry = None
        if (entry or word in PROBABILITY_HEADINGS) and meanings.setdefault(entry, column) != column:
            message = f"this sets the same thing as column {meanings[entry] + 1}. Keep one."
            raise table.error(table.header_row, column, message)
    return meanings, remarks


def _check_other_columns(
    table: Table, read: Sequence[int], notation: Notation, decimal: DecimalMark | None
) -> list[str]:
    """Refuse numbers under a name that the model lacks, which may be misspelt. Remark on other columns."""
    for name in table.other_names or ():
        if not name.startswith("#"):
            raise InputError(f"{table.name}, read as a long table: {notation.explain(name)}")
    remarks = []
    for column in sorted(set(range(len(table.header))).difference(read)):
        heading = table.header[column]
        refuse_weights(table, column, decimal)
        # A data frame writes its index as a first column with no heading.
        if fold(heading) == LABEL_HEADING or heading.startswith("#") or (not heading and column == 0):
            continue
        if any(is_number(row.cell(column)) for row in table.rows):
            message = f"{notation.explain(heading)} To skip a column, start its heading with #."
            raise table.error(table.header_row, column, message)
        if heading:
            remarks.append(f"column {quoted(heading)} is skipped: it names nothing and holds no numbers.")
    return remarks
