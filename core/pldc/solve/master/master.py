"""The consolidated master.

    minimise    cost·x + η
    subject to  the first stage at b,   every cut at (x, b)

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
from pldc.solve.master.simplex.dual_simplex import DualSimplex

_NEW_CUT = 1e-11


class Master:
    """A master that stays hot between solves. `cost` takes the place of the first stage's.

    What it takes and gives is in the user's units. Deadlines are on the clock of `time.monotonic`.
    """

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector | None = None) -> None:
        self.first = first
        self.cost = first.cost if cost is None else cost
        self._pool = GrowingPool(cuts)
        self._units = first.units
        self._constraints = Constraints(first)
        self._constraints.add(cuts)
        self._simplex = DualSimplex(self._constraints, self.cost)
        self._highs: HighsMaster | None = None
        self._last: DualSimplex | HighsMaster = self._simplex
        self._boxed = False

    @property
    def cuts(self) -> Cuts:
        return self._pool.cuts

    def add(self, cuts: Cuts) -> None:
        """Add cuts to the pool."""
        self._pool.add(cuts)
        self._constraints.add(cuts)

    def add_if_new(self, cut: Cuts, point: Vector) -> bool:
        """Add a pass's cut, unless the pool says as much at the pass's point already. Returns which."""
        if cut.bound_recourse and self.cuts.bound_recourse:
            known = self.cuts.recourse(point)
            rounding = np.finfo(float).eps * float(np.abs(cut.slopes[0]) @ np.abs(point))
            if cut.recourse(point) <= known + _NEW_CUT * (self._units.objective + abs(known)) + rounding:
                return False
        self.add(cut)
        return len(cut) > 0

    def set_cost(self, cost: Vector) -> None:
        """Change the costs of x. The next solve still starts from the last basis."""
        self.cost = cost
        self._simplex.set_costs(cost)
        if self._highs:
            self._highs.set_cost(cost)

    def solve(
        self, b: Vector, *, box: tuple[Vector, Vector] | None = None, deadline: float = math.inf
    ) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        return self._by_simplex(b, box, deadline) or self._fall_back().solve(b, box=box, deadline=deadline)

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        if solution := self._by_simplex(b, None, deadline):
            return solution, self._simplex.bound if solution.status is Status.OPTIMAL else -math.inf
        return self._fall_back().lower_bound(b, deadline)

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, η) and dy/db in the last optimal basis."""
        return self._last.affine_map()

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place."""
        return self._last.supporting_cuts()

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
            self._highs = HighsMaster(self.first, self.cuts, self.cost)
        elif (known := len(self._highs.cuts)) < len(self.cuts):
            self._highs.add(self.cuts[known:])
        self._last = self._highs
        return self._highs
