"""The paper's training LP for one output, in its small form.

Within a cell the paper's inequalities are tight, so the second maximum is gℓ(b) = zℓ + vℓ·(b − bℓ) there,
and the first is hℓ(b) = zℓ + yℓ + uℓ·(b − bℓ). For each point i in its cell c, and each other cell ℓ:

    minimise    Σℓ ‖uℓ‖₁ + ‖vℓ‖₁  +  Σᵢ |g_c(bᵢ)|
    subject to  gℓ(bᵢ) ≤ g_c(bᵢ),     hℓ(bᵢ) ≤ g_c(bᵢ) + yᵢ,     h_c(bᵢ) = g_c(bᵢ) + yᵢ

Where the bases give the slopes J, u = v + J: the equality then holds by itself, and the two inequalities
merge into one. The relaxed form gives every row a slack and charges for it. Rows are added lazily.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array, hstack

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.lp import Highs, LinearProgram, Status

MAX_ROUNDS = 60
_FIRST_NEIGHBOURS = 3
_SLACK_PRICE = 1e6
_SOLVER_TOLERANCE = 1e-9


class Ending(Enum):
    EXACT = "exact"
    RELAXED = "relaxed"
    OUT_OF_BUDGET = "out of budget"


@dataclass(frozen=True, eq=False)
class Layout:
    """The points and the cells' anchors, scaled to a unit box. All outputs share them."""

    points: Matrix
    cell: Indices
    anchors: Matrix
    sampled: int
    """How many of the first points count in the objective; the rest are edge points."""

    def values(self, slopes: Matrix, at_anchor: Vector) -> Matrix:
        """Each cell's affine function at each point."""
        return np.asarray(self.points @ slopes.T + (at_anchor - (slopes * self.anchors).sum(axis=1)))

    def own(self, values: Matrix) -> Vector:
        return np.asarray(values[np.arange(len(self.cell)), self.cell])

    def steps(self, point: Indices, cell: Indices) -> Sparse:
        """Rows that give slope_cell·(b_point − b_cell) when applied to all cells' slopes."""
        m = self.points.shape[1]
        entries = (
            (self.points[point] - self.anchors[cell]).ravel(),
            (cell[:, None] * m + np.arange(m)).ravel(),
        )
        return csr_array((*entries, np.arange(len(point) + 1) * m), shape=(len(point), self.anchors.size))

    def neighbours(self) -> tuple[Indices, Indices]:
        """Each point with its nearest other cells."""
        distances = (self.anchors**2).sum(axis=1) - 2 * self.points @ self.anchors.T
        distances[np.arange(len(self.cell)), self.cell] = np.inf
        count = min(_FIRST_NEIGHBOURS, len(self.anchors) - 1)
        return np.arange(len(self.cell)).repeat(count), np.argsort(distances, axis=1)[:, :count].ravel()


@dataclass(frozen=True, eq=False)
class Target:
    """One output, scaled."""

    y: Vector
    anchor_y: Vector
    slopes: Matrix | None
    """J, or None to leave u and v free."""
    tolerance: float


@dataclass(frozen=True, eq=False)
class Fit:
    u: Matrix
    v: Matrix
    z: Vector
    ending: Ending


def fit_output(layout: Layout, target: Target, relaxed: bool, iterations: int) -> Fit:
    """A task. An infeasible LP is solved again in the relaxed form; past the budget, the last iterate stands."""
    if (simple := _without_lp(layout, target)) is not None:
        return simple
    zeros = np.zeros_like(layout.anchors)
    fit = Fit(zeros if target.slopes is None else target.slopes, zeros, zeros[:, 0], Ending.OUT_OF_BUDGET)
    program, remaining = _Program(layout, target, relaxed), iterations
    for _ in range(MAX_ROUNDS):
        status = program.highs.solve(iterations=remaining)
        if status not in (Status.OPTIMAL, Status.LIMIT) and not relaxed:
            return fit_output(layout, target, True, iterations)
        if status is not Status.OPTIMAL:
            break
        fit, remaining = program.fit(), max(remaining - program.highs.iterations, 0)
        if not program.add_violated(fit):
            return Fit(fit.u, fit.v, fit.z, Ending.RELAXED if program.uses_slack() else Ending.EXACT)
    return fit


def _without_lp(layout: Layout, target: Target) -> Fit | None:
    """A constant, convex or concave output is one of the two maxima alone."""
    zeros = np.zeros_like(layout.anchors)
    slopes = zeros if target.slopes is None else target.slopes
    excess = layout.values(slopes, target.anchor_y) - target.y[:, None]
    if np.abs(layout.own(excess)).max() > target.tolerance:
        return None
    if excess.max() <= target.tolerance:
        return Fit(slopes, zeros, zeros[:, 0], Ending.EXACT)
    if excess.min() >= -target.tolerance:
        return Fit(zeros, -slopes, -target.anchor_y, Ending.EXACT)
    return None


class _Program:
    """Its columns are v and u, each as a positive and a negative part; z; the parts of g_c(bᵢ); the slacks.

    With J known, |v| + |v + J| is flat between 0 and −J. So u's two blocks give way to one for that stretch.
    """

    def __init__(self, layout: Layout, target: Target, relaxed: bool) -> None:
        self._layout, self._target, self._relaxed = layout, target, relaxed
        size, cells, sampled = layout.anchors.size, len(layout.anchors), layout.sampled
        one, free, ones = eye_array(size), np.full(cells, np.inf), np.ones(2 * sampled)
        if target.slopes is None:
            v, u = hstack([one, -one, 0 * one, 0 * one]), hstack([0 * one, 0 * one, one, -one])
            cost, lower, upper = np.ones(4 * size), np.zeros(4 * size), np.full(4 * size, np.inf)
        else:
            v = u = hstack([one, -one, one])
            flat, zeros = -target.slopes.ravel(), np.zeros(size)
            cost = np.concatenate([zeros + 2, zeros + 2, zeros])
            lower = np.concatenate([zeros, zeros, np.minimum(flat, 0)])
            upper = np.concatenate([zeros + np.inf, zeros + np.inf, np.maximum(flat, 0)])
        self._v, self._u, self._z = csr_array(v), csr_array(u), eye_array(cells, format="csr")
        counted = np.arange(sampled)
        own = self._piece(self._v, counted, layout.cell[counted])
        self._columns = self._unslacked = len(cost) + cells + 2 * sampled
        self.highs = Highs(
            LinearProgram(
                np.concatenate([cost, np.zeros(cells), ones]),
                csr_array(hstack([own, -eye_array(sampled), eye_array(sampled)])),
                np.zeros(sampled),
                np.zeros(sampled),
                np.concatenate([lower, -free, 0 * ones]),
                np.concatenate([upper, free, np.inf * ones]),
            ),
            primal_feasibility_tolerance=_SOLVER_TOLERANCE,
            simplex_dual_edge_weight_strategy=1,
        )
        self._families = (False,) if target.slopes is not None else (False, True)
        self._added = np.zeros((len(self._families), len(layout.cell), cells), bool)
        if target.slopes is None:
            every = np.arange(len(layout.cell))
            rise = layout.steps(every, layout.cell) @ (self._u - self._v)
            self._add(csr_array(rise), target.y - target.anchor_y[layout.cell], equality=True)
        for first in self._families:
            self._add_pairs(first, *layout.neighbours())

    def fit(self) -> Fit:
        values, shape, width = self.highs.values, self._layout.anchors.shape, self._v.shape[1]
        v, slopes = (self._v @ values[:width]).reshape(shape), self._target.slopes
        u = (self._u @ values[:width]).reshape(shape) if slopes is None else v + slopes
        return Fit(u, v, values[width : width + shape[0]], Ending.OUT_OF_BUDGET)

    def uses_slack(self) -> bool:
        return bool(self.highs.values[self._unslacked :].max(initial=0) > self._target.tolerance)

    def add_violated(self, fit: Fit) -> bool:
        """Add, for each point, the row that it violates most."""
        layout, target = self._layout, self._target
        second = layout.values(fit.v, fit.z)
        own = layout.own(second)[:, None]
        excesses = [second - own, layout.values(fit.u, fit.z + target.anchor_y) - own - target.y[:, None]]
        found = False
        for first in self._families:
            excess = excesses[first] if target.slopes is None else np.maximum(*excesses)
            excess[self._added[int(first)]] = 0
            excess[np.arange(len(excess)), layout.cell] = 0
            points = np.flatnonzero(excess.max(axis=1) > target.tolerance)
            self._add_pairs(first, points, excess[points].argmax(axis=1))
            found |= len(points) > 0
        return found

    def _add_pairs(self, first: bool, point: Indices, other: Indices) -> None:
        """g_c(bᵢ) is above another cell's piece: of the first maximum, less yᵢ, or of the second."""
        layout, target = self._layout, self._target
        self._added[int(first), point, other] = True
        rows = self._piece(self._v, point, layout.cell[point]) - self._piece(
            self._u if first else self._v, point, other
        )
        least = target.anchor_y[other] - target.y[point]
        if target.slopes is not None:
            least = np.maximum(least + layout.steps(point, other) @ target.slopes.ravel(), 0)
        elif not first:
            least = np.zeros(len(point))
        self._add(csr_array(rows), least, equality=False)

    def _piece(self, slopes: Sparse, point: Indices, cell: Indices) -> Sparse:
        return csr_array(hstack([self._layout.steps(point, cell) @ slopes, self._z[cell]]))

    def _add(self, rows: Sparse, least: Vector, *, equality: bool) -> None:
        if not len(least):
            return
        rows.resize((len(least), self._columns))
        if self._relaxed:
            slacks = [eye_array(len(least)), -eye_array(len(least))][: 1 + equality]
            self.highs.add_columns(np.full(len(slacks) * len(least), _SLACK_PRICE))
            rows, self._columns = (
                csr_array(block_array([[rows, *slacks]])),
                self._columns + len(slacks) * len(least),
            )
        rows.eliminate_zeros()
        self.highs.add_rows(rows, least, least if equality else np.full(len(least), np.inf))
