"""What an SD-guided policy is tested against at each b.

SD's incumbent is noisy: against it, a two-sided test rejects the exact optimum for being better. So the
test is against the master's solution with b's own out-of-sample cut added, and the incumbent serves for a
one-sided test beside it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.model.stages import Stages
from pldc.policy.data.policy_data import Guard
from pldc.solve.explaining import require_optimal
from pldc.solve.gaps import floor_among
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer.evaluation.statistics import PairedTest, paired_test
from pldc_trainer.evaluation.true_costs import Costs, Verdicts, gaps, true_costs
from pldc_trainer.parallel.solver import Solver, in_order

Incumbents = Callable[[Matrix], Matrix]

_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class SdReference:
    """The costs, scenario by scenario, of the two decisions that an answer is tested against."""

    solver: Solver
    master: Costs
    incumbent: Costs

    @classmethod
    def of(cls, solver: Solver, guard: Guard, points: Matrix, incumbents: Matrix) -> "SdReference":
        own = _own_cuts(solver, points, incumbents)
        decisions = _master_decisions(solver, guard.cuts, guard.cost, points, own)
        costs = true_costs(solver, guard.cuts, points, [decisions, incumbents], "Evaluating references")
        return cls(solver, *costs)

    def tests(self, costs: Costs) -> list[tuple[PairedTest, PairedTest]]:
        """Against the master and against the incumbent, for each feasible decision."""
        solver, floor = self.solver, floor_among(self.master.true, self.solver.stages.first.units)
        return [
            (
                _test(solver, costs.by_scenario[i], self.master.by_scenario[i], floor),
                _test(solver, costs.by_scenario[i], self.incumbent.by_scenario[i], floor),
            )
            for i in np.flatnonzero(costs.feasible)
        ]


def judge(
    solver: Solver, guard: Guard, points: Matrix, decisions: Matrix, incumbents: Incumbents, tolerance: float
) -> Verdicts:
    """Whether each decision is feasible, and whether it also passes the test and has the right η."""
    minimisers = _master_decisions(solver, guard.cuts, guard.cost, points)
    costs, master = true_costs(solver, guard.cuts, points, [decisions, minimisers], "Evaluating the batch")
    floor = floor_among(master.true, guard.first.units)
    accepted = gaps(costs.by_cuts, costs.true, floor) <= tolerance
    unsure = np.flatnonzero(accepted & _may_move(master, floor))
    moves = _moves(solver, guard.cuts, guard.cost, points[unsure], minimisers[unsure], incumbents)
    references = dict(enumerate(master.by_scenario)) | {unsure[move.row]: move.by_scenario for move in moves}
    for i in np.flatnonzero(accepted):
        accepted[i] = not _test(solver, costs.by_scenario[i], references[i], floor).differs
    return Verdicts(costs.feasible, accepted)


def rejecting_cuts(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, incumbents: Incumbents
) -> list[Cuts]:
    """The own cut of each point at which the test rejects the master's solution."""
    minimisers = _master_decisions(solver, cuts, cost, points)
    [master] = true_costs(solver, cuts, points, [minimisers], "Evaluating the batch")
    floor = floor_among(master.true, solver.stages.first.units)
    unsure = np.flatnonzero(master.feasible & _may_move(master, floor))
    return [
        move.cut
        for move in _moves(solver, cuts, cost, points[unsure], minimisers[unsure], incumbents)
        if _test(solver, master.by_scenario[unsure[move.row]], move.by_scenario, floor).differs
    ]


def _test(solver: Solver, costs: Vector, reference: Vector, floor: float) -> PairedTest:
    """Of a feasible decision. An infeasible reference has no costs."""
    if not len(reference):
        return PairedTest(differs=True, is_worse=False, relative_difference=0.0)
    return paired_test(costs, reference, solver.recourse.scenarios, floor)


def _may_move(master: Costs, floor: float) -> Mask:
    """No valid cut can move the master's solution where the pool is exact, so SD need not run there."""
    return ~(gaps(master.by_cuts, master.true, floor) <= _EXACT)


class _Move(NamedTuple):
    """A point whose own cut moves the master's solution, with the costs of where that goes."""

    row: int
    cut: Cuts
    by_scenario: Vector


def _moves(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, minimisers: Matrix, incumbents: Incumbents
) -> list[_Move]:
    if not len(points):
        return []
    own = _own_cuts(solver, points, incumbents(points))
    decisions = _master_decisions(solver, cuts, cost, points, own)
    rounding = _EXACT * (solver.stages.first.units.columns + np.abs(minimisers))
    if not len(rows := np.flatnonzero((np.abs(decisions - minimisers) > rounding).any(axis=1))):
        return []
    [moved] = true_costs(solver, cuts, points[rows], [decisions[rows]], "Evaluating references")
    return [_Move(row, own[row], each) for row, each in zip(rows.tolist(), moved.by_scenario, strict=True)]


def _own_cuts(solver: Solver, points: Matrix, incumbents: Matrix) -> list[Cuts]:
    return [found.cut for found in solver.passes(incumbents, points, "Making out-of-sample cuts")]


def _master_decisions(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, own: list[Cuts] | None = None
) -> Matrix:
    lanes, own = solver.lanes(points), own or [solver.no_cuts] * len(points)
    tasks = [(solver.stages, cuts, cost, points[lane], [own[i] for i in lane]) for lane in lanes]
    return np.array(in_order(lanes, solver.run(_with_own_cut, tasks, lanes, "Solving the master")))


def _with_own_cut(stages: Stages, cuts: Cuts, cost: Vector, points: Matrix, own: list[Cuts]) -> list[Vector]:
    shared, decisions = Master(stages.first, cuts, cost), []
    for b, cut in zip(points, own, strict=True):
        solution = shared.solve(b)
        require_optimal(solution.status, stages, b, failure=solution.failure)
        point = np.concatenate([solution.x, b])
        if cut.violation(point) > 0 or (cut.bound_recourse and cut.recourse(point) > solution.eta):
            with_cut = Master(stages.first, cuts.joined(cut), cost).solve(b)
            solution = with_cut if with_cut.status is Status.OPTIMAL else solution
        decisions.append(solution.x)
    return decisions
