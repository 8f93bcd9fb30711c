"""The ladder's third step: solve the master on the stored cuts, or find the decision that violates least."""

from functools import cached_property
from typing import NamedTuple

from pldc.arrays import Vector
from pldc.policy.data import Guard, PolicyData
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.kernel.packing import GUARD_SHARE
from pldc.policy.lazy_rows import LazyRows
from pldc.solve.gaps import relative
from pldc.solve.lp import Status
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.relaxation import Relaxation
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import Basis, DualSimplex

# A stored piece that is this close to its own dual bound is optimal, so its duals are the prices.
_EXACT_GAP = 1e-9


class Solved(NamedTuple):
    """The master's answer, and its prices if they were wanted."""

    workspace: Vector
    prices: Vector | None


class _Solvers:
    """The ways to solve the master, from the quickest to the sure one, which is built when it is needed."""

    def __init__(self, guard: Guard, constraints: Constraints, lazy: LazyRows | None) -> None:
        self.lazy = lazy
        self.simplex = DualSimplex(constraints, guard.cost)
        self._guard = guard

    @cached_property
    def highs(self) -> HighsMaster:
        return HighsMaster(self._guard.first, self._guard.cuts, self._guard.cost)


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
        self._idle: list[_Solvers] = []
        self._bases: dict[int, Basis] = {}

    def warm(self, b: Vector, count: int) -> None:
        """Have so many solvers idle, each of which has solved once."""
        for _ in range(count - len(self._idle)):
            solvers = self._new_solvers()
            if solvers.lazy:
                solvers.lazy.warm()
            if not solvers.simplex.solve(b):
                solvers.highs.solve(b)
            self._idle.append(solvers)

    def solve(self, b: Vector, deadline: float, cell: int = 0) -> Vector | None:
        """A workspace with an answer that is ok or infeasible; None if there is neither in time."""
        solvers = self._borrow()
        if solved := self._by_simplex(solvers, b, cell, deadline, False):
            self._idle.append(solvers)
            return solved.workspace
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

    def solve_briefly(self, b: Vector, prices: bool, cell: int = 0) -> Solved | None:
        """The answer if a warm solver is free and needs only a few pivots, and otherwise None."""
        try:
            solvers = self._idle.pop()
        except IndexError:
            return None
        simplex = solvers.lazy.near(cell) if solvers.lazy else solvers.simplex
        solved = self._confirmed(simplex, b, prices) if simplex.solve_briefly(b, prices=prices) else None
        self._idle.append(solvers)
        return solved

    def stored_prices(self, b: Vector) -> Vector | None:
        """The best cell's duals, if b lies in that cell. Near its edge an answer can pass without that."""
        _, piece = self._evaluator.decide(b, at.LOOKUP)
        exact = piece[at.FEASIBLE] and piece[at.GAP] <= _EXACT_GAP
        return self._guard.prices(int(piece[at.CELL])) if exact else None

    def prices(self, b: Vector, deadline: float, cell: int = 0) -> Vector | None:
        """The derivative in b of the master's objective; None if there is no optimum in time."""
        solvers, prices = self._borrow(), None
        if solved := self._by_simplex(solvers, b, cell, deadline, True):
            prices = solved.prices
        elif solvers.highs.solve(b, deadline=deadline).status is Status.OPTIMAL:
            prices = self._guard.first.prices(solvers.highs.affine_map()[1])
        self._idle.append(solvers)
        return prices

    def _by_simplex(
        self, solvers: _Solvers, b: Vector, cell: int, deadline: float, prices: bool
    ) -> Solved | None:
        """The relaxation's answer if there is one that meets every row, or else the whole master's."""
        lazy, whole = solvers.lazy, solvers.simplex
        for simplex in (lazy.near(cell), whole) if lazy else (whole,):
            if simplex.solve(b, deadline, prices=prices) and (solved := self._confirmed(simplex, b, prices)):
                if lazy and simplex is whole:
                    lazy.learn(whole.x, b)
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

    def _confirmed(self, simplex: Relaxation | DualSimplex, b: Vector, prices: bool) -> Solved | None:
        """The simplex's answer, if the kernel agrees that it is feasible and that η is right."""
        found = self._evaluator.measure(simplex.x, b)
        excess = found.item(at.ETA) - simplex.eta
        agrees = excess <= _EXACT_GAP * max(self._floor, abs(found.item(at.OBJECTIVE)))
        if agrees and found.item(at.FEASIBLE):
            return Solved(found, simplex.prices if prices else None)
        return None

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
            return self._new_solvers()

    def _new_solvers(self) -> _Solvers:
        likely = self._data.likely_rows
        lazy = None if likely is None else LazyRows(self._data, likely, self._bases)
        return _Solvers(self._guard, self._constraints, lazy)
