"""SD's master.

    minimise  cost·x + η + σ/2 ‖x − centre‖²   subject to   the first stage at b,   η ≥ each cut

It is posed in the step x − centre, scaled so that σ and a typical step are about one, which suits the QP
solver. If that fails all the same, an LP over a box takes its place for one iteration.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Vector
from pldc.errors import SolverError
from pldc.lp import Highs, LinearProgram, Status
from pldc.master.first_stage import FirstStage

_FEASIBLE = 1e-7
# The unit of a step, as a share of the centre's size; and the least half-width of the box, in that unit.
_UNIT = 0.01
_LEAST_REACH = 0.1


@dataclass(frozen=True, eq=False)
class Step:
    x: Vector
    multipliers: Vector
    """The cuts' duals, which sum to one."""
    weight: float | None
    """σ, or None if the box stood in."""


class ProximalMaster:
    def __init__(self, first: FirstStage) -> None:
        self._first = first
        self._rows = csr_array(first.matrix[:, : first.size])
        self._curvature = np.append(np.ones(first.size), 0.0)
        self._highs: Highs | None = None
        self._reach = 0.0

    def solve(self, b: Vector, slopes: Matrix, offsets: Vector, centre: Vector, weight: float) -> Step:
        first, rows, n = self._first, self._rows, self._first.size
        unit = _UNIT * max(1.0, float(np.abs(centre).max(initial=0)))
        activity, heights = first.matrix @ np.concatenate([centre, b]), slopes @ centre + offsets
        cuts = np.column_stack([-(slopes + first.cost) / (weight * unit), np.ones(len(slopes))])
        entries = (
            np.concatenate([rows.data, cuts.ravel()]),
            np.concatenate([rows.indices, np.arange(cuts.size) % (n + 1)]),
            np.concatenate([rows.indptr, rows.nnz + (n + 1) * np.arange(1, len(slopes) + 1)]),
        )
        program = LinearProgram(
            1 - self._curvature,
            csr_array(entries, shape=(len(first.rows) + len(slopes), n + 1)),
            np.concatenate([first.row_lower - activity, (heights - heights.max()) / (weight * unit)]) / unit,
            np.concatenate([first.row_upper - activity, np.full(len(slopes), np.inf)]) / unit,
            np.concatenate([first.lower - centre, [-np.inf]]) / unit,
            np.concatenate([first.upper - centre, [np.inf]]) / unit,
        )
        if self._highs is None:
            self._highs = Highs(program)
        self._highs.load(program)
        if self._highs.solve_quadratic(self._curvature, 20 * (n + len(slopes) + 10)) is Status.OPTIMAL:
            step = self._step(self._highs, centre, unit, weight)
            if first.violation(step.x, b) <= _FEASIBLE and np.isfinite(step.multipliers).all():
                self._reach = float(np.abs(step.x - centre).max(initial=0)) / unit
                return step

        reach = np.append(np.full(n, max(self._reach, _LEAST_REACH)), np.inf)
        lower, upper = np.maximum(program.lower, -reach), np.minimum(program.upper, reach)
        boxed = Highs(replace(program, lower=lower, upper=upper), tolerance=1e-9)
        if boxed.solve() is not Status.OPTIMAL:
            raise SolverError("HiGHS could not solve SD's master. The model may be badly scaled.")
        return self._step(boxed, centre, unit, None)

    def _step(self, highs: Highs, centre: Vector, unit: float, weight: float | None) -> Step:
        first = self._first
        x = np.clip(centre + unit * highs.values[:-1], first.lower, first.upper)
        # The QP solver's regularisation leaves the sum a little off.
        multipliers = np.maximum(highs.duals[len(first.rows) :], 0) + 0.0
        with np.errstate(invalid="ignore"):
            return Step(x, multipliers / multipliers.sum(), weight)
