"""What an SD-guided policy is tested against at each b.

SD's incumbent is noisy: against it, a two-sided test rejects the exact optimum for being better. So the
test is against the master's solution with b's own out-of-sample cut added, and the incumbent serves for a
one-sided test beside it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pldc.arrays import Matrix, Vector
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

_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class SdReference:
    """The costs, scenario by scenario, of the two decisions that an answer is tested against."""

    solver: Solver
    master: Costs
    incumbent: Costs

    @classmethod
    def of(cls, solver: Solver, guard: Guard, points: Matrix, incumbents: Matrix) -> "SdReference":
        own = [found.cut for found in solver.passes(incumbents, points, "Making out-of-sample cuts")]
        decisions = _master_decisions(solver, guard, points, own)
        costs = true_costs(solver, guard.cuts, points, [decisions, incumbents], "Evaluating references")
        return cls(solver, *costs)

    def tests(self, costs: Costs) -> list[tuple[PairedTest, PairedTest]]:
        """Against the master and against the incumbent, for each feasible decision."""
        return [
            (self._test(costs, self.master, i), self._test(costs, self.incumbent, i))
            for i in np.flatnonzero(costs.feasible).tolist()
        ]

    @cached_property
    def _floor(self) -> float:
        return floor_among(self.master.true, self.solver.stages.first.units)

    def _test(self, costs: Costs, reference: Costs, i: int) -> PairedTest:
        if not reference.feasible[i]:
            return PairedTest(differs=True, is_worse=False, relative_difference=0.0)
        return paired_test(
            costs.by_scenario[i], reference.by_scenario[i], self.solver.recourse.scenarios, self._floor
        )


def judge(
    solver: Solver,
    guard: Guard,
    points: Matrix,
    decisions: Matrix,
    incumbents: Callable[[Matrix], Matrix],
    tolerance: float,
) -> Verdicts:
    """Whether each decision is feasible, and whether it also passes the test and has the right η.

    Where the pool is already exact at the master's solution, no valid cut can move that solution. The
    reference is then known without b's own cut, and SD is run only for the other points.
    """
    reference = _master_decisions(solver, guard, points, [solver.no_cuts] * len(points))
    costs, master = true_costs(solver, guard.cuts, points, [decisions, reference], "Evaluating the batch")
    floor = floor_among(master.true, guard.first.units)
    cuts_are_close = gaps(costs.by_cuts, costs.true, floor) <= tolerance
    unsure = np.flatnonzero(cuts_are_close & ~(gaps(master.by_cuts, master.true, floor) <= _EXACT))
    accepted = np.zeros(len(points), bool)
    for i in np.setdiff1d(np.flatnonzero(cuts_are_close), unsure):
        test = paired_test(costs.by_scenario[i], master.by_scenario[i], solver.recourse.scenarios, floor)
        accepted[i] = not test.differs
    if len(unsure):
        full = SdReference.of(solver, guard, points[unsure], incumbents(points[unsure]))
        [again] = true_costs(solver, guard.cuts, points[unsure], [decisions[unsure]], "Evaluating the batch")
        accepted[unsure[again.feasible]] = [not test.differs for test, _ in full.tests(again)]
    return Verdicts(costs.feasible, accepted)


def _master_decisions(solver: Solver, guard: Guard, points: Matrix, own: list[Cuts]) -> Matrix:
    lanes = solver.lanes(points)
    tasks = [(solver.stages, guard, points[lane], [own[i] for i in lane]) for lane in lanes]
    return np.array(in_order(lanes, solver.run(_with_own_cut, tasks, lanes, "Solving the master")))


def _with_own_cut(stages: Stages, guard: Guard, points: Matrix, own: list[Cuts]) -> list[Vector]:
    shared, decisions = Master(guard.first, guard.cuts, guard.cost), []
    for b, cut in zip(points, own, strict=True):
        solution = shared.solve(b)
        require_optimal(solution.status, stages, b, failure=solution.failure)
        point = np.concatenate([solution.x, b])
        if cut.violation(point) > 0 or (cut.bound_recourse and cut.recourse(point) > solution.eta):
            with_cut = Master(guard.first, guard.cuts.joined(cut), guard.cost).solve(b)
            solution = with_cut if with_cut.status is Status.OPTIMAL else solution
        decisions.append(solution.x)
    return decisions
