"""The consolidated master.

    minimise    cost(b)·x + η
    subject to  the first stage at b,   every cut at (x, b)

The compiled simplex method has the first try. Whatever it cannot prove optimal goes to HiGHS.
"""

import math
import time
from dataclasses import replace

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.units import Units
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts, GrowingPool
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.program import MasterSolution
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex

_NEW_CUT = 1e-11


class Master:
    """A master that stays hot between solves. `cost` replaces the first stage's, at the base prices.

    What it takes and gives is in the user's units. Deadlines are on the clock of `time.monotonic`.
    """

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector | None = None) -> None:
        assert cuts.anchors is None, "`master_for` gives the master for such cuts"
        self.first = first
        self.cost = self._cost_now = first.cost if cost is None else cost
        self._constant_move = 0.0
        self._pool = GrowingPool(cuts)
        self._constraints = Constraints(first)
        self._constraints.add(cuts)
        self._simplex = DualSimplex(self._constraints, self.cost)
        self._highs: HighsMaster | None = None
        self._last: DualSimplex | HighsMaster = self._simplex
        self._boxed = False

    @property
    def cuts(self) -> Cuts:
        return self._pool.cuts

    def cost_at(self, b: Vector) -> Vector:
        """The costs of x."""
        return self.cost + self.first.cost_moves(b)

    def bounds_recourse(self, b: Vector) -> bool:
        """Whether any cuts bound the recourse at b."""
        return self.cuts.bound_recourse

    def add(self, cuts: Cuts) -> None:
        """Add cuts to the pool."""
        self._pool.add(cuts)
        self._constraints.add(cuts)

    def add_if_new(self, cut: Cuts, point: Vector) -> bool:
        """Add a pass's cut, unless the pool says as much at the pass's point already. Returns which."""
        if added := is_new(cut, self.cuts, point, self.first.units):
            self.add(cut)
        return added

    def set_cost(self, cost: Vector) -> None:
        """Change the costs of x. The next solve still starts from the last basis."""
        self.cost = cost
        self._hand_over(cost)

    def solve(
        self, b: Vector, *, box: tuple[Vector, Vector] | None = None, deadline: float = math.inf
    ) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        self._take_prices(b)
        solution = self._by_simplex(b, box, deadline) or self._fall_back().solve(
            b, box=box, deadline=deadline
        )
        return self._with_constant(solution)

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        self._take_prices(b)
        if solution := self._by_simplex(b, None, deadline):
            bound = self._simplex.bound if solution.status is Status.OPTIMAL else -math.inf
        else:
            solution, bound = self._fall_back().lower_bound(b, deadline)
        return self._with_constant(solution), bound + self._constant_move

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, η) and dy/db in the last optimal basis."""
        return self._last.affine_map()

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place."""
        return self._last.supporting_cuts()

    def _take_prices(self, b: Vector) -> None:
        if pricing := self.first.pricing:
            self._constant_move = pricing.constant_move(b)
            if not np.array_equal(cost := self.cost_at(b), self._cost_now):
                self._hand_over(cost)

    def _hand_over(self, cost: Vector) -> None:
        self._cost_now = cost
        self._simplex.set_costs(cost)
        if self._highs:
            self._highs.set_cost(cost)

    def _with_constant(self, solution: MasterSolution) -> MasterSolution:
        move = self._constant_move
        return replace(solution, objective=solution.objective + move) if move else solution

    def _by_simplex(
        self, b: Vector, box: tuple[Vector, Vector] | None, deadline: float
    ) -> MasterSolution | None:
        """None if it is for HiGHS to say."""
        simplex = self._last = self._simplex
        if box is not None or self._boxed:
            simplex.set_box(*(box or (self.first.lower, self.first.upper)))
            self._boxed = box is not None
        if time.monotonic() < deadline and simplex.solve(b, deadline):
            return MasterSolution(
                Status.OPTIMAL, simplex.x.copy(), simplex.outputs.item(-1), simplex.objective
            )
        return None if time.monotonic() < deadline else MasterSolution(Status.LIMIT, np.empty(0))

    def _fall_back(self) -> HighsMaster:
        """HiGHS, which is built when it is first needed, with the cuts that it has missed since."""
        if self._highs is None:
            self._highs = HighsMaster(self.first, self.cuts, self._cost_now)
        elif (known := len(self._highs.cuts)) < len(self.cuts):
            self._highs.add(self.cuts[known:])
        self._last = self._highs
        return self._highs


def is_new(cut: Cuts, pool: Cuts, point: Vector, units: Units) -> bool:
    """Whether a pass's cut says more than the pool does at the pass's point."""
    if not cut.bound_recourse:
        return len(cut) > 0
    known = pool.bound(point, None if cut.prices is None else cut.prices[0])
    rounding = np.finfo(float).eps * float(np.abs(cut.slopes[0]) @ np.abs(point))
    return (
        known == -math.inf or cut.at(point)[0] > known + _NEW_CUT * (units.objective + abs(known)) + rounding
    )
