"""Splits a problem into the two stages that the solvers take: a minimisation, with b as further columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pldc.arrays import Indices, Mask, Matrix, Sparse, Vector
from pldc.errors import StudyError, suggestion
from pldc.model.distribution import Distribution, Entry, Kind
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.model.means import at_means
from pldc.model.parameters import ParameterMap
from pldc.model.patterns import matching
from pldc.model.pricing import Pricing
from pldc.model.problem import Problem
from pldc.model.scaling import Sizes, choose_units, parameter_units
from pldc.model.scenario_weights import ScenarioWeight, derived_values, scenario_weights
from pldc.model.second_stage import RandomEntries, SecondStage
from pldc.model.units import Units

# Where in its range a coefficient is sized. In the very middle it is often zero.
_OFF_CENTRE = 0.618


@dataclass(frozen=True, eq=False)
class Stages:
    """A model as the solvers take it. A plain LP has no second stage."""

    first: FirstStage
    second: SecondStage | None
    parameters: tuple[str, ...]

    @cached_property
    def scaled(self) -> "Stages":
        """Both stages, in the units that they are solved in."""
        return Stages(self.first.scaled, self.second.scaled if self.second else None, self.parameters)

    @cached_property
    def reshaping(self) -> Indices:
        """The places in b of the parameters that move a coefficient, or a cost by a scenario's weight."""
        later = self.second.reshaping if self.second else ()
        return np.union1d(self.first.coefficients.parameters, later).astype(np.int64)

    @property
    def relaxed(self) -> "Stages":
        """The stages in which no column need be whole."""
        return replace(self, first=self.first.relaxed)

    def at(self, b: Vector) -> "Stages":
        """The stages with their costs and coefficients fixed as in b, which still moves rows and bounds."""
        if self.first.pricing is None and not len(self.reshaping):
            return self
        return replace(self, first=self.first.at(b), second=self.second and self.second.at(b))

    def at_coefficients(self, b: Vector) -> "Stages":
        """The same for the `reshaping` parameters alone."""
        if not len(self.reshaping):
            return self
        second = self.second and self.second.at_coefficients(b)
        return replace(self, first=self.first.at_coefficients(b), second=second)

    def describe(self, b: Vector, chosen: Mask | None = None) -> str:
        """Where a solve was, for the end of an error's first sentence: the `chosen` parameters, or all."""
        shown = np.arange(len(b)) if chosen is None else np.flatnonzero(chosen)
        values = ", ".join(f"{self.parameters[i]} = {b[i]:.8g}" for i in shown)
        return f" at {values}" if values else ""


@dataclass(frozen=True, eq=False)
class _Rows:
    """The core's rows, then a row for each bound that varies, over the core's columns and then b."""

    names: tuple[str, ...]
    matrix: Sparse
    lower: Vector
    upper: Vector
    rhs: Vector
    shift: Vector
    """What taking out the parameters' base values added to each row's ends."""
    is_first: Mask
    of_bound: dict[Entry, int]
    column_lower: Vector
    column_upper: Vector


def split(
    problem: Problem, parameters: ParameterMap, hard: Sequence[str] = (), typical: Matrix | None = None
) -> Stages:
    """The stages, with units that suit a `typical` b, or the box around several. The default is the base."""
    core = problem.core
    weights = scenario_weights(problem, parameters)
    rows = _with_bound_rows(problem, parameters, weights)
    sense = -1.0 if core.maximize else 1.0
    x, own = np.flatnonzero(problem.first_columns), np.flatnonzero(rows.is_first)
    moving = parameters.coefficients[problem.first_rows[parameters.coefficients.rows]]
    point = np.concatenate([x, len(core.columns) + np.arange(len(parameters.names))])
    names = tuple(rows.names[i] for i in own)
    first = FirstStage(
        columns=tuple(core.columns[j] for j in x),
        rows=names,
        cost=sense * core.cost[x],
        constant=sense * core.constant,
        sense=sense,
        matrix=csr_array(rows.matrix[own][:, point]),
        row_lower=(rows.lower + rows.shift)[own],
        row_upper=(rows.upper + rows.shift)[own],
        lower=rows.column_lower[x],
        upper=rows.column_upper[x],
        firmness=np.where(own >= len(core.rows), Firmness.BOUND, _hard_rows(names, hard)).astype(np.int64),
        coefficients=replace(
            moving, rows=np.searchsorted(own, moving.rows), columns=np.searchsorted(x, moving.columns)
        ),
        integers=np.searchsorted(x, core.integers),
    )
    second = None
    if problem.has_recourse:
        second = _second_stage(problem, rows, point, weights, parameters)
    stages = _with_prices(Stages(first, second, parameters.names), problem.first_columns, parameters)
    means = problem.distribution.mean().values[0]
    stages = replace(stages, first=at_means(stages.first, problem, parameters.names, parameters.base, means))
    return with_units(stages, problem.distribution, parameters.base if typical is None else typical)


def _with_prices(stages: Stages, is_first: Mask, parameters: ParameterMap) -> Stages:
    first, second, base = stages.first, stages.second, parameters.base
    by_scenario = (
        second and second.derived and np.isin(second.random_cost.source, second.derived.moving).any()
    )
    if not (parameters.has_prices or by_scenario):
        return stages
    weights, constants = first.sense * parameters.costs, first.sense * parameters.constants
    first = replace(first, pricing=Pricing(csr_array(weights[is_first]), constants, base))
    if second is not None and (later := csr_array(weights[~is_first])).count_nonzero():
        second = replace(second, pricing=Pricing(later, np.zeros(len(base)), base))
    return replace(stages, first=first, second=second)


def _cost_sizes(cost: Vector, pricing: Pricing | None, low: Vector, high: Vector) -> Vector:
    """The costs amid the prices' ranges, or their spread where that is more."""
    if pricing is None:
        return cost
    middle = cost + pricing.cost_moves((low + high) / 2)
    spread = np.asarray(abs(pricing.weights) @ (high - low)) / 4
    # What is left of a cost that the prices cancel is rounding, and no size.
    middle[np.abs(middle) < 1e-12 * np.abs(cost)] = 0
    return np.where(np.abs(middle) > spread, middle, spread)


def with_units(stages: Stages, distribution: Distribution, typical: Matrix) -> Stages:
    """The stages, with units that follow the mean scenario's extensive form amid the `typical` inputs.

    What varies around zero has the size of its spread, since its mean is no more than rounding.
    """
    low, high = np.atleast_2d(typical).min(axis=0), np.atleast_2d(typical).max(axis=0)
    sized = stages.at_coefficients(low + _OFF_CENTRE * (high - low))
    first, second, n = sized.first, sized.second, sized.first.size
    b, mean, spread = (low + high) / 2, distribution.mean().values, distribution.spread()
    if second is not None and second.derived:
        mean, spread = second.derived.appended(mean), second.derived.appended_deviations(spread)
    sizes, row_spreads = np.maximum(np.abs(mean), spread), np.zeros(len(first.rows))
    on_point, recourse = first.matrix, csr_array((len(first.rows), 0))
    cost, ends = (
        _cost_sizes(first.cost, first.pricing, low, high),
        np.array([first.row_lower, first.row_upper]),
    )
    bounds, at_mean = np.array([first.lower, first.upper]), first.matrix
    if second is not None:
        at_mean = csr_array(vstack([at_mean, second.stacked(mean, technology=True)]))
        on_point = csr_array(vstack([on_point, second.stacked(sizes, technology=True)]))
        recourse = csr_array(
            vstack(
                [csr_array((len(first.rows), len(second.columns))), second.stacked(sizes, technology=False)]
            )
        )
        cost = np.concatenate([cost, _cost_sizes(second.costs(sizes)[0], second.pricing, low, high)])
        ends = np.hstack([ends, np.vstack(second.row_ends(mean, np.arange(len(second.rows))))])
        bounds = np.hstack([bounds, [second.program.lower, second.program.upper]])
        row_spreads = np.append(row_spreads, np.zeros(len(second.rows)))
        row_spreads[len(first.rows) + second.random_rhs.rows] = spread[second.random_rhs.source]
    weights, mean_weights = csr_array(on_point[:, n:]), csr_array(at_mean[:, n:])
    moved = ends - mean_weights @ b
    # What is left of an end that b cancels is rounding, and no size.
    moved[np.abs(moved) < 1e-12 * (abs(weights) @ np.abs(b))] = 0
    matrix = csr_array(hstack([on_point[:, :n], recourse]))
    row_spreads += abs(weights) @ (high - low) / 4 + (abs(weights) - abs(mean_weights)) @ np.abs(b)
    is_first = np.arange(len(cost)) < n
    rows, columns, objective = choose_units(Sizes(matrix, cost, is_first, moved, row_spreads, bounds))
    parameters, height = parameter_units(weights, rows), len(first.rows)
    violation = float(rows[height:].max()) if len(rows) > height else 1.0
    own = Units(columns[:n], rows[:height], parameters, objective, violation)
    later = Units(columns[n:], rows[height:], own.point, objective, violation)
    second = stages.second and replace(stages.second, scaling=later)
    return Stages(replace(stages.first, scaling=own), second, stages.parameters)


def _with_bound_rows(problem: Problem, parameters: ParameterMap, by_scenario: list[ScenarioWeight]) -> _Rows:
    core = problem.core
    bounds = {Kind.LOWER: core.column_lower.copy(), Kind.UPPER: core.column_upper.copy()}
    moves = {Kind.LOWER: parameters.lower, Kind.UPPER: parameters.upper}
    varying = sorted(
        {entry for entry in problem.distribution.entries if entry.kind in bounds}
        | {weight.target for weight in by_scenario if weight.target.kind in bounds}
        | {Entry(kind, column=int(j)) for kind in moves for j in moves[kind].nonzero()[0]}
    )
    columns = np.array([entry.column for entry in varying], np.int64)
    is_lower = np.array([entry.kind is Kind.LOWER for entry in varying], bool)
    value = np.where(is_lower, core.column_lower[columns], core.column_upper[columns])
    bounds[Kind.LOWER][columns[is_lower]] = -np.inf
    bounds[Kind.UPPER][columns[~is_lower]] = np.inf
    weights = csr_array(vstack([parameters.rows, *(moves[e.kind][[e.column]] for e in varying)]))
    identity = eye_array(len(core.columns), format="csr")[columns]
    return _Rows(
        names=(*core.rows, *(f"{core.columns[e.column]} ({e.kind} bound)" for e in varying)),
        matrix=csr_array(hstack([vstack([core.matrix, identity]), -weights])),
        lower=np.concatenate([core.row_lower, np.where(is_lower, value, -np.inf)]),
        upper=np.concatenate([core.row_upper, np.where(is_lower, np.inf, value)]),
        rhs=np.concatenate([core.rhs, value]),
        shift=-np.asarray(weights @ parameters.base),
        is_first=np.concatenate([problem.first_rows, problem.first_columns[columns]]),
        of_bound={entry: len(core.rows) + at for at, entry in enumerate(varying)},
        column_lower=bounds[Kind.LOWER],
        column_upper=bounds[Kind.UPPER],
    )


def _second_stage(
    problem: Problem, rows: _Rows, point: Indices, weights: list[ScenarioWeight], parameters: ParameterMap
) -> SecondStage:
    y, own = np.flatnonzero(~problem.first_columns), np.flatnonzero(~rows.is_first)
    row_at = np.cumsum(~rows.is_first) - 1
    first = problem.first_columns
    column_at = np.where(first, np.cumsum(first), np.cumsum(~first)) - 1
    found: dict[str, list[tuple[int, int, int]]] = {"rhs": [], "T": [], "W": [], "q": []}
    entries, (derived, targets) = problem.distribution.entries, derived_values(weights, problem, parameters)
    for source, (target, parameter, *_) in enumerate(weights, len(entries)):
        found["T"].append((source, row_at[rows.of_bound.get(target, target.row)], first.sum() + parameter))
    sources = {entry: source for source, entry in enumerate(entries) if not entry.parameter}
    sources |= {target: source for source, target in enumerate(targets, len(entries) + len(weights))}
    sources.pop(Entry(Kind.CONSTANT), None)
    for entry, source in sources.items():
        row = row_at[rows.of_bound.get(entry, entry.row)] if len(own) else -1
        if entry.kind is Kind.MATRIX:
            found["T" if first[entry.column] else "W"].append((source, row, column_at[entry.column]))
        elif entry.kind is not Kind.COST:
            found["rhs"].append((source, row, -1))
        elif not first[entry.column]:
            found["q"].append((source, -1, column_at[entry.column]))
    random = {name: RandomEntries(*np.array(at, np.int64).reshape(-1, 3).T) for name, at in found.items()}
    sense = -1.0 if problem.core.maximize else 1.0
    cost = sense * problem.core.cost[y]
    cost[random["q"].columns] = 0

    def offsets(ends: Vector) -> Vector:
        at = own[random["rhs"].rows]
        with np.errstate(invalid="ignore"):
            return np.where(ends[at] == rows.rhs[at], 0.0, ends[at] - rows.rhs[at]) + rows.shift[at]

    return SecondStage(
        columns=tuple(problem.core.columns[j] for j in y),
        rows=tuple(rows.names[i] for i in own),
        program=LinearProgram(
            cost,
            _without(csr_array(rows.matrix[own][:, y]), random["W"]),
            (rows.lower + rows.shift)[own],
            (rows.upper + rows.shift)[own],
            rows.column_lower[y],
            rows.column_upper[y],
        ),
        technology=_without(csr_array(rows.matrix[own][:, point]), random["T"]),
        sense=sense,
        random_rhs=random["rhs"],
        below=offsets(rows.lower),
        above=offsets(rows.upper),
        random_technology=random["T"],
        random_recourse=random["W"],
        random_cost=random["q"],
        parameter_count=len(parameters.names),
        risk=problem.risk,
        derived=derived,
    )


def _without(matrix: Sparse, entries: RandomEntries) -> Sparse:
    chosen = csr_array((np.ones(len(entries)), (entries.rows, entries.columns)), shape=matrix.shape)
    kept = csr_array(matrix - matrix * chosen)
    kept.eliminate_zeros()
    return kept


def _hard_rows(names: tuple[str, ...], patterns: Sequence[str]) -> Indices:
    firmness = np.full(len(names), int(Firmness.SOFT))
    for pattern in patterns:
        matches = matching(names, pattern)
        if not matches.any():
            raise StudyError(f'hard: "{pattern}" matches no first-stage row.{suggestion(pattern, names)}')
        firmness[matches] = Firmness.HARD
    return firmness
