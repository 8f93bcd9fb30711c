"""The paper's training LP for one output, in its small form.

Within a cell the paper's inequalities are tight, so the second maximum is gℓ(b) = zℓ + vℓ·(b − bℓ) there,
and the first is hℓ(b) = zℓ + yℓ + uℓ·(b − bℓ). For each point i in its cell c, and each other cell ℓ:

    minimise    Σℓ ‖uℓ‖₁ + ‖vℓ‖₁  +  Σᵢ |g_c(bᵢ)|
    subject to  gℓ(bᵢ) ≤ g_c(bᵢ),     hℓ(bᵢ) ≤ g_c(bᵢ) + yᵢ,     h_c(bᵢ) = g_c(bᵢ) + yᵢ

Where the bases give the slopes J, u = v + J: the equality then holds by itself, and the two inequalities
merge into one. The relaxed form gives every row a slack and charges for it. Rows are added lazily,
starting from each point's neighbouring cells.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import PRIMAL_SIMPLEX, Highs, Status

MAX_ROUNDS = 60
_FIRST_NEIGHBOURS = 3
_ROWS_A_CELL = 50
_ROUNDING = 10
_SLACK_PRICE = 1e6
_SOLVER_TOLERANCE = 1e-10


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
    bounds: Matrix
    """Each cell's dual bound at each point."""
    sampled: int
    """How many of the first points count in the objective; the rest are edge points."""

    def values(self, slopes: Matrix, at_anchor: Vector) -> Matrix:
        """Each cell's affine function at each point."""
        return np.asarray(self.points @ slopes.T + (at_anchor - (slopes * self.anchors).sum(axis=1)))

    def own(self, values: Matrix) -> Vector:
        return np.asarray(values[np.arange(len(self.cell)), self.cell])

    def excesses(self, fit: "Fit", target: "Target") -> tuple[Matrix, Matrix]:
        """How far each cell's piece is above each point's own: in the second maximum, and in the first."""
        second = self.values(fit.v, fit.z)
        own = self.own(second)[:, None]
        return second - own, self.values(fit.u, fit.z + target.anchor_y) - own - target.y[:, None]

    def neighbours(self) -> tuple[Indices, Indices]:
        """Each point with its neighbouring cells: those whose dual bounds come closest there."""
        leads = self.own(self.bounds)[:, None] - self.bounds
        leads[np.arange(len(self.cell)), self.cell] = np.inf
        count = min(_FIRST_NEIGHBOURS, len(self.anchors) - 1)
        return np.arange(len(self.cell)).repeat(count), np.argsort(leads, axis=1)[:, :count].ravel()

    @property
    def members(self) -> list[Indices]:
        return np.split(np.argsort(self.cell, kind="stable"), np.cumsum(np.bincount(self.cell))[:-1])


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
    """A task. An infeasible LP is relaxed, and past the budget the last iterate stands."""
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
            second, first = layout.excesses(fit, target)
            slack = max(second.max(), first.max(), -layout.own(first).min())
            exact = slack <= max(_ROUNDING * target.tolerance, _SOLVER_TOLERANCE)
            return Fit(fit.u, fit.v, fit.z, Ending.EXACT if exact else Ending.RELAXED)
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
    """The LP's dual, which has a row for each unknown (v, then z, then u if it is free) and so a small basis.

    A term |a·θ + k| of the objective is a column between −1 and 1. A constraint a·θ ≥ r is a nonnegative
    column, and the price of its slack, if it has one, is that column's upper bound. θ is the rows' duals.
    """

    def __init__(self, layout: Layout, target: Target, relaxed: bool) -> None:
        self._layout, self._target = layout, target
        self._price = _SLACK_PRICE if relaxed else np.inf
        size, cells = layout.anchors.size, len(layout.anchors)
        self._v, self._z, self._u = 0, size, size + cells if target.slopes is None else 0
        self._unknowns = max(self._z + cells, self._u + size)
        counted, identity = np.arange(layout.sampled), eye_array(self._unknowns, format="csr")
        terms = vstack(
            [identity[:size], identity[self._u :][:size], self._piece(self._v, counted, layout.cell[counted])]
        )
        constants, zeros, ones = np.zeros(terms.shape[0]), np.zeros(self._unknowns), np.ones(terms.shape[0])
        if target.slopes is not None:
            constants[size : 2 * size] = target.slopes.ravel()
        program = LinearProgram(-constants, csr_array(terms.T), zeros, zeros, -ones, ones)
        self.highs = Highs(
            program, dual_feasibility_tolerance=_SOLVER_TOLERANCE, simplex_strategy=PRIMAL_SIMPLEX
        )
        self._families = (False,) if target.slopes is not None else (False, True)
        self._added = np.zeros((len(self._families), len(layout.cell), cells), bool)
        if target.slopes is None:
            every = np.arange(len(layout.cell))
            rise = self._piece(self._u, every, layout.cell) - self._piece(self._v, every, layout.cell)
            self._add(rise, target.y - target.anchor_y[layout.cell], equality=True)
        for first in self._families:
            self._add_pairs(first, *layout.neighbours())

    def fit(self) -> Fit:
        unknowns, shape, slopes = self.highs.duals, self._layout.anchors.shape, self._target.slopes
        u, v = (unknowns[first:][: self._z].reshape(shape) for first in (self._u, self._v))
        return Fit(
            u if slopes is None else v + slopes, v, unknowns[self._z :][: shape[0]], Ending.OUT_OF_BUDGET
        )

    def add_violated(self, fit: Fit) -> bool:
        """Add, for each cell, the worst rows between it and the few cells that intrude on it most."""
        layout, found = self._layout, False
        excesses = layout.excesses(fit, self._target)
        for first in self._families:
            excess = excesses[first] if self._target.slopes is None else np.maximum(*excesses)
            excess[self._added[int(first)]] = 0
            excess[np.arange(len(excess)), layout.cell] = 0
            points, others = [], []
            for members in layout.members:
                worst = members[excess[members].argmax(axis=0)]
                depth = excess[worst, np.arange(len(worst))]
                intruders = np.argsort(-depth)[
                    : min(_ROWS_A_CELL, int((depth > self._target.tolerance).sum()))
                ]
                points.append(worst[intruders])
                others.append(intruders)
            if any(map(len, points)):
                self._add_pairs(first, np.concatenate(points), np.concatenate(others))
                found = True
        return found

    def _add_pairs(self, first: bool, point: Indices, other: Indices) -> None:
        """g_c(bᵢ) is above another cell's piece: of the first maximum, less yᵢ, or of the second."""
        layout, target = self._layout, self._target
        self._added[int(first), point, other] = True
        own = self._piece(self._v, point, layout.cell[point])
        least = target.anchor_y[other] - target.y[point]
        if target.slopes is not None:
            steps = layout.points[point] - layout.anchors[other]
            least = np.maximum(least + (steps * target.slopes[other]).sum(axis=1), 0)
        elif not first:
            least = np.zeros(len(point))
        self._add(own - self._piece(self._u if first else self._v, point, other), least, equality=False)

    def _piece(self, slopes_at: int, point: Indices, cell: Indices) -> Sparse:
        """Rows that give z_cell + slope_cell·(b_point − b_cell)."""
        layout, m = self._layout, self._layout.points.shape[1]
        values = np.column_stack([layout.points[point] - layout.anchors[cell], np.ones(len(point))])
        columns = np.column_stack([slopes_at + cell[:, None] * m + np.arange(m), self._z + cell])
        starts = np.arange(len(point) + 1) * (m + 1)
        return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(point), self._unknowns))

    def _add(self, rows: Sparse, least: Vector, *, equality: bool) -> None:
        upper = np.full(len(least), self._price)
        self.highs.add_columns(csr_array(-rows), -least, -upper if equality else np.zeros(len(least)), upper)
