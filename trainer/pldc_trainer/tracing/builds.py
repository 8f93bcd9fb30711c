"""Builds the model at any input and scenario, and lines its numbers up by name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.formats.source import INFINITE
from pldc_trainer.tracing.calling import Caller, Findings
from pldc_trainer.tracing.integrality import Integrality
from pldc_trainer.tracing.noticing import noticing
from pldc_trainer.tracing.scenario_rows import ScenarioRows
from pldc_trainer.tracing.snapshot import Box, OtherStructureError, Snapshot

ROUNDING = 16 * float(np.finfo(float).eps)
"""What the user's arithmetic may leave in a number, relatively."""
_MOST_SHOWN = 6


class Part(IntEnum):
    """The parts of a build's numbers, in their order."""

    ROW_LOWER = 0
    ROW_UPPER = 1
    LOWER = 2
    UPPER = 3
    COST = 4
    CONSTANT = 5
    COEFFICIENT = 6
    """Only those that have been seen to change, so this part grows."""


@dataclass(frozen=True, eq=False)
class Layout:
    """A model's names, sorted so that the order in which the function makes them does not matter."""

    rows: list[str]
    columns: list[str]
    maximize: bool
    coefficients: dict[tuple[int, int], None] = field(default_factory=dict)
    """The row and the column of each that is among the numbers, in their order."""

    @property
    def starts(self) -> Indices:
        """Where each `Part` starts among the numbers."""
        return np.cumsum([0, *[len(self.rows)] * 2, *[len(self.columns)] * 3, 1, len(self.coefficients)])

    def include(self, coefficients: Iterable[tuple[int, int]]) -> None:
        """From now on these are among the numbers of every build, the earlier ones too."""
        self.coefficients.update(dict.fromkeys(coefficients))

    def coefficient_places(self) -> Indices:
        """Their rows, and their columns."""
        return np.array(list(self.coefficients), np.int64).reshape(-1, 2).T

    def matrix_with(self, matrix: Sparse, numbers: Vector) -> Sparse:
        """The matrix, with the coefficients that are among these numbers."""
        if not self.coefficients:
            return matrix
        changed = matrix.tolil()
        changed[*self.coefficient_places()] = numbers[self.places(Part.COEFFICIENT)]
        return csr_array(changed)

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
        if part is Part.COEFFICIENT:
            row, column = list(self.coefficients)[at]
            return f'the coefficient of "{self.columns[column]}" in "{self.rows[row]}"'
        kind = {Part.LOWER: "lower bound", Part.UPPER: "upper bound", Part.COST: "cost"}[part]
        return f'the {kind} of "{self.columns[at]}"'


class Build:
    """A model in a layout's order."""

    def __init__(self, layout: Layout, numbers: Vector, matrix: Sparse, errors: Vector) -> None:
        self.matrix = matrix
        self._layout, self._numbers, self._errors, self._included = layout, numbers, errors, 0

    @property
    def numbers(self) -> Vector:
        """All that a parameter has been seen to move, or may."""
        self._catch_up()
        return self._numbers

    @property
    def errors(self) -> Vector:
        """What rounding may have left in each of the numbers."""
        self._catch_up()
        return self._errors

    def _catch_up(self) -> None:
        if self._included < len(self._layout.coefficients):
            rows, columns = self._layout.coefficient_places()[:, self._included :]
            added, self._included = self.matrix[rows, columns], len(self._layout.coefficients)
            self._numbers = np.append(self._numbers, added)
            self._errors = np.append(self._errors, ROUNDING * abs(added))


class Builder:
    """The user's function, at inputs in the order of `parameters`. Its first build sets the layout."""

    layout: Layout
    first: Snapshot

    def __init__(
        self,
        caller: Caller,
        parameters: list[str],
        scenarios: ScenarioRows,
        on_build: Callable[[], None],
        integrality: Integrality,
    ) -> None:
        self.parameters, self.scenarios, self.integrality = parameters, scenarios, integrality
        self._caller, self._on_build = caller, on_build
        self._made_up: list[Sequence[float]] = []

    def add_scenario(self, row: Sequence[float]) -> int:
        """The number under which a scenario that the table lacks can be built."""
        self._made_up.append(row)
        return len(self.scenarios) + len(self._made_up) - 1

    def __call__(self, b: Vector, scenario: int, forks: list[Vector] | None = None) -> Build:
        """Given `forks`, it appends those of the user's code. Raises ModelError, or OtherStructureError."""
        where, built = self.where(b, scenario), None
        if forks is not None:
            # Some code takes only plain floats.
            with suppress(ModelError):
                built = self._caller(self._named(noticing(b, forks)), self._row(scenario), where)
        built = built or self._caller(self._named(b.tolist()), self._row(scenario), where)
        self._on_build()
        built = self.integrality.without_idle(built)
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
        errors = ROUNDING * np.nan_to_num(abs(numbers), posinf=0)
        errors[layout.starts[Part.LOWER] : layout.starts[Part.COST]] += built.bound_rounding
        self._check_numbers(numbers, matrix, where)
        self.integrality.note(built)
        return Build(layout, numbers, matrix, errors)

    def tools_findings(self, b: Vector, scenario: int, boxes: Sequence[Box]) -> Findings:
        """What the model's own tool finds within each box. Raises ModelError."""
        return self._caller.findings(
            self._named(b.tolist()), self.scenarios[scenario], self.where(b, scenario), boxes
        )

    def where(self, b: Vector, scenario: int) -> str:
        """An input and a scenario, for a message."""
        values = [f"{name} = {value:.6g}" for name, value in zip(self.parameters, b, strict=True)]
        shown = ", ".join(values[:_MOST_SHOWN]) + (", …" if len(values) > _MOST_SHOWN else "")
        return f"at {shown}{self.in_scenario(scenario)}"

    def in_scenario(self, scenario: int) -> str:
        return f" in scenario {scenario + 1}" if self.scenarios.headings else ""

    def _row(self, scenario: int) -> dict[Any, float]:
        if (past := scenario - len(self.scenarios)) < 0:
            return self.scenarios[scenario]
        return dict(zip(self.scenarios.headings, self._made_up[past], strict=True))

    def _named(self, b: list[float]) -> dict[str, float]:
        return dict(zip(self.parameters, b, strict=True))

    def _check_numbers(self, numbers: Vector, matrix: Sparse, where: str) -> None:
        layout, entries = self.layout, matrix.tocoo()
        open_ends = np.repeat([-np.inf, np.inf, -np.inf, np.inf, 0, 0], np.diff(layout.starts[:-1]))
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
