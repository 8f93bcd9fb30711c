"""What one thread solves a version's master with: the compiled simplex method, and a sure way behind it."""

from functools import cached_property

from pldc.arrays import Vector
from pldc.policy.data import PolicyData
from pldc.policy.lazy_rows import LazyRows
from pldc.solve.master.anchored_master import AnchoredMaster
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.master import Master
from pldc.solve.master.relaxation import Relaxation
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import Basis, DualSimplex

Simplex = Relaxation | DualSimplex


class Solvers:
    """For a version whose costs are fixed. All of a version's solvers share `constraints` and `bases`."""

    def __init__(self, data: PolicyData, constraints: Constraints, bases: dict[int, Basis]) -> None:
        self._guard, likely = data.guard, None if data.has_prices else data.likely_rows
        self._whole = DualSimplex(constraints, data.guard.cost)
        self._lazy = None if likely is None else LazyRows(data, likely, bases)

    def simplexes(self, b: Vector, cell: int, prices: bool) -> tuple[Simplex, ...]:
        """Those to try at b, the quickest first. With `prices`, they are ready to give those."""
        return (self._lazy.near(cell), self._whole) if self._lazy else (self._whole,)

    def learn(self, simplex: Simplex, b: Vector) -> None:
        """Take note that this one's solution at b was confirmed."""
        if self._lazy and simplex is self._whole:
            self._lazy.learn(simplex.x, b)

    def warm(self, b: Vector) -> None:
        """Solve once, so that there is a basis to start from."""
        if self._lazy:
            self._lazy.warm()
        if not self.simplexes(b, 0, False)[-1].solve(b):
            self.sure.solve(b)

    def prices(self, x: Vector, b: Vector, at_fixed_costs: Vector) -> Vector:
        """The objective's whole derivative in b at the optimum x."""
        return at_fixed_costs

    @cached_property
    def sure(self) -> HighsMaster | Master | AnchoredMaster:
        """For what the simplex method leaves undecided. It is built when it is first needed."""
        return HighsMaster(self._guard.first, self._guard.cuts, self._guard.cost)
