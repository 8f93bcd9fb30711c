"""What an SD-guided policy is tested against at each b.

SD's incumbent is noisy: against it, a two-sided test rejects the exact optimum for being better. So the
test is against the master's solution with b's own out-of-sample cut added, and the incumbent serves for a
one-sided test beside it.
"""

from collections.abc import Callable
from dataclasses import dataclass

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
        decisions = master_decisions(solver, guard, points, incumbents)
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
    """Whether each decision is feasible, and whether it also passes the test and has the right η.

    Where the pool is already exact at the master's solution, no valid cut can move that solution. The
    reference is then known without b's own cut, and SD is run only for the other points.
    """
    minimisers = master_decisions(solver, guard, points)
    costs, master = true_costs(solver, guard.cuts, points, [decisions, minimisers], "Evaluating the batch")
    floor = floor_among(master.true, guard.first.units)
    accepted = gaps(costs.by_cuts, costs.true, floor) <= tolerance
    references = dict(enumerate(master.by_scenario))
    if len(unsure := np.flatnonzero(accepted & ~(gaps(master.by_cuts, master.true, floor) <= _EXACT))):
        moved = master_decisions(solver, guard, points[unsure], incumbents(points[unsure]))
        rounding = _EXACT * (guard.first.units.columns + np.abs(moved))
        if (differs := (np.abs(moved - minimisers[unsure]) > rounding).any(axis=1)).any():
            rows = unsure[differs]
            [found] = true_costs(solver, guard.cuts, points[rows], [moved[differs]], "Evaluating references")
            references.update(zip(rows.tolist(), found.by_scenario, strict=True))
    for i in np.flatnonzero(accepted).tolist():
        accepted[i] = not _test(solver, costs.by_scenario[i], references[i], floor).differs
    return Verdicts(costs.feasible, accepted)


def master_decisions(
    solver: Solver, guard: Guard, points: Matrix, incumbents: Matrix | None = None
) -> Matrix:
    """The master's solution at each point; given SD's incumbents, with that point's own cut added."""
    lanes, own = solver.lanes(points), [solver.no_cuts] * len(points)
    if incumbents is not None:
        own = [found.cut for found in solver.passes(incumbents, points, "Making out-of-sample cuts")]
    tasks = [(solver.stages, guard, points[lane], [own[i] for i in lane]) for lane in lanes]
    return np.array(in_order(lanes, solver.run(_with_own_cut, tasks, lanes, "Solving the master")))


def _test(solver: Solver, costs: Vector, reference: Vector, floor: float) -> PairedTest:
    """Of a feasible decision. An infeasible reference has no costs."""
    if not len(reference):
        return PairedTest(differs=True, is_worse=False, relative_difference=0.0)
    return paired_test(costs, reference, solver.recourse.scenarios, floor)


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
