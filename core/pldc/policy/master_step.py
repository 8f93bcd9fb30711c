"""The ladder's third step: solve the master on the stored cuts, or find the decision that violates least."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple, cast

from pldc.arrays import Vector
from pldc.policy.data import PolicyData
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.kernel.packing import GUARD_SHARE
from pldc.policy.master_solvers import Simplex, Solvers
from pldc.policy.price_check import PriceCheck
from pldc.solve.gaps import relative
from pldc.solve.lp import Status
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.simplex.constraints import Constraints

if TYPE_CHECKING:
    from pldc.policy.kernel.priced_evaluator import PricedEvaluator

# A stored piece that is this close to its own dual bound is optimal, so its duals are the prices.
_EXACT_GAP = 1e-9


class Solved(NamedTuple):
    """The master's answer, and its prices if they were wanted."""

    workspace: Vector
    prices: Vector | None


class MasterStep:
    """One policy's master. The kernel checks every solution before it becomes an answer.

    It is safe from several threads: each borrows solvers of its own, which stay hot for the next.
    Deadlines are on the clock of `time.monotonic`. `cell`, which only saves steps, is the one with the
    highest dual bound at b.
    """

    def __init__(self, data: PolicyData, evaluator: Evaluator) -> None:
        self._data = data
        self._guard = data.guard
        self._floor = data.gap_floor
        self._allowed_gap = GUARD_SHARE * data.record.optimality_tolerance
        self._evaluator = evaluator
        self._idle: list[Solvers] = []
        self._price_check = PriceCheck(data) if data.guard.first.pricing else None

    def warm(self, b: Vector, count: int) -> None:
        """Have so many solvers idle, each of which has solved once."""
        if self._price_check:
            self._price_check.load()
        for _ in range(count - len(self._idle)):
            solvers = self._new_solvers()
            solvers.warm(b)
            self._idle.append(solvers)

    def solve(self, b: Vector, deadline: float, cell: int = 0) -> Vector | None:
        """A workspace with an answer that is ok or infeasible; None if there is neither in time.

        Raises ParameterError if the model is unbounded at the prices in b.
        """
        if (check := self._price_check) and check.is_extrapolated(b):
            check.require_bounded(b)
        solvers = self._borrow()
        if solved := self._by_simplex(solvers, b, cell, deadline, False):
            self._idle.append(solvers)
            return solved.workspace
        solution, bound = solvers.sure.lower_bound(b, deadline)
        self._idle.append(solvers)
        if solution.status is Status.UNBOUNDED and check:
            # If the model is bounded, the cuts are too few for these prices. A proof finds more.
            check.require_bounded(b)
            return None
        if solution.status is Status.LIMIT:
            return None
        if solution.status is Status.OPTIMAL:
            found = self._evaluator.measure(solution.x, b)
            if found[at.FEASIBLE]:
                tied = found[at.OBJECTIVE] + (self._guard.cost - self._guard.first.cost) @ solution.x
                return found if relative(tied - bound, tied, self._floor) <= self._allowed_gap else None
        return self._least_violating(b, deadline)

    def solve_briefly(self, b: Vector, prices: bool, cell: int = 0) -> Solved | None:
        """The answer if a warm solver is free and needs only a few pivots, and otherwise None."""
        if self._price_check and self._price_check.is_extrapolated(b):
            return None
        try:
            solvers = self._idle.pop()
        except IndexError:
            return None
        simplex, solved = solvers.simplexes(b, cell, prices)[0], None
        if simplex.solve_briefly(b, prices=prices):
            solved = self._confirmed(solvers, simplex, b, prices)
        self._idle.append(solvers)
        return solved

    def stored_prices(self, b: Vector) -> Vector | None:
        """The best cell's duals, if b lies in that cell. Near its edge an answer can pass without that."""
        if self._price_check:
            return None
        _, piece = self._evaluator.decide(b, at.LOOKUP)
        exact = piece[at.FEASIBLE] and piece[at.GAP] <= _EXACT_GAP
        return self._guard.prices(int(piece[at.CELL])) if exact else None

    def prices(self, b: Vector, deadline: float, cell: int = 0) -> Vector | None:
        """The derivative in b of the master's objective; None if there is no optimum in time."""
        solvers, prices = self._borrow(), None
        if solved := self._by_simplex(solvers, b, cell, deadline, True):
            prices = solved.prices
        elif (solution := solvers.sure.solve(b, deadline=deadline)).status is Status.OPTIMAL:
            at_fixed_costs = self._guard.first.at_prices(b).prices(solvers.sure.affine_map()[1])
            prices = solvers.prices(solution.x, b, at_fixed_costs)
        self._idle.append(solvers)
        return prices

    def _by_simplex(
        self, solvers: Solvers, b: Vector, cell: int, deadline: float, prices: bool
    ) -> Solved | None:
        """The relaxation's answer if there is one that meets every row, or else the whole master's."""
        for simplex in solvers.simplexes(b, cell, prices):
            if simplex.solve(b, deadline, prices=prices) and (
                solved := self._confirmed(solvers, simplex, b, prices)
            ):
                solvers.learn(simplex, b)
                return solved
        return None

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

    def _confirmed(self, solvers: Solvers, simplex: Simplex, b: Vector, prices: bool) -> Solved | None:
        """The simplex's answer, if the kernel agrees that it is feasible and that η is right."""
        found = self._evaluator.confirm(simplex.x, b, eta := simplex.eta)
        excess = found.item(at.ETA) - eta
        agrees = excess <= _EXACT_GAP * max(self._floor, abs(found.item(at.OBJECTIVE)))
        if agrees and found.item(at.FEASIBLE):
            return Solved(found, solvers.prices(simplex.x, b, simplex.prices) if prices else None)
        return None

    @cached_property
    def _new_solvers(self) -> Callable[[], Solvers]:
        """Makes solvers that share one layout of the constraints."""
        if self._guard.first.pricing:
            from pldc.policy.priced_solvers import ConstraintsBySimplex, PricedSolvers

            evaluator = cast("PricedEvaluator", self._evaluator)
            return partial(PricedSolvers, self._data, ConstraintsBySimplex(self._guard), evaluator)
        constraints = Constraints(self._guard.first)
        constraints.add(self._guard.cuts)
        return partial(Solvers, self._data, constraints, {})

    def _borrow(self) -> Solvers:
        """Idle solvers, or new ones. Those that an error interrupts are not given back."""
        try:
            return self._idle.pop()
        except IndexError:
            return self._new_solvers()
