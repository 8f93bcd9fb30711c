"""From a traced model to a problem: its core, its stages, its scenarios and its parameters' weights."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Mask, Sparse, Vector
from pldc.errors import ModelError
from pldc.model.coefficients import Coefficients
from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc.model.headings import Headings
from pldc.model.problem import Core, Problem, Weights
from pldc_trainer.formats.first_stage_patterns import check_random_bounds, first_stage_rows, match_columns
from pldc_trainer.tracing.builds import Builder, Layout, Part
from pldc_trainer.tracing.differences import Traced
from pldc_trainer.tracing.faults import changed_coefficients
from pldc_trainer.tracing.heading_entries import headings_of, without_map
from pldc_trainer.tracing.heading_slopes import NotLinearError, trace_headings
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
    if model.is_random[model.constant_at]:
        warnings.append(
            "the objective's constant differs by scenario. It counts with its mean, in a risk too."
        )
    limits = {}
    if reach := traced.reach:
        limits = dict(
            zip(builder.parameters, zip(reach.low.tolist(), reach.high.tolist(), strict=True), strict=True)
        )
        where = "outside" if traced.probes.digits else "well below"
        warnings.append(
            f"the function fails, or is not linear, {where} the ranges, so an input there is refused."
        )
    weights = replace(model.weights(usual), limits=limits)
    # A row holds a column wherever a parameter can put it there.
    moving = weights.coefficients
    held = csr_array((np.ones(len(moving)), (moving.rows, moving.columns)), shape=core.matrix.shape)
    pattern = replace(core, matrix=csr_array(abs(core.matrix) + held))
    first_columns = _with_helpers(pattern, first_columns, builder.first.helpers, entries)
    check_random_bounds(core, first_columns, entries)
    first_rows = first_stage_rows(pattern, first_columns, entries)
    problem = Problem(core, first_columns, first_rows, distribution, tuple(warnings), weights)
    return replace(problem, headings=_headings(builder, traced, model, problem))


def _headings(builder: Builder, traced: Traced, model: "_Model", problem: Problem) -> Headings | None:
    if not builder.scenarios.headings:
        return None
    try:
        slopes = trace_headings(builder, traced)
    except NotLinearError as error:
        heading = builder.scenarios.headings[error.heading()]
        return without_map(builder, f'the model\'s function is not linear in "{heading}"')
    tied = [(row.lower, row.upper) for row in model.rows if row.lower is not None and row.upper is not None]
    return headings_of(builder, problem, slopes, model.entries(), tied)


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
        for affine in traced.scenarios[1:]:
            self._layout.include(changed_coefficients(first.base.matrix, affine.base.matrix))
        self._shares, self.constant_at = shares / shares.sum(), int(self._layout.starts[Part.CONSTANT])
        self._tidy = [at_zero(affine, traced.probes) for affine in traced.scenarios]
        self._varying = reduce(add, (abs(affine.weights - first.weights) for affine in traced.scenarios))
        """Which weights differ by scenario."""
        self._moves = reduce(add, (abs(affine.weights) for affine in traced.scenarios))
        self.is_random: Mask = np.diff(self._varying.indptr) > 0
        for affine in traced.scenarios:
            self.is_random |= affine.base.numbers != first.base.numbers
        self.rows = list(self._core_rows())
        self._constraints = np.array([row.constraint for row in self.rows], np.int64)
        self._rhs = np.array([row.rhs for row in self.rows], np.int64)

    def core(self, name: str) -> Core:
        layout, numbers, at = self._layout, self._tidy[0].numbers, self.constant_at
        whole = self._builder.integrality.whole
        return Core(
            name=name,
            columns=tuple(layout.columns),
            rows=tuple(row.name for row in self.rows),
            cost=numbers[layout.places(Part.COST)],
            matrix=_canonical(layout.matrix_with(self._traced[0].base.matrix, numbers)[self._constraints]),
            rhs=numbers[self._rhs],
            row_lower=np.array([-np.inf if row.lower is None else numbers[row.lower] for row in self.rows]),
            row_upper=np.array([np.inf if row.upper is None else numbers[row.upper] for row in self.rows]),
            column_lower=numbers[layout.places(Part.LOWER)],
            column_upper=numbers[layout.places(Part.UPPER)],
            constant=float(self._shares @ self._outcomes_of(at) if self.is_random[at] else numbers[at]),
            maximize=layout.maximize,
            integers=np.flatnonzero([column in whole for column in layout.columns]),
        )

    def weights(self, usual: Vector) -> Weights:
        """Where a weight differs by scenario, that on a cost or the constant is its mean."""
        layout, names, fixed = self._layout, self._builder.parameters, self._tidy[0].weights.tolil()
        for place, parameter in self._varying_weights():
            if layout.locate(place)[0] in (Part.COST, Part.CONSTANT):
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
        base, constant = np.zeros(len(names)), constants.toarray()[0]
        entries, start = self.entries(), self.constant_at + 1
        on_matrix = csr_array(fixed)[start:].tocoo()
        moves = [
            (entry.row, entry.column, parameter, weight)
            for place, parameter, weight in zip(on_matrix.row, on_matrix.col, on_matrix.data, strict=True)
            for entry in entries[start + int(place)]
        ]
        places, sizes = (
            np.array([each[:3] for each in moves], np.int64),
            np.array([each[3] for each in moves]),
        )
        in_rows, columns, parameters = places.reshape(-1, 3).T
        moving = Coefficients(in_rows, columns, parameters, sizes, np.zeros(len(moves))).in_order()
        return Weights(
            tuple(names), base, rows, lower, upper, costs, constant, coefficients=moving, usual=usual
        )

    def outcomes(self, first_columns: Mask) -> Iterator[tuple[Entry, Vector]]:
        """Each number that the scenarios set, with its value in each. Means stand for some of them."""
        entries = self.entries()
        del entries[self.constant_at]
        for place in np.flatnonzero(self.is_random).tolist():
            if entries[place] and len(np.unique(values := self._outcomes_of(place))) > 1:
                yield from ((entry, values) for entry in entries[place])
        for place, parameter in self._varying_weights():
            name = self._builder.parameters[parameter]
            for entry in entries[place]:
                if entry.kind is not Kind.COST or not first_columns[entry.column]:
                    yield entry.weight_of(name), self._weights_of(place, parameter)

    def entries(self) -> defaultdict[int, list[Entry]]:
        """What each of the numbers is in the core. A coefficient of a range that is split is in two rows."""
        layout, rows_of = self._layout, defaultdict(list)
        entries = defaultdict(list, {self.constant_at: [Entry(Kind.CONSTANT)]})
        for at, row in enumerate(self.rows):
            entries[row.rhs].append(Entry(Kind.RHS, at))
            rows_of[row.constraint].append(at)
        for part, kind in _KINDS.items():
            for at, place in enumerate(layout.places(part).tolist()):
                entries[place].append(Entry(kind, column=at))
        for place, (constraint, column) in enumerate(layout.coefficients, self.constant_at + 1):
            entries[place] = [Entry(Kind.MATRIX, at, column) for at in rows_of[constraint]]
        return entries

    def _core_rows(self) -> Iterator[_Row]:
        """A row's two ends can only move together, so a range with an end that moves becomes two rows."""
        layout: Layout = self._layout
        lower, upper = layout.places(Part.ROW_LOWER), layout.places(Part.ROW_UPPER)
        is_finite, is_equality = np.isfinite(self._traced[0].base.numbers), np.ones(len(lower), bool)
        for number, affine in enumerate(self._traced, 1):
            base, weights = affine.base, affine.weights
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
