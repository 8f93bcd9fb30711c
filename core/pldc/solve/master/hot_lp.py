"""One LP of the master, which stays hot between solves.

The compiled simplex method has the first try. Whatever it cannot prove optimal goes to HiGHS.
"""

import math
import time

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts, GrowingPool
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.program import MasterSolution
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import Basis, DualSimplex

Box = tuple[Vector, Vector]
"""Bounds on x that are narrower than its own."""
OUT_OF_TIME = MasterSolution(Status.LIMIT, np.empty(0))


class HotLp:
    """The first stage with `etas` η, numbered from zero, and their cuts. It is for one thread at a time."""

    def __init__(self, first: FirstStage, cost: Vector, etas: int) -> None:
        self._first, self._cost = first, cost
        self._constraints = Constraints(first, etas)
        self._simplex = DualSimplex(self._constraints, cost)
        self._pool = GrowingPool(Cuts.none(first.matrix.shape[1]))
        self._highs: HighsMaster | None = None
        self._last: DualSimplex | HighsMaster = self._simplex
        self._mark: tuple[int, Basis] | None = None
        self._boxed = False

    def __len__(self) -> int:
        return len(self._pool.cuts)

    def set_weights(self, weights: Vector) -> None:
        """Change the weights of the first η. The others keep a weight of one."""
        self._simplex.weights[:, : len(weights)] = weights

    def add(self, cuts: Cuts) -> None:
        """Add cuts. A transient one bounds the sum of the η by their weights as they are now."""
        if not len(self._pool.cuts):
            self._pool = GrowingPool(cuts)  # A version's cuts can be large, and are then not copied.
        else:
            self._pool.add(cuts)
        self._constraints.add(cuts, self._simplex.weights[0])

    def mark(self) -> None:
        """Have `undo` come back to the cuts and the basis as they are, unless there is an earlier mark."""
        self._mark = self._mark or (len(self), self._simplex.basis())

    def undo(self) -> None:
        """Drop the cuts that came after the mark, if there is one."""
        if self._mark:
            count, basis = self._mark
            self._simplex.drop_from(self._constraints.first_cut + count, basis)
            self._pool.drop_from(count)
            self._highs = self._mark = None

    def solve(self, b: Vector, box: Box | None, deadline: float) -> MasterSolution:
        """Solve at b, by a deadline on the clock of `time.monotonic`."""
        return self._by_simplex(b, box, deadline) or self._moved(
            self._fall_back(b).solve(b, box=box, deadline=deadline), b
        )

    def solve_briefly(self, b: Vector) -> MasterSolution:
        """As `solve`, but only by a fraction of a millisecond of the compiled method."""
        self._last = self._simplex
        return self._solution() if not self._boxed and self._simplex.solve_briefly(b) else OUT_OF_TIME

    def lower_bound(self, b: Vector, deadline: float) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        if solution := self._by_simplex(b, None, deadline):
            return solution, self._simplex.bound if solution.status is Status.OPTIMAL else -math.inf
        solution, bound = self._fall_back(b).lower_bound(b, deadline)
        return self._moved(solution, b), bound + self._first.constant_at(b) - self._first.constant

    def marginal_costs(self, b: Vector, deadline: float) -> tuple[Vector, Vector] | None:
        """The optimal x, and the true objective's derivative in b at fixed costs. None without an optimum."""
        if (solution := self.solve(b, None, deadline)).status is not Status.OPTIMAL:
            return None
        if self._last is self._simplex and self._simplex.solve(b, deadline, marginal_costs=True):
            return solution.x, self._simplex.marginal_costs
        return solution.x, self._first.at_prices(b).marginal_costs(self.affine_map()[1])

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, the η's weighted sum) and dy/db in the last optimal basis, at fixed costs."""
        (y, slopes), n, weights = self._last.affine_map(), self._first.size, self._simplex.weights[0]
        y[n], slopes[n] = weights @ y[n:], weights @ slopes[n:]
        return y[: n + 1], slopes[: n + 1]

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place, in the order in which they were added."""
        return self._last.supporting_cuts()

    def _by_simplex(self, b: Vector, box: Box | None, deadline: float) -> MasterSolution | None:
        """None if it is for HiGHS to say."""
        simplex = self._last = self._simplex
        if box is not None or self._boxed:
            simplex.set_box(*(box or (self._first.lower, self._first.upper)))
            self._boxed = box is not None
        if time.monotonic() < deadline and simplex.solve(b, deadline):
            return self._solution()
        return None if time.monotonic() < deadline else OUT_OF_TIME

    def _solution(self) -> MasterSolution:
        simplex = self._simplex
        return MasterSolution(Status.OPTIMAL, simplex.x.copy(), simplex.eta, simplex.objective)

    def _moved(self, solution: MasterSolution, b: Vector) -> MasterSolution:
        """HiGHS's solution, with the constant at the prices in b."""
        move = self._first.constant_at(b) - self._first.constant
        return solution._replace(objective=solution.objective + move)

    def _fall_back(self, b: Vector) -> HighsMaster:
        """HiGHS, built when it is first needed, with the costs at b and the cuts that it has missed."""
        cuts, cost = self._pool.cuts, self._cost + self._first.cost_moves(b)
        weights = self._simplex.weights[0].copy()
        if self._highs is None:
            self._highs = HighsMaster(self._first, cuts, cost, weights)
        self._highs.set_costs(cost, weights)
        if (known := len(self._highs.cuts)) < len(cuts):
            self._highs.add(cuts[known:])
        self._last = self._highs
        return self._highs
