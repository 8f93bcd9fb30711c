"""The guard's last step: solve the master, or find the decision that violates least."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy import kernel
from pldc.policy import layout as at
from pldc.policy.data import Guard
from pldc.solve.lp import Status
from pldc.solve.master.dual_simplex import Polyhedron, Walk
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.master import PRIMAL_TOLERANCE, Master

# A stored piece that is this close to its own dual bound is optimal, so its duals are the prices.
_EXACT_GAP = 1e-9


class _Solvers:
    """The quick way to solve the master, where it is small enough for that, and the sure way."""

    def __init__(self, guard: Guard, polyhedron: Polyhedron | None) -> None:
        self.walk = Walk(polyhedron) if polyhedron else None
        self._guard = guard

    @cached_property
    def master(self) -> Master:
        return Master(self._guard.first, self._guard.cuts, self._guard.cost)


class Repair:
    """Safe from several threads: each borrows solvers of its own, which stay hot for the next."""

    def __init__(self, guard: Guard, table: Vector) -> None:
        self._guard = guard
        self._table = table
        self._idle: list[_Solvers] = []
        self._decisions, self._inputs = at.decisions_and_inputs(table)

    def warm(self, b: Vector, count: int) -> None:
        for _ in range(count - len(self._idle)):
            solvers = _Solvers(self._guard, self._polyhedron)
            solvers.master.solve(b)
            if solvers.walk:
                solvers.walk.solve(b)
            self._idle.append(solvers)

    def mend(self, sheet: Vector, deadline: float) -> None:
        """Put the master's answer on the sheet. If there is none in time, the sheet stays as it is."""
        guard, b = self._guard, sheet[self._inputs]
        with self._borrowed() as solvers:
            if solvers.walk and (trial := self._confirmed(solvers.walk.solve(b), sheet)) is not None:
                sheet[:] = trial[: len(sheet)]
                return
            solution = solvers.master.solve(b, deadline=deadline)
        if solution.status is Status.LIMIT:
            return
        if solution.status is Status.OPTIMAL and self._accept(sheet, solution.x):
            return
        # Only the elastic problem's optimum can show that no decision exists.
        least = least_violation(guard.first, guard.cuts, guard.cost, b, deadline)
        if least is None or (least.cheapest and self._accept(sheet, least.x)):
            return
        trial = self._measured(sheet, least.x)
        if least.total > PRIMAL_TOLERANCE and not self._is_feasible(trial):
            sheet[:] = trial[: len(sheet)]
            sheet[at.VERDICT] = kernel.INFEASIBLE

    def hurry(self, sheet: Vector, prices: bool) -> Vector | None:
        """Mend the sheet and return its prices, if a warm walk is free and needs only a few steps."""
        try:
            solvers = self._idle.pop()
        except IndexError:
            return None
        walk, found = solvers.walk, None
        if walk and (trial := self._confirmed(walk.hurry(sheet[self._inputs]), sheet)) is not None:
            if sheet[at.VERDICT] >= kernel.LATE_PLDC:
                sheet[:] = trial
            found = self._priced(walk.slopes()) if prices else None
        self._idle.append(solvers)
        return found

    def stored_prices(self, sheet: Vector) -> Vector | None:
        """The best cell's duals, if b lies in that cell. Near its edge an answer can pass without that."""
        trial = self._copy(sheet)
        kernel.decide_one(self._table, trial, kernel.LOOKUP)
        exact = self._is_feasible(trial) and trial[at.GAP] <= _EXACT_GAP
        return self._priced(self._guard.slopes[int(trial[at.CELL])]) if exact else None

    def prices(self, sheet: Vector, deadline: float) -> Vector | None:
        if (stored := self.stored_prices(sheet)) is not None:
            return stored
        b = sheet[self._inputs]
        with self._borrowed() as solvers:
            if solvers.walk and self._confirmed(solvers.walk.solve(b), sheet) is not None:
                return self._priced(solvers.walk.slopes())
            solved = solvers.master.solve(b, deadline=deadline).status is Status.OPTIMAL
            return self._priced(solvers.master.affine_map()[1]) if solved else None

    def _confirmed(self, y: Vector | None, sheet: Vector) -> Vector | None:
        """A sheet with the walk's optimum, if the kernel agrees that it is feasible and η is what it says."""
        if y is None:
            return None
        first = self._guard.first
        trial = self._measured(sheet, np.minimum(np.maximum(y[:-1], first.lower), first.upper) + 0.0)
        agrees = trial[at.ETA] - y[-1] <= _EXACT_GAP * max(1.0, abs(trial[at.OBJECTIVE]))
        return trial if agrees and self._is_feasible(trial) else None

    def _priced(self, slopes: Matrix) -> Vector:
        """A basis's duals in the true costs, so that the breaking of ties does not show in a price."""
        return np.asarray(self._guard.first.cost @ slopes[:-1] + slopes[-1])

    def _accept(self, sheet: Vector, x: Vector) -> bool:
        trial = self._measured(sheet, x)
        if feasible := self._is_feasible(trial):
            sheet[:] = trial[: len(sheet)]
        return feasible

    def _measured(self, sheet: Vector, x: Vector) -> Vector:
        trial = self._copy(sheet)
        trial[self._decisions] = x
        kernel.decide_one(self._table, trial, kernel.MEASURE)
        return trial

    def _copy(self, sheet: Vector) -> Vector:
        """A sheet of full size: a batch's are cut short."""
        trial = np.empty(int(self._table[at.SHEET_SIZE]))
        trial[self._inputs] = sheet[self._inputs]
        return trial

    def _is_feasible(self, sheet: Vector) -> bool:
        return bool(sheet[at.VIOLATION] <= self._table[at.TOLERANCE])

    @cached_property
    def _polyhedron(self) -> Polyhedron | None:
        return Polyhedron.if_small(self._guard)

    @contextmanager
    def _borrowed(self) -> Iterator[_Solvers]:
        try:
            solvers = self._idle.pop()
        except IndexError:
            solvers = _Solvers(self._guard, self._polyhedron)
        yield solvers
        self._idle.append(solvers)
