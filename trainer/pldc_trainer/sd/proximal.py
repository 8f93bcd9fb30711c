"""SD's master.

    minimise  cost·x + η + σ/2 ‖x − centre‖²   subject to   the first stage at b,   η ≥ each cut

It is posed in the step x − centre, scaled so that σ and a typical step are about one. The QP is small and
dense, and DAQP solves it several times as fast as HiGHS. If that fails, an LP over a box takes its place
for one iteration.
"""

from dataclasses import dataclass

import daqp
import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status

_FEASIBLE = 1e-7
# The unit of a step, as a share of the centre's size; and the least half-width of the box, in that unit.
_UNIT = 0.01
_LEAST_REACH = 0.1
_STEEPEST = 100
_LARGEST_ENTRY = 1e5
_DAQP_OPTIMAL, _DAQP_EQUALITY = 1, 5


@dataclass(frozen=True, eq=False)
class Step:
    """A solution of the proximal master."""

    x: Vector
    multipliers: Vector
    """The cuts' duals, which sum to one."""
    weight: float | None
    """σ, or None if the box stood in."""


class ProximalMaster:
    """SD's master, with a quadratic term that keeps x near the incumbent."""

    def __init__(self, first: FirstStage) -> None:
        self._first = first
        self.cost = first.cost
        """Of x. A run at other prices sets its own."""
        self._matrix = first.matrix.toarray()
        self._cost = np.append(np.zeros(first.size), 1.0)
        self._hessian = np.diag(1 - self._cost)
        self._reach = 0.0
        # A fixed column says nothing about the size of a step.
        self._moves = first.lower < first.upper

    def first_weight(self, x: Vector, slope: Vector) -> float:
        """A σ for which the first step is about as long as x."""
        of_cost, of_slope, size = (float(np.linalg.norm(v[self._moves])) for v in (self.cost, slope, x))
        # A slope that a penalty sets says nothing of the others, and would make every step tiny.
        of_slope = min(of_slope, _STEEPEST * of_cost or of_slope)
        return max(of_cost + of_slope, 1e-6) / max(size, 1.0)

    def solve(self, b: Vector, slopes: Matrix, offsets: Vector, centre: Vector, weight: float) -> Step:
        first, n, count = self._first, self._first.size, len(self._first.rows)
        unit = _UNIT * max(1.0, float(np.abs(centre[self._moves]).max(initial=0)))
        activity, heights = self._matrix @ np.concatenate([centre, b]), slopes @ centre + offsets
        rows = np.zeros((count + len(slopes), n + 1))
        rows[:count, :n] = self._matrix[:, :n]
        rows[count:, :n], rows[count:, n] = -(slopes + self.cost) / (weight * unit), 1
        # The bounds on the step and on η, then the rows, then the cuts.
        floors, free = (heights - heights.max()) / (weight * unit), np.full(len(slopes), np.inf)
        lower = np.concatenate([first.lower - centre, [-np.inf], first.row_lower - activity, floors]) / unit
        upper = np.concatenate([first.upper - centre, [np.inf], first.row_upper - activity, free]) / unit

        # A penalty's cut is divided down to the size of the others.
        divisors = np.maximum(np.abs(rows[count:]).max(axis=1) / _LARGEST_ENTRY, 1)
        rows[count:] /= divisors[:, None]
        lower[-len(slopes) :] /= divisors

        senses = np.where(lower == upper, _DAQP_EQUALITY, 0).astype(np.intc)
        limits = {"primal_tol": 0.1 * _FEASIBLE / unit, "iter_limit": 50 * (n + len(slopes) + 10)}
        values, _, flag, found = daqp.solve(self._hessian, self._cost, rows, upper, lower, senses, **limits)
        duals = -found["lam"][-len(slopes) :] / divisors
        if flag == _DAQP_OPTIMAL and duals.max() > 0:
            step = self._step(centre + unit * values[:n], duals, weight)
            if first.violation(step.x, b) <= _FEASIBLE:
                self._reach = float(np.abs(step.x - centre).max(initial=0)) / unit
                return step

        reach = np.append(np.full(n, max(self._reach, _LEAST_REACH)), np.inf)
        box = np.maximum(lower[: n + 1], -reach), np.minimum(upper[: n + 1], reach)
        program = LinearProgram(self._cost, csr_array(rows), lower[n + 1 :], upper[n + 1 :], *box)
        boxed = Highs(program, tolerance=1e-9)
        if boxed.solve() is not Status.OPTIMAL:
            raise boxed.error("SD's master")
        return self._step(centre + unit * boxed.values[:n], boxed.duals[count:] / divisors, None)

    def _step(self, x: Vector, duals: Vector, weight: float | None) -> Step:
        # The QP solver's regularisation leaves the sum a little off.
        multipliers = np.maximum(duals, 0) + 0.0
        return Step(np.clip(x, self._first.lower, self._first.upper), multipliers / multipliers.sum(), weight)
