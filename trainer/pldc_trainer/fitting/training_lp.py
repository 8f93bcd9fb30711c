"""The paper's training LP for one output, in its small form.

Within a cell the paper's inequalities are tight, so the second maximum is gℓ(b) = zℓ + vℓ·(b − bℓ) there,
and the first is hℓ(b) = zℓ + yℓ + uℓ·(b − bℓ). For each point i in its cell c, and each other cell ℓ:

    minimise    Σℓ ‖uℓ‖₁ + ‖vℓ‖₁  +  Σᵢ |g_c(bᵢ)|
    subject to  gℓ(bᵢ) ≤ g_c(bᵢ),     hℓ(bᵢ) ≤ g_c(bᵢ) + yᵢ,     h_c(bᵢ) = g_c(bᵢ) + yᵢ

The equality says that uℓ = vℓ + Jℓ + Nℓ wℓ, where J is the basis's slope, N spans the directions in which the
cell's points do not spread, and w is free. With `slopes = "basis"` there is no N. A cell with no N has its
two inequalities merged into one.

Every inequality has a slack at a penalty, which in the exact form is so high that a slack is taken only where
there is no solution. Rows are added lazily, starting from each point's neighbouring cells and from the rows
that bound in a similar LP. Between two cells, the row that is most violated is at a vertex of the hull of the
points, and only that one is added.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc_trainer.fitting.interior_point import InteriorPoint
from pldc_trainer.fitting.layout import NO_ROWS, Layout, Rows

_ROWS_A_CELL = 5
# The first steps are too far from the optimum to tell which rows matter.
_FIRST_SEARCH = 3
# The penalty of a slack. The first is meant to be above any dual of a feasible LP.
_EXACT_PENALTY, _RELAXED_PENALTY = 1e10, 1e6
# Below `_GAP`, steps go on only until the optimum's zeros stand out, or `_STALLED` of them do not halve it.
_GAP, _STALLED = 1e-7, 4
# The zeros stand out once the complementary products are this share of the tolerance.
_ZERO_SHARE = 0.01
# A row's rounding error, in units in the last place of the largest unknown.
_ROW_ROUNDING = 10
# A row that is violated by more than this many times the noise has taken its slack.
_TAKEN = 10
# Multiples of the tolerance, to try in turn, below which a parameter is made zero.
_ZEROS = (1000, 30, 1, 0.01)
# What is left of a zero after u is put together from v and the slopes.
_NOTHING = 1e-14
# A row with no more room than this binds, as far as the start of another LP is concerned.
_BINDS = 1e-6


class Ending(Enum):
    """How an output's LP ended. `OUT_OF_BUDGET` also stands for a step that could not be computed."""

    EXACT = "exact"
    RELAXED = "relaxed"
    OUT_OF_BUDGET = "out of budget"


@dataclass(frozen=True, eq=False)
class Target:
    """One output, scaled."""

    anchor_y: Vector
    slopes: Matrix
    """J."""
    tolerance: float


class Maxima(NamedTuple):
    """One output's parameters, by cell: the slopes of the two maxima, and their shared offsets."""

    u: Matrix
    v: Matrix
    z: Vector


class Fit(NamedTuple):
    """The result of one output's LP."""

    maxima: Maxima
    ending: Ending
    binding: Rows
    """Of the rows that were added. A similar LP can start from them."""


class _Maximum(IntEnum):
    """Which of φ's two maxima a row is about."""

    FIRST = 0
    SECOND = 1


def fit_output(layout: Layout, target: Target, relaxed: bool, iterations: int, start: Rows = NO_ROWS) -> Fit:
    """Solve one output's LP. Its optimal value does not depend on `start`, the rows to begin with.

    `relaxed` makes the slacks cheap. Without it they are taken only if the LP is infeasible. After
    `iterations` steps, or one that cannot be computed, the last iterate stands.
    """
    zeros = np.zeros_like(layout.anchors)
    if not layout.fitted and layout.excess(target.slopes, target.anchor_y).max() <= target.tolerance:
        # A convex output is the first maximum alone, and ‖u‖₁ + ‖v‖₁ cannot be less than ‖J‖₁.
        return Fit(Maxima(target.slopes, zeros, zeros[:, 0]), Ending.EXACT, start)
    program = _Program(layout, target, _RELAXED_PENALTY if relaxed else _EXACT_PENALTY, start)
    gaps: list[float] = []
    for iteration in range(iterations):
        is_complete = iteration >= _FIRST_SEARCH and not program.add_violated()
        gaps.append(program.solver.relative_gap)
        if is_complete and program.is_optimal(gaps):
            return program.rounded_optimum()
        if not program.solver.step():
            break
    return Fit(program.iterate(), Ending.OUT_OF_BUDGET, program.binding())


def _rounded(maxima: Maxima, tiny: float) -> Maxima:
    """With what is tiny made zero. u − v stays as it is, and so does φ within a cell."""
    u, v, z = maxima
    slopes = u - v
    v = np.where(np.abs(v) <= tiny, 0, np.where(np.abs(u) <= tiny, -slopes, v))
    u = np.where(np.abs(v + slopes) <= _NOTHING, 0, v + slopes)
    return Maxima(u, v, np.where(np.abs(z) <= tiny, 0, z))


class _Program:
    """The LP as it is given to the interior point method. Its unknowns are v, then z, then w."""

    def __init__(self, layout: Layout, target: Target, penalty: float, start: Rows) -> None:
        self._layout, self._target, self._penalty = layout, target, penalty
        free, (cells, m) = layout.free_directions, layout.anchors.shape
        self._unknowns = cells * (m + 1) + free.shape[1]
        self._v = csr_array(eye_array(cells * m, self._unknowns))
        self._free = csr_array(hstack([csr_array((cells * m, cells * (m + 1))), free], format="csr"))
        self._is_free = np.diff(free.indptr[::m]) > 0
        self._added = np.zeros((2, len(layout.cell), cells), bool)
        self._added[:, np.arange(len(layout.cell)), layout.cell] = True

        counted = np.arange(layout.sampled)
        terms = vstack([self._v + self._free, self._v, self._second(counted, layout.cell[counted])])
        targets = np.zeros(terms.shape[0])
        targets[: cells * m] = -target.slopes.ravel()
        self.solver = InteriorPoint(csr_array(terms), targets)
        wanted = np.zeros((len(layout.cell), cells), bool)
        wanted[layout.neighbours()] = wanted[start] = True
        points, others = np.nonzero(wanted & ~self._added[_Maximum.FIRST])
        self._add(_Maximum.FIRST, points, others)
        self._add(_Maximum.SECOND, points[self._is_free[others]], others[self._is_free[others]])

    def add_violated(self) -> bool:
        """Add, for each cell, the worst rows between it and the few cells that intrude on it most."""
        found, tolerance = False, self._target.tolerance
        for maximum, excess in self._excesses(self.iterate()).items():
            excess[self._added[maximum]] = 0
            points, others = [], []
            for cell in np.unique(self._layout.cell[excess.max(axis=1) > tolerance]):
                members = self._layout.members[cell]
                depths = excess[members].max(axis=0)
                intruders = np.argsort(-depths)[: min(_ROWS_A_CELL, int((depths > tolerance).sum()))]
                points.append(members[excess[np.ix_(members, intruders)].argmax(axis=0)])
                others.append(intruders)
            if points:
                self._add(maximum, np.concatenate(points), np.concatenate(others))
                found = True
        return found

    def is_optimal(self, gaps: list[float]) -> bool:
        """`gaps` holds the relative gap at each iteration so far."""
        is_sharp = self.solver.product <= _ZERO_SHARE * self._target.tolerance
        has_stalled = len(gaps) > _STALLED and gaps[-1] > gaps[-1 - _STALLED] / 2
        return gaps[-1] <= _GAP and (is_sharp or has_stalled) and self.solver.residual <= self._noise

    def rounded_optimum(self) -> Fit:
        """The optimum, with as many of the zeros that an interior point only approaches as the rows allow."""
        for multiple in _ZEROS:
            rounded = _rounded(self.iterate(), multiple * self._target.tolerance)
            if (slack := max(each.max() for each in self._excesses(rounded).values())) <= self._noise:
                break
        return Fit(rounded, Ending.EXACT if slack <= _TAKEN * self._noise else Ending.RELAXED, self.binding())

    def binding(self) -> Rows:
        """The added rows that have no room at the last iterate, in either maximum."""
        excesses = self._excesses(self.iterate()).items()
        binds = np.any([self._added[maximum] & (excess >= -_BINDS) for maximum, excess in excesses], axis=0)
        binds[np.arange(len(binds)), self._layout.cell] = False
        return Rows(*np.nonzero(binds))

    @property
    def _noise(self) -> float:
        """The tolerance, or the rounding error in a row if that is larger."""
        return max(self._target.tolerance, _ROW_ROUNDING * np.spacing(np.abs(self.solver.theta).max()))

    def iterate(self) -> Maxima:
        """u, v and z at the last iterate."""
        theta, slopes = self.solver.theta, self._target.slopes
        v, z = theta[: slopes.size].reshape(slopes.shape), theta[slopes.size :][: len(slopes)]
        return Maxima(v + slopes + (self._free @ theta).reshape(slopes.shape), v, z)

    def _excesses(self, maxima: Maxima) -> dict[_Maximum, Matrix]:
        """Each row's violation, by its maximum. A merged row counts as the first's."""
        u, v, z = maxima
        first, second = self._layout.excess(u, z + self._target.anchor_y), self._layout.excess(v, z)
        if not self._is_free.any():
            return {_Maximum.FIRST: np.maximum(first, second, out=first)}
        np.maximum(first, second, out=first, where=~self._is_free)
        return {_Maximum.FIRST: first, _Maximum.SECOND: second * self._is_free}

    def _add(self, maximum: _Maximum, points: Indices, others: Indices) -> None:
        """Keep other cells' pieces, of the first maximum or of the second, below each point's own."""
        own = self._layout.cell[points]
        self._added[maximum, points, others] = True
        rows, least = self._second(points, own) - self._second(points, others), np.zeros(len(points))
        if maximum is _Maximum.FIRST:
            rows = rows - self._steps(points, others) @ self._free
            least = self._output(points, others) - self._output(points, own)
            least = np.where(self._is_free[others], least, np.maximum(least, 0))
        self.solver.add_rows(csr_array(rows), least, self._penalty)

    def _output(self, points: Indices, cells: Indices) -> Vector:
        """y at each point, by the basis of the cell given for it."""
        target = self._target
        return np.asarray(target.anchor_y[cells] + self._steps(points, cells) @ target.slopes.ravel())

    def _second(self, points: Indices, cells: Indices) -> Sparse:
        """Rows that give gℓ(bᵢ)."""
        at = np.arange(len(points)), self._layout.anchors.size + cells
        z = csr_array((np.ones(len(points)), at), shape=(len(points), self._unknowns))
        return csr_array(self._steps(points, cells) @ self._v + z)

    def _steps(self, points: Indices, cells: Indices) -> Sparse:
        """Rows that give slopeℓ·(bᵢ − bℓ), from all cells' slopes."""
        layout, m = self._layout, self._layout.points.shape[1]
        steps, columns = layout.points[points] - layout.anchors[cells], cells[:, None] * m + np.arange(m)
        entries = steps.ravel(), columns.ravel(), np.arange(len(points) + 1) * m
        return csr_array(entries, shape=(len(points), layout.anchors.size))
