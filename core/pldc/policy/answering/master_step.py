"""The ladder's second step: solve the master on the stored cuts, or find the decision that violates least."""

import logging
import time
from typing import NamedTuple

from pldc.arrays import Vector
from pldc.errors import SolverError
from pldc.policy.answering.idle import Idle
from pldc.policy.answering.lazy_rows import LazyRows
from pldc.policy.answering.price_check import PriceCheck
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.kernel.answer import Answer
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.kernel.packing import GUARD_SHARE
from pldc.solve.gaps import relative
from pldc.solve.lp import Status
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.master import Master
from pldc.solve.master.program import MasterSolution
from pldc.solve.master.simplex.dual_simplex import Basis

log = logging.getLogger(__name__)


class _Solvers(NamedTuple):
    master: Master
    lazy: LazyRows | None
    """The relaxation that is tried first, where the first stage has many long rows."""


class MasterStep:
    """One version's master, in the tie-broken costs. The kernel checks each solution before it is an answer.

    It is safe from several threads. `briefly` allows only a few pivots of a solver that is warm and idle.
    """

    def __init__(self, data: PolicyData, kernel: Evaluator) -> None:
        self._data, self._guard, self._kernel = data, data.guard, kernel
        self._tie_breaks = data.guard.cost - data.guard.first.cost
        self._allowed_gap = GUARD_SHARE * data.record.optimality_tolerance
        self._price_check = PriceCheck(data)
        self._bases: dict[int, Basis] = {}
        self._idle = Idle(self._new_solvers)

    def warm(self, count: int) -> None:
        """Have `count` solvers idle, each of which has a basis to start from."""

        def use(solvers: _Solvers) -> None:
            solvers.master.warm(self._data.pldc.anchor_b[0])
            if solvers.lazy:
                solvers.lazy.warm()

        self._price_check.load()
        self._idle.warm(count, use)

    def solve(self, b: Vector, cell: int, deadline: float, briefly: bool) -> Answer:
        """An answer that is ok or infeasible, or else the best so far. `cell` has the highest dual bound.

        Raises ParameterError if the model is unbounded at the prices in b.
        """
        answer = None
        if solvers := self._borrow(deadline, briefly):
            try:
                answer = self._solve(solvers, b, cell, deadline, briefly)
            except SolverError as error:
                log.error("The master failed: %s", error, extra={"event": "master_failed"})
            else:
                self._idle.give_back(solvers)
        if answer:
            return answer
        is_late = briefly or time.monotonic() >= deadline
        return self._kernel.best_so_far(b).with_status("deadline", "timeout" if is_late else "solver")

    def marginal_costs(self, answer: Answer, deadline: float, briefly: bool) -> Vector | None:
        """The derivative in b of the master's objective; None if there is no optimum in time."""
        b, cuts = answer.inputs, self._guard.cuts
        if (cell := self._kernel.exact_cell(b)) is not None:
            return self._guard.marginal_costs(cell)
        if not (solvers := self._borrow(deadline, briefly)):
            return None
        has_time = not briefly or solvers.master.solve_briefly(b).status is Status.OPTIMAL
        slopes = solvers.master.marginal_costs(b, deadline) if has_time else None
        self._idle.give_back(solvers)
        return None if slopes is None else slopes + cuts.slope_of_blend(answer.values, b)

    def _borrow(self, deadline: float, briefly: bool) -> _Solvers | None:
        if time.monotonic() >= deadline:
            return None
        return self._idle.take() if briefly else self._idle.take_or_make()

    def _solve(
        self, solvers: _Solvers, b: Vector, cell: int, deadline: float, briefly: bool
    ) -> Answer | None:
        master, lazy = solvers
        relaxed = lazy.near(cell).solve(b, deadline, briefly=briefly) if lazy else None
        if relaxed and (answer := self._confirmed(relaxed, relaxed.objective, b)):
            return answer
        if briefly:
            if lazy or (solution := master.solve_briefly(b)).status is not Status.OPTIMAL:
                return None
            return self._confirmed(solution, solution.objective, b)
        if self._data.clips(b):
            self._price_check.require_bounded(b)
        solution, bound = master.lower_bound(b, deadline)
        if solution.status is Status.UNBOUNDED and self._data.has_prices:
            # If the model is bounded, the cuts are too few for these prices. A proof finds more.
            self._price_check.require_bounded(b)
            return None
        if solution.status is Status.OPTIMAL and (answer := self._confirmed(solution, bound, b)):
            if lazy:
                lazy.learn(solution.x, b)
            return answer
        return self._least_violating(b, deadline)

    def _confirmed(self, solution: MasterSolution, bound: float, b: Vector) -> Answer | None:
        """The answer, if the kernel agrees that it is feasible, and its cost is close to the bound."""
        tied = solution.objective
        answer, excess = self._kernel.confirm(
            solution.x, b, solution.eta, tied - float(self._tie_breaks @ solution.x)
        )
        is_optimal = relative(tied + excess - bound, tied, self._data.gap_floor) <= self._allowed_gap
        return answer if is_optimal and answer.feasible else None

    def _least_violating(self, b: Vector, deadline: float) -> Answer | None:
        """Only the elastic problem's optimum can show that no decision exists."""
        guard = self._guard
        if (least := least_violation(guard.first, guard.cuts, guard.cost, b, deadline)) is None:
            return None
        if (answer := self._kernel.measure(least.x, b)).feasible:
            return answer if least.cheapest else None
        return answer.with_status("infeasible") if least.is_positive else None

    def _new_solvers(self) -> _Solvers:
        guard, likely = self._guard, None if self._data.has_prices else self._data.likely_rows
        lazy = None if likely is None else LazyRows(self._data, guard, likely, self._bases)
        return _Solvers(Master(guard.first, guard.cuts, guard.cost, estimates=True), lazy)
