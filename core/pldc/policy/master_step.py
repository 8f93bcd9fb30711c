"""The ladder's third step: solve the master on the stored cuts, or find the decision that violates least."""

from functools import cached_property
from typing import NamedTuple

from pldc.arrays import Vector
from pldc.policy.data import Guard, PolicyData
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.kernel.packing import GUARD_SHARE
from pldc.solve.gaps import relative
from pldc.solve.lp import Status
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex

# A stored piece that is this close to its own dual bound is optimal, so its duals are the prices.
_EXACT_GAP = 1e-9


class BriefSolve(NamedTuple):
    """The master's answer, and its prices if they were wanted."""

    workspace: Vector
    prices: Vector | None


class _Solvers:
    """The quick way to solve the master, and the sure way, which is built when it is first needed."""

    def __init__(self, guard: Guard, constraints: Constraints) -> None:
        self.simplex = DualSimplex(constraints, guard.cost)
        self._guard = guard

    @cached_property
    def highs(self) -> HighsMaster:
        return HighsMaster(self._guard.first, self._guard.cuts, self._guard.cost)


class MasterStep:
    """One policy's master. The kernel checks every solution before it becomes an answer.

    It is safe from several threads: each borrows solvers of its own, which stay hot for the next.
    Deadlines are on the clock of `time.monotonic`.
    """

    def __init__(self, data: PolicyData, evaluator: Evaluator) -> None:
        self._guard = data.guard
        self._floor = data.gap_floor
        self._allowed_gap = GUARD_SHARE * data.record.optimality_tolerance
        self._evaluator = evaluator
        self._idle: list[_Solvers] = []

    def warm(self, b: Vector, count: int) -> None:
        """Have so many solvers idle, each of which has solved once."""
        for _ in range(count - len(self._idle)):
            solvers = _Solvers(self._guard, self._constraints)
            if not solvers.simplex.solve(b):
                solvers.highs.solve(b)
            self._idle.append(solvers)

    def solve(self, b: Vector, deadline: float) -> Vector | None:
        """A workspace with an answer that is ok or infeasible; None if there is neither in time."""
        solvers = self._borrow()
        if solvers.simplex.solve(b, deadline) and (found := self._confirmed(solvers.simplex, b)) is not None:
            self._idle.append(solvers)
            return found
        solution, bound = solvers.highs.lower_bound(b, deadline)
        self._idle.append(solvers)
        if solution.status is Status.LIMIT:
            return None
        if solution.status is Status.OPTIMAL:
            found = self._evaluator.measure(solution.x, b)
            if found[at.FEASIBLE]:
                tied_objective = (
                    found[at.OBJECTIVE] + (self._guard.cost - self._guard.first.cost) @ solution.x
                )
                is_optimal = (
                    relative(tied_objective - bound, tied_objective, self._floor) <= self._allowed_gap
                )
                return found if is_optimal else None
        return self._least_violating(b, deadline)

    def solve_briefly(self, b: Vector, prices: bool) -> BriefSolve | None:
        """The answer if a warm solver is free and needs only a few pivots, and otherwise None."""
        try:
            solvers = self._idle.pop()
        except IndexError:
            return None
        simplex, solved = solvers.simplex, None
        if simplex.solve_briefly(b, prices=prices) and (found := self._confirmed(simplex, b)) is not None:
            solved = BriefSolve(found, simplex.prices if prices else None)
        self._idle.append(solvers)
        return solved

    def stored_prices(self, b: Vector) -> Vector | None:
        """The best cell's duals, if b lies in that cell. Near its edge an answer can pass without that."""
        _, piece = self._evaluator.decide(b, at.LOOKUP)
        exact = piece[at.FEASIBLE] and piece[at.GAP] <= _EXACT_GAP
        return self._guard.prices(int(piece[at.CELL])) if exact else None

    def prices(self, b: Vector, deadline: float) -> Vector | None:
        """The derivative in b of the master's objective; None if there is no optimum in time."""
        solvers, prices = self._borrow(), None
        if solvers.simplex.solve(b, deadline, prices=True):
            prices = solvers.simplex.prices
        elif solvers.highs.solve(b, deadline=deadline).status is Status.OPTIMAL:
            prices = self._guard.first.prices(solvers.highs.affine_map()[1])
        self._idle.append(solvers)
        return prices

    def _least_violating(self, b: Vector, deadline: float) -> Vector | None:
        """Only the elastic problem's optimum can show that no decision exists."""
        guard = self._guard
        if (least := least_violation(guard.first, guard.cuts, guard.cost, b, deadline)) is None:
            return None
        found = self._evaluator.measure(least.x, b)
        if found[at.FEASIBLE]:
            return found if least.cheapest else None
        found[at.STATUS] = at.INFEASIBLE
        return found if least.is_positive else None

    def _confirmed(self, simplex: DualSimplex, b: Vector) -> Vector | None:
        """A workspace with the simplex's x, if the kernel agrees that it is feasible and that η is right."""
        found = self._evaluator.measure(simplex.x, b)
        excess = found.item(at.ETA) - simplex.outputs.item(-1)
        agrees = excess <= _EXACT_GAP * max(self._floor, abs(found.item(at.OBJECTIVE)))
        return found if agrees and found.item(at.FEASIBLE) else None

    @cached_property
    def _constraints(self) -> Constraints:
        constraints = Constraints(self._guard.first)
        constraints.add(self._guard.cuts)
        return constraints

    def _borrow(self) -> _Solvers:
        """Idle solvers, or new ones. Those that an error interrupts are not given back."""
        try:
            return self._idle.pop()
        except IndexError:
            return _Solvers(self._guard, self._constraints)
