"""True costs and true optima: by passes over the scenarios, not by the cuts' word."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.solve.explaining import require_optimal
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc_trainer.parallel.solver import Solver

# Decisions that differ by no more than φ's rounding errors share a pass.
_SAME_DECISION = 1e-7
_SOLVED_TO = 0.05


@dataclass(frozen=True, eq=False)
class Costs:
    """What each of a set of decisions costs, in the minimising sense."""

    true: Vector
    """NaN where the decision is infeasible, in the first stage or in a scenario."""
    by_cuts: Vector
    violation: Vector
    by_scenario: list[Vector]
    """The whole cost in each scenario."""
    met_infeasible_scenario: bool

    @property
    def feasible(self) -> Mask:
        return ~np.isnan(self.true)


class Verdicts(NamedTuple):
    """For each decision, whether it is feasible, and whether it is optimal too."""

    feasible: Mask
    optimal: Mask


def true_optima(
    solver: Solver, points: Matrix, cuts: Cuts, tolerance: float, step: str, *, strict: bool = True
) -> tuple[Vector, Cuts]:
    """A lower bound on each optimum, within a twentieth of the tolerance, so that no gap is understated.

    An infeasible point is an error, or NaN unless `strict`.
    """
    gap = min(_SOLVED_TO * tolerance, 1e-8 if solver.recourse.is_small else 1)
    solutions, cuts = solver.solve_all(points, cuts, gap, step)
    for b, solution in zip(points, solutions, strict=True):
        if solution.status is not Status.OPTIMAL and (strict or solution.status is not Status.INFEASIBLE):
            require_optimal(solution.status, solver.stages, b, solver.recourse, solution.failure)
    return np.array([solution.bound for solution in solutions]), cuts


def true_costs(
    solver: Solver, cuts: Cuts, points: Matrix, candidates: list[Matrix], step: str
) -> list[Costs]:
    """The costs of several sets of decisions for the same points. Equal decisions share a pass."""
    first, tolerance = solver.stages.first, solver.recourse.tolerance
    decisions = np.array(candidates)
    violations = np.array(
        [[first.violation(x, b) for x, b in zip(xs, points, strict=True)] for xs in decisions]
    )
    wanted: list[tuple[int, int]] = []
    pass_of = np.full(violations.shape, -1)
    same = _SAME_DECISION * np.minimum(first.units.columns, 1)
    of_rows, of_columns, _ = first.tolerances(tolerance)
    harmless = min(of_rows.min(initial=tolerance), of_columns.min())
    for k, i in np.ndindex(violations.shape):
        if violations[k, i] > harmless and not first.admits(decisions[k, i], points[i], tolerance):
            continue
        alike = np.abs(decisions[:k, i] - decisions[k, i]) <= same
        twins = pass_of[:k, i][alike.all(axis=1) & (pass_of[:k, i] >= 0)]
        pass_of[k, i] = twins[0] if len(twins) else len(wanted)
        if not len(twins):
            wanted.append((k, i))
    sets, rows = np.array(wanted, np.int64).reshape(-1, 2).T
    passes = solver.passes(np.clip(decisions[sets, rows], first.lower, first.upper), points[rows], step)

    results = []
    for xs, violation, numbers in zip(decisions, violations, pass_of, strict=True):
        own = np.array([first.cost_of(x, b) for x, b in zip(xs, points, strict=True)])
        true, by_scenario, met = np.full(len(xs), np.nan), [np.empty(0)] * len(xs), False
        for i in np.flatnonzero(numbers >= 0):
            found = passes[numbers[i]]
            if found.value < np.inf:
                true[i] = own[i] + found.value
                by_scenario[i] = own[i] + found.scenario_values * solver.recourse.scenarios.weights.sum()
            else:
                violation[i], met = max(violation[i], found.violation), True
        by_cuts = own + np.array([cuts.recourse(point) for point in np.hstack([xs, points])])
        results.append(Costs(true, by_cuts, violation, by_scenario, met))
    return results


def gaps(costs: Vector, optima: Vector, floor: float) -> Vector:
    """How far each cost is from its optimum, relative to that or to the floor."""
    return np.asarray(np.abs(costs - optima) / np.maximum(floor, np.abs(optima)))
