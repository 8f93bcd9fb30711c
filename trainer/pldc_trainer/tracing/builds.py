"""Builds the model at any input and scenario, and lines its numbers up by name."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.formats.source import INFINITE
from pldc_trainer.tracing.calling import Caller
from pldc_trainer.tracing.scenario_rows import ScenarioRows
from pldc_trainer.tracing.snapshot import Snapshot

_MOST_SHOWN = 6


class Part(IntEnum):
    """The parts of a build's numbers, in their order."""

    ROW_LOWER = 0
    ROW_UPPER = 1
    LOWER = 2
    UPPER = 3
    COST = 4
    CONSTANT = 5


@dataclass(frozen=True, eq=False)
class Layout:
    """A model's names, sorted so that the order in which the function makes them does not matter."""

    rows: list[str]
    columns: list[str]
    maximize: bool

    @cached_property
    def starts(self) -> Indices:
        """Where each `Part` starts among the numbers."""
        return np.cumsum([0, *[len(self.rows)] * 2, *[len(self.columns)] * 3, 1])

    def places(self, part: Part) -> Indices:
        return np.arange(self.starts[part], self.starts[part + 1])

    def locate(self, place: int) -> tuple[Part, int]:
        """The part that holds a number, and its row or column."""
        part = Part(int(np.searchsorted(self.starts, place, "right")) - 1)
        return part, place - int(self.starts[part])

    def describe(self, place: int) -> str:
        """A number, for a message."""
        part, at = self.locate(place)
        if part <= Part.ROW_UPPER:
            return f'the right-hand side of "{self.rows[at]}"'
        if part is Part.CONSTANT:
            return "the objective's constant"
        kind = {Part.LOWER: "lower bound", Part.UPPER: "upper bound", Part.COST: "cost"}[part]
        return f'the {kind} of "{self.columns[at]}"'


class Build(NamedTuple):
    """A model in a layout's order: all that a parameter may move, and the coefficients, which it may not."""

    numbers: Vector
    matrix: Sparse


class OtherStructureError(ModelError):
    """A build has other rows or columns than the first. The message says which, but not why."""


class Builder:
    """The user's function, at inputs in the order of `parameters`. Its first build sets the layout."""

    layout: Layout
    first: Snapshot

    def __init__(
        self, caller: Caller, parameters: list[str], scenarios: ScenarioRows, on_build: Callable[[], None]
    ) -> None:
        self.parameters, self.scenarios = parameters, scenarios
        self._caller, self._on_build = caller, on_build

    def __call__(self, b: Vector, scenario: int) -> Build:
        """Raises ModelError, or OtherStructureError."""
        where = self.where(b, scenario)
        built = self._caller(
            dict(zip(self.parameters, b.tolist(), strict=True)), self.scenarios[scenario], where
        )
        self._on_build()
        if not hasattr(self, "layout"):
            self.layout, self.first = _layout_of(built), built
            self._senses = _senses(built)[_order(built.rows, self.layout.rows, "constraint")]
        layout = self.layout
        if built.maximize != layout.maximize:
            raise OtherStructureError("the objective's sense")
        rows = _order(built.rows, layout.rows, "constraint")
        columns = _order(built.columns, layout.columns, "variable")
        # A tool turns an inequality round where one of its sides has come out as a plain number.
        is_turned = _senses(built)[rows] * self._senses < 0
        ends = np.array([built.row_lower[rows], built.row_upper[rows]])
        by_row, matrix = np.where(is_turned, -ends[::-1], ends), csr_array(built.matrix[rows][:, columns])
        matrix.data *= np.repeat(np.where(is_turned, -1, 1), np.diff(matrix.indptr))
        by_column = built.column_lower[columns], built.column_upper[columns], built.cost[columns]
        numbers = np.concatenate([*by_row, *by_column, [built.constant]], dtype=float)
        numbers = np.where(np.abs(numbers) >= INFINITE, np.copysign(np.inf, numbers), numbers)
        build = Build(numbers, matrix)
        self._check_numbers(build, where)
        return build

    def where(self, b: Vector, scenario: int) -> str:
        """An input and a scenario, for a message."""
        values = [f"{name} = {value:.6g}" for name, value in zip(self.parameters, b, strict=True)]
        shown = ", ".join(values[:_MOST_SHOWN]) + (", …" if len(values) > _MOST_SHOWN else "")
        return f"at {shown}{self.in_scenario(scenario)}"

    def in_scenario(self, scenario: int) -> str:
        return f" in scenario {scenario + 1}" if self.scenarios.headings else ""

    def _check_numbers(self, build: Build, where: str) -> None:
        layout, numbers, entries = self.layout, build.numbers, build.matrix.tocoo()
        open_ends = np.repeat([-np.inf, np.inf, -np.inf, np.inf, 0, 0], np.diff(layout.starts))
        for place in np.flatnonzero(~np.isfinite(numbers) & (numbers != open_ends)).tolist():
            raise ModelError(f"{where}, {layout.describe(place)} is {numbers[place]}.")
        for at in np.flatnonzero(~np.isfinite(entries.data)):
            column, row = layout.columns[entries.col[at]], layout.rows[entries.row[at]]
            raise ModelError(f'{where}, the coefficient of "{column}" in "{row}" is {entries.data[at]}.')


def _layout_of(built: Snapshot) -> Layout:
    if not built.columns:
        raise ModelError("the function's model has no variables.")
    for kind, names in (("constraints", built.rows), ("variables", built.columns)):
        for name, count in Counter(names).most_common(1):
            if count > 1:
                raise ModelError(f'{count} {kind} are named "{name}". Give each a name of its own.')
    return Layout(sorted(built.rows, key=_naturally), sorted(built.columns, key=_naturally), built.maximize)


def _senses(built: Snapshot) -> Indices:
    """1 for a row with a lower end alone, -1 for one with an upper end alone, and otherwise 0."""
    return np.isfinite(built.row_lower).astype(np.int64) - np.isfinite(built.row_upper)


def _naturally(name: str) -> tuple[list[int | str], str]:
    """A key by which x[2] comes before x[10]."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]{1,18})", name))], name


def _order(built: list[str], names: list[str], kind: str) -> Indices:
    places = {name: at for at, name in enumerate(built)}
    if len(built) != len(names) or not all(map(places.__contains__, names)):
        odd = min(places.keys() ^ set(names) or [Counter(built).most_common(1)[0][0]], key=_naturally)
        raise OtherStructureError(f'whether the model has the {kind} "{odd}"')
    return np.fromiter(map(places.__getitem__, names), np.int64, len(names))
