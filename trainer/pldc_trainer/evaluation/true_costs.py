"""True costs and true optima: by passes over the scenarios, not by the cuts' word."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.solve.explaining import require_optimal
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.true_cost import Evaluated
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
    is_easy = solver.recourse.is_small and not len(solver.stages.first.integers)
    gap = min(_SOLVED_TO * tolerance, 1e-8 if is_easy else 1)
    solutions, cuts = solver.solve_all(points, cuts, gap, step)
    for b, solution in zip(points, solutions, strict=True):
        if solution.status is not Status.OPTIMAL and (strict or solution.status is not Status.INFEASIBLE):
            require_optimal(solution.status, solver.stages, b, solver.recourse, solution.failure)
    return np.array([solution.bound for solution in solutions]), cuts


def true_costs(
    solver: Solver, cuts: Cuts, points: Matrix, candidates: list[Matrix], step: str
) -> list[Costs]:
    """The costs of several sets of decisions for the same points. Equal decisions share a pass."""
    first, decisions = solver.stages.first, np.array(candidates)
    # Each decision is evaluated as the first of those at its point that are the same.
    same = _SAME_DECISION * np.minimum(first.units.columns, 1)
    twins = np.array([(np.abs(decisions - xs) <= same).all(axis=2).argmax(axis=0) for xs in decisions])
    # That one may itself be the same as an earlier one, from which this is too far.
    sets, rows = np.nonzero((twins == np.arange(len(decisions))[:, None, None]).any(axis=1))
    found = solver.true_costs(decisions[sets, rows], points[rows], step)
    evaluated = dict(zip(zip(sets.tolist(), rows.tolist(), strict=True), found, strict=True))
    return [
        _costs(solver, cuts, points, xs, [evaluated[twin, row] for row, twin in enumerate(own.tolist())])
        for xs, own in zip(decisions, twins, strict=True)
    ]


def _costs(solver: Solver, cuts: Cuts, points: Matrix, xs: Matrix, found: list[Evaluated]) -> Costs:
    first, total = solver.stages.first, solver.recourse.scenarios.weights.sum()
    own = np.array([first.cost_of(x, b) for x, b in zip(xs, points, strict=True)])
    true = np.array([each.cost if each.cost < np.inf else np.nan for each in found])
    return Costs(
        true,
        by_cuts=own + np.array([cuts.recourse(point) for point in np.hstack([xs, points])]),
        violation=np.array([each.violation for each in found]),
        by_scenario=[
            cost + total * each.scenarios.scenario_values if each.scenarios else np.empty(0)
            for cost, each in zip(own, found, strict=True)
        ],
        met_infeasible_scenario=any(each.scenarios and each.cost == np.inf for each in found),
    )


def gaps(costs: Vector, optima: Vector, floor: float) -> Vector:
    """How far each cost is from its optimum, relative to that or to the floor."""
    return np.asarray(np.abs(costs - optima) / np.maximum(floor, np.abs(optima)))
