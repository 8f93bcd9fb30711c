"""A proof by the L-Shaped method with its trust region, which takes any model and any input.

Everything here is in the minimising sense, and deadlines are on the clock of `time.monotonic`.
"""

import math
from functools import cached_property

import numpy as np

from pldc.arrays import Vector
from pldc.errors import SolverError
from pldc.model.stages import Stages
from pldc.policy.answering.findings import Findings
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.l_shaped import LShaped
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.least_violation import least_violation, relaxed_to_admit
from pldc.solve.master.master import Master
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime
from pldc.solve.solution import Solution
from pldc.solve.true_cost import Evaluated, true_cost

# The most cuts of its own that it keeps between proofs, and the most numbers in them.
_MOST_CUTS, _MOST_NUMBERS = 1000, 4_000_000
_MOST_RELAXATIONS = 8


class LShapedProof:
    """A master in the true costs, with the version's cuts and the newest of its own."""

    def __init__(self, data: PolicyData, stages: Stages, recourse: Recourse, stored: Cuts) -> None:
        self._data, self._stages, self._recourse = data, stages, recourse
        self.stored = stored
        self._tie_breaks = data.guard.cost - data.guard.first.cost
        self._room = min(_MOST_CUTS, _MOST_NUMBERS // stages.first.matrix.shape[1])

    @cached_property
    def master(self) -> Master:
        return Master(self._stages.first, self.stored)

    def drop_stored_cuts(self) -> None:
        """A release that did not scale its models could store cuts that are no bounds. Proofs do without."""
        self.stored = self.stored[:0]
        vars(self).pop("master", None)

    def prove(self, so_far: Findings, b: Vector, gap: float, deadline: float) -> Findings:
        """Solve on from the best decision so far, until the relative `gap` is met, or the deadline."""
        self._forget_old_cuts()
        passes_before, given, solution = self._recourse.passes, None, Solution(Status.LIMIT, np.empty(0))
        try:
            given = self._first_pass(so_far.x, b, deadline)
            solution = self._solve_from(so_far.x, given, b, gap, deadline)
        except OutOfTime:
            pass
        except SolverError:
            solution = Solution(Status.FAILED, np.empty(0))
        passes = so_far.passes + self._recourse.passes - passes_before
        bound = so_far.bound if math.isnan(solution.bound) else solution.bound
        best = solution.best or given
        if best and best.scenarios and best.cost < math.inf:
            status = Status.LIMIT if solution.status is Status.INFEASIBLE else solution.status
            return Findings(status, best.x, best.cost, best.scenarios.value, bound, passes)
        x, bound = (solution.x, -math.inf) if solution.status is Status.INFEASIBLE else (so_far.x, bound)
        return so_far._replace(status=solution.status, x=x, bound=bound, passes=passes)

    def _first_pass(self, x: Vector, b: Vector, deadline: float) -> Evaluated:
        """Its cut joins the pool, and its value puts the stored cuts to the test."""
        given = true_cost(self._stages.first, self._recourse, x, b, deadline)
        if (found := given.scenarios) is None:
            return given
        point = np.concatenate([given.x, b])
        # A cut that is new lies above all the stored ones.
        is_new = self.master.add_if_new(found.cut, point)
        if not is_new and given.refutes(self.stored, b, self._data.gap_floor):
            self.drop_stored_cuts()
            self.master.add_if_new(found.cut, point)
        return given

    def _solve_from(self, x: Vector, given: Evaluated, b: Vector, gap: float, deadline: float) -> Solution:
        """An infeasible solution holds the decision that violates least."""
        first, master = self._stages.first, self.master
        for _ in range(_MOST_RELAXATIONS):
            known, solver = len(master.cuts), LShaped(self._stages, self._recourse, master, centre=x)
            solution = solver.solve(b, gap, floor=self._data.gap_floor, start=given, deadline=deadline)
            if master is not self.master:
                self.master.add(master.cuts[known:])
            if solution.status is not Status.INFEASIBLE:
                return solution
            # Only the elastic problem's optimum can show that no decision exists.
            least = least_violation(first, self.master.cuts, first.cost + self._tie_breaks, b, deadline)
            if least is None:
                break
            if self._data.measure(least.x, b, self.master.cuts, first).violations:
                return Solution(Status.INFEASIBLE, least.x)
            # There is one within the tolerance. Rows that give way by that much still give a lower bound.
            x, master = least.x, Master(*relaxed_to_admit(first, self.master.cuts, least.x, b))
        return Solution(Status.LIMIT, np.empty(0))

    def _forget_old_cuts(self) -> None:
        own = self.master.cuts[len(self.stored) :]
        if len(own) > self._room:
            self.master = Master(self._stages.first, self.stored.joined(own[len(own) - self._room // 2 :]))
