"""From a traced model to a problem: its core, its stages, its scenarios and its parameters' weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Mask, Sparse, Vector
from pldc.errors import ModelError
from pldc.model.distribution import WEIGHT_KINDS, Discrete, Distribution, Entry, Kind
from pldc.model.parameters import prices_if_any
from pldc.model.problem import Core, Problem, Weights
from pldc_trainer.formats.first_stage_patterns import check_random_bounds, first_stage_rows, match_columns
from pldc_trainer.tracing.builds import Builder, Layout, Part
from pldc_trainer.tracing.differences import Traced
from pldc_trainer.tracing.faults import changed_coefficients
from pldc_trainer.tracing.intercepts import at_zero

_KINDS = {Part.LOWER: Kind.LOWER, Part.UPPER: Kind.UPPER, Part.COST: Kind.COST}


class _Row(NamedTuple):
    """One of the core's rows: its constraint, and the places of its right-hand side and of its ends."""

    name: str
    constraint: int
    rhs: int
    lower: int | None
    upper: int | None


def assemble(
    builder: Builder, traced: Traced, name: str, first_stage: Sequence[str], usual: Vector
) -> Problem:
    """The problem, written for b = 0. Raises ModelError for what no two-stage program here can hold."""
    model, warnings = _Model(builder, traced), [*builder.scenarios.warnings, *builder.first.warnings]
    core = model.core(name)
    first_columns = match_columns(core, first_stage) if first_stage else np.ones(len(core.columns), bool)
    outcomes = dict(model.outcomes(first_columns))
    entries, distribution = tuple(sorted(outcomes)), Distribution()
    if entries:
        values = np.column_stack([outcomes[entry] for entry in entries])
        distribution = Distribution((Discrete(entries, values, builder.scenarios.probabilities),))
    elif first_stage:
        warnings.append("no scenario changes the model, so it has one scenario.")
    if model.is_random[-1]:
        warnings.append(
            "the objective's constant differs by scenario. It counts with its mean, in a risk too."
        )
    if traced.limits is not None:
        warnings.append(
            "the function fails, or is not linear, outside the parameters' ranges. There, answers and proofs "
            "are of its linear extension, so act on none that says `out_of_range`."
        )
    first_columns = _with_helpers(core, first_columns, builder.first.helpers, entries)
    check_random_bounds(core, first_columns, entries)
    first_rows = first_stage_rows(core, first_columns, entries)
    return Problem(
        core,
        first_columns,
        first_rows,
        distribution,
        tuple(warnings),
        replace(model.weights(usual), limits=traced.limits),
    )


def _with_helpers(core: Core, first: Mask, helpers: frozenset[str], random: Sequence[Entry]) -> Mask:
    """The first-stage columns, and the helpers of terms that hold nothing else and nothing random."""
    chosen = np.array([name in helpers for name in core.columns])
    chosen[[entry.column for entry in random if entry.column >= 0]] = False
    while True:
        later_rows = ~first_stage_rows(core, first | chosen, random)
        if not (tied := chosen & (later_rows.astype(float) @ abs(core.matrix) > 0)).any():
            return np.asarray(first | chosen)
        chosen &= ~tied


class _Model:
    """All scenarios side by side. The core takes the first one's numbers."""

    def __init__(self, builder: Builder, traced: Traced) -> None:
        self._builder, self._layout, self._traced = builder, builder.layout, traced.scenarios
        first, shares = traced.scenarios[0], builder.scenarios.probabilities
        self._shares = shares / shares.sum()
        self._tidy = [at_zero(affine, traced.probes) for affine in traced.scenarios]
        self._varying = reduce(add, (abs(affine.weights - first.weights) for affine in traced.scenarios))
        """Which weights differ by scenario."""
        self._moves = reduce(add, (abs(affine.weights) for affine in traced.scenarios))
        self.is_random: Mask = np.diff(self._varying.indptr) > 0
        for affine in traced.scenarios:
            self.is_random |= affine.base.numbers != first.base.numbers
        self._rows = list(self._core_rows())
        self._constraints = np.array([row.constraint for row in self._rows], np.int64)
        self._rhs = np.array([row.rhs for row in self._rows], np.int64)

    def core(self, name: str) -> Core:
        layout, numbers = self._layout, self._tidy[0].numbers
        return Core(
            name=name,
            columns=tuple(layout.columns),
            rows=tuple(row.name for row in self._rows),
            cost=numbers[layout.places(Part.COST)],
            matrix=_canonical(self._traced[0].base.matrix[self._constraints]),
            rhs=numbers[self._rhs],
            row_lower=np.array([-np.inf if row.lower is None else numbers[row.lower] for row in self._rows]),
            row_upper=np.array([np.inf if row.upper is None else numbers[row.upper] for row in self._rows]),
            column_lower=numbers[layout.places(Part.LOWER)],
            column_upper=numbers[layout.places(Part.UPPER)],
            constant=float(self._shares @ self._outcomes_of(-1) if self.is_random[-1] else numbers[-1]),
            maximize=layout.maximize,
        )

    def weights(self, usual: Vector) -> Weights:
        """On a cost or the constant, a weight that differs by scenario counts with its mean."""
        layout, names, fixed = self._layout, self._builder.parameters, self._tidy[0].weights.tolil()
        for place, parameter in self._varying_weights():
            if layout.locate(place)[0] >= Part.COST:
                fixed[place, parameter] = self._shares @ self._weights_of(place, parameter)
        for parameter in np.flatnonzero(self._moves.sum(axis=0) == 0).tolist():
            raise ModelError(
                f'parameter "{names[parameter]}" moves nothing in the model that the function builds. Use '
                f'b["{names[parameter]}"] there, or leave the parameter out.'
            )
        rows, lower, upper, costs, constants = (
            _canonical(csr_array(fixed)[places])
            for places in (self._rhs, *map(layout.places, (Part.LOWER, Part.UPPER, Part.COST, Part.CONSTANT)))
        )
        prices = prices_if_any(costs, constants.toarray()[0])
        return Weights(tuple(names), np.zeros(len(names)), rows, lower, upper, *prices, usual=usual)

    def outcomes(self, first_columns: Mask) -> Iterator[tuple[Entry, Vector]]:
        """Each number that the scenarios set, with its value in each."""
        layout, entries = self._layout, self._entries()
        for place in np.flatnonzero(self.is_random).tolist():
            if place in entries and len(np.unique(values := self._outcomes_of(place))) > 1:
                yield entries[place], values
        for place, parameter in self._varying_weights():
            name, entry = self._builder.parameters[parameter], entries.get(place)
            if entry and entry.kind is Kind.COST and not first_columns[entry.column]:
                raise ModelError(
                    f'the weight of parameter "{name}" on {layout.describe(place)} differs by scenario. A '
                    "scenario may add to a second-stage price, but not multiply it."
                )
            if entry and entry.kind is not Kind.COST:
                weight = entry._replace(kind=WEIGHT_KINDS[entry.kind], parameter=name)
                yield weight, self._weights_of(place, parameter)
        matrices = [affine.base.matrix for affine in self._traced]
        changed = sorted({at for matrix in matrices[1:] for at in changed_coefficients(matrices[0], matrix)})
        rows, columns = np.array(changed, np.int64).reshape(-1, 2).T
        by_scenario = np.array([matrix[rows, columns] for matrix in matrices] if changed else [])
        for (constraint, column), values in zip(changed, by_scenario.T, strict=True):
            for row in np.flatnonzero(self._constraints == constraint).tolist():
                yield Entry(Kind.MATRIX, row, column), values

    def _core_rows(self) -> Iterator[_Row]:
        """A row's two ends can only move together, so a range with an end that moves becomes two rows."""
        layout: Layout = self._layout
        lower, upper = layout.places(Part.ROW_LOWER), layout.places(Part.ROW_UPPER)
        is_finite, is_equality = np.isfinite(self._traced[0].base.numbers), np.ones(len(lower), bool)
        for number, (base, weights) in enumerate(self._traced, 1):
            for place in np.flatnonzero((np.isfinite(base.numbers) != is_finite)[: 2 * len(lower)]).tolist():
                raise ModelError(f"scenario {number} changes whether {layout.describe(place)} is finite.")
            is_equality &= base.numbers[lower] == base.numbers[upper]
            is_equality &= abs(weights[lower] - weights[upper]).sum(axis=1) == 0
        is_still = ~self.is_random & (np.diff(self._moves.indptr) == 0)
        for at, (name, low, high) in enumerate(zip(layout.rows, lower.tolist(), upper.tolist(), strict=True)):
            if is_finite[low] and is_finite[high] and (is_equality[at] or (is_still[low] and is_still[high])):
                yield _Row(name, at, low, low, high)
                continue
            if is_finite[low]:
                yield _Row(f"{name} (lower)" if is_finite[high] else name, at, low, low, None)
            if is_finite[high]:
                yield _Row(f"{name} (upper)" if is_finite[low] else name, at, high, None, high)

    def _entries(self) -> dict[int, Entry]:
        """By their places among the numbers."""
        entries = {row.rhs: Entry(Kind.RHS, at) for at, row in enumerate(self._rows)}
        for part, kind in _KINDS.items():
            places: Indices = self._layout.places(part)
            entries |= {place: Entry(kind, column=at) for at, place in enumerate(places.tolist())}
        return entries

    def _varying_weights(self) -> Iterator[tuple[int, int]]:
        places, parameters = self._varying.nonzero()
        return zip(places.tolist(), parameters.tolist(), strict=True)

    def _outcomes_of(self, place: int) -> Vector:
        return np.array([scenario.numbers[place] for scenario in self._tidy])

    def _weights_of(self, place: int, parameter: int) -> Vector:
        return np.array([scenario.weights[place, parameter] for scenario in self._tidy])


def _canonical(matrix: Sparse) -> Sparse:
    """The same bytes from any tool."""
    entries = matrix.tocoo()
    kept = entries.data != 0
    places = entries.row[kept].astype(np.int64), entries.col[kept].astype(np.int64)
    return csr_array((entries.data[kept].astype(float), places), shape=matrix.shape)
