"""A compiled dual simplex method for small masters, which starts from the last optimal vertex.

    minimise  cost·y   subject to   G y + H (b, 1) ≤ 0

y = (x, η) has few entries and G has many rows. A vertex is as many rows as y has entries, and the last
optimal one stays dual feasible when b moves. Each step takes in the most violated row and lets one go, for
a few microseconds, where one call into HiGHS costs hundreds.

This is a shortcut, not a solver. It reports a vertex only after checking the optimality conditions on the
original rows, and leaves everything else, such as an infeasible b, to HiGHS.
"""

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import entry, inlined
from pldc.compiled.simd import LANES, highest, in_blocks
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import Cuts

# Past this many outputs the dense inverse costs more than HiGHS's sparse one.
_MOST_OUTPUTS, _MOST_ENTRIES = 80, 2_000_000
# The method starts in a corner of a box. Where x has no bound, this far one stands in.
_FAR = 1e9
_TOLERANCE = 1e-9
_SMALLEST_PIVOT = 1e-9
_STEPS_AN_OUTPUT = 20
_STEPS_BETWEEN_INVERSIONS = 150
# A brief solve reads at most this many numbers, which takes about as long as a handover to a thread.
_BRIEF_WORK = 5_000_000


class Polyhedron:
    """The master's constraints in the first stage's `units`, as rows of size one. Threads share it."""

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector) -> None:
        self.units = first.units
        first, cuts, cost = first.scaled, cuts.scaled(first.units), first.scaled_cost(cost)
        n, m = first.size, first.parameter_count
        eta = np.inf if cuts.bound_recourse else 0.0
        own = np.vstack([np.eye(n + 1, n + 1 + m), np.insert(first.matrix.toarray(), n, 0, axis=1)])
        lower = np.concatenate([first.lower, [-eta], first.row_lower])
        upper = np.concatenate([first.upper, [eta], first.row_upper])
        self.cost = np.append(cost, 1.0)
        ends = np.where(self.cost >= 0, -lower[: n + 1], upper[: n + 1])
        corner = np.column_stack(
            [np.where(self.cost >= 0, -1, 1)[:, None] * own[: n + 1], -np.minimum(ends, _FAR)]
        )
        by_cuts = np.column_stack(
            [np.insert(cuts.slopes, n, cuts.is_feasibility - 1.0, axis=1), cuts.offsets]
        )
        real = np.vstack([np.column_stack([own, -upper]), np.column_stack([-own, lower]), by_cuts])
        real = real[np.isfinite(real[:, -1])]
        real /= np.maximum(np.abs(real[:, : n + 1]).max(axis=1, keepdims=True), 1)
        self.rows = np.vstack([real, corner])
        self.blocks = in_blocks(real)
        self.corner = len(real) + np.arange(n + 1)
        self.is_far = np.concatenate([np.zeros(len(real), bool), ends > _FAR])

    @classmethod
    def if_small(cls, first: FirstStage, cuts: Cuts, cost: Vector) -> "Polyhedron | None":
        """None for a master that HiGHS solves sooner."""
        entries = (2 * (first.size + len(first.rows)) + len(cuts)) * first.matrix.shape[1]
        return cls(first, cuts, cost) if first.size <= _MOST_OUTPUTS and entries <= _MOST_ENTRIES else None


class DualSimplex:
    """The method's state: a vertex and its inverse. It belongs to one thread at a time."""

    def __init__(self, polyhedron: Polyhedron) -> None:
        self._polyhedron = polyhedron
        self._size = len(polyhedron.cost)
        self._point = np.ones(polyhedron.rows.shape[1])
        self._scratch = np.empty((3, self._size))
        self._most_steps = _STEPS_AN_OUTPUT * (self._size + 5)
        self._restart()

    def solve(self, b: Vector) -> Vector | None:
        """The optimal y, or None."""
        # The second try starts from a fresh inverse.
        if any(self._converges(b, self._most_steps) for _ in range(2)):
            return self._optimum()
        self._restart()
        return None

    def solve_briefly(self, b: Vector) -> Vector | None:
        """As `solve`, but gives up within a fraction of a millisecond. The steps made are not lost."""
        a_step = len(self._polyhedron.blocks) + 4 * self._size**2
        return self._optimum() if self._converges(b, min(_BRIEF_WORK // a_step, self._most_steps)) else None

    def slopes(self) -> Matrix:
        """dy/db at the vertex that `solve` found."""
        rows = self._polyhedron.rows[self._vertex]
        slopes, units = (
            -np.linalg.solve(rows[:, : self._size], rows[:, self._size : -1]),
            self._polyhedron.units,
        )
        return np.asarray(slopes * units.outputs[:, None] / units.parameters)

    def _converges(self, b: Vector, most_steps: int) -> bool:
        polyhedron = self._polyhedron
        self._point[self._size : -1] = b / polyhedron.units.parameters
        state = self._vertex, self._edges, self._point, self._scratch
        steps = _run(polyhedron.blocks, polyhedron.rows, polyhedron.cost, *state, most_steps)
        self._steps += steps
        if steps < 0 or self._steps > _STEPS_BETWEEN_INVERSIONS:
            self._invert()
        return bool(steps >= 0)

    def _optimum(self) -> Vector | None:
        polyhedron = self._polyhedron
        return (
            None
            if polyhedron.is_far[self._vertex].any()
            else self._point[: self._size] * polyhedron.units.outputs
        )

    def _restart(self) -> None:
        self._vertex = self._polyhedron.corner.copy()
        self._invert()

    def _invert(self) -> None:
        """Row i of `_edges` is how y moves as the vertex's row i is pushed out."""
        self._steps = 0
        try:
            self._edges = np.ascontiguousarray(
                np.linalg.inv(self._polyhedron.rows[self._vertex, : self._size]).T
            )
        except np.linalg.LinAlgError:
            self._restart()


@inlined
def _dot(left: Matrix, i: int, right: Vector, size: int) -> float:
    total = 0.0
    for j in range(size):
        total += left[i, j] * right[j]
    return total


@inlined
def _settle(rows: Matrix, vertex: Indices, edges: Matrix, point: Vector, misses: Vector) -> float:
    """Move y onto the vertex's rows, and return how far off it was."""
    worst = 0.0
    for i in range(len(vertex)):
        misses[i] = _dot(rows, vertex[i], point, len(point))
        worst = max(worst, abs(misses[i]))
    for i in range(len(vertex)):
        for j in range(len(vertex)):
            point[j] -= misses[i] * edges[i, j]
    return worst


@inlined
def _leaving(duals: Vector, weights: Vector) -> int:
    """Harris's ratio test."""
    longest, chosen, largest = np.inf, -1, _SMALLEST_PIVOT
    for i in range(len(duals)):
        if weights[i] > _SMALLEST_PIVOT:
            longest = min(longest, (max(duals[i], 0.0) + 1e-3 * _TOLERANCE) / weights[i])
    for i in range(len(duals)):
        if weights[i] > largest and duals[i] <= longest * weights[i]:
            chosen, largest = i, weights[i]
    return chosen


@inlined
def _duals_hold(rows: Matrix, cost: Vector, vertex: Indices, duals: Vector) -> bool:
    for j in range(len(cost)):
        residual, size = cost[j], 1 + abs(cost[j])
        for i in range(len(vertex)):
            term = max(duals[i], 0.0) * rows[vertex[i], j]
            residual, size = residual + term, size + abs(term)
        if not abs(residual) <= _TOLERANCE * size:
            return False
    return True


def _pivot_to_optimum(
    blocks: Vector,
    rows: Matrix,
    cost: Vector,
    vertex: Indices,
    edges: Matrix,
    point: Vector,
    scratch: Matrix,
    most_steps: int,
) -> int:
    """Leave the optimal y at the start of `point`, and return the number of steps, or -1."""
    size, width = len(cost), len(point)
    duals, weights, misses = scratch[0], scratch[1], scratch[2]
    for i in range(size):
        duals[i], point[i] = -_dot(edges, i, cost, size), 0.0
    _settle(rows, vertex, edges, point, misses)
    steps, settled = 0, False
    for _ in range(most_steps):
        excess, entering = highest(blocks, 0, len(blocks) // (LANES * width), point, 0, width)
        if not excess > _TOLERANCE:
            if settled:
                exact = _settle(rows, vertex, edges, point, misses) <= _TOLERANCE
                return steps if exact and _duals_hold(rows, cost, vertex, duals) else -1
            _settle(rows, vertex, edges, point, misses)
            settled = True
            continue
        for i in range(size):
            weights[i] = _dot(edges, i, rows[entering], size)
        leaving = _leaving(duals, weights)
        if leaving < 0:
            return -1
        step = max(duals[leaving], 0.0) / weights[leaving]
        for j in range(size):
            edges[leaving, j] /= weights[leaving]
            point[j] -= excess * edges[leaving, j]
            misses[j] = edges[leaving, j]
        for i in range(size):
            if i != leaving and weights[i] != 0:
                duals[i] -= step * weights[i]
                for j in range(size):
                    edges[i, j] -= weights[i] * misses[j]
        duals[leaving], vertex[leaving] = step, entering
        steps, settled = steps + 1, False
    return -1


_SIGNATURE = "i8(f8[::1], f8[:, ::1], f8[::1], i8[::1], f8[:, ::1], f8[::1], f8[:, ::1], i8)"
_run = entry(_pivot_to_optimum, _SIGNATURE, "../../compiled/simd.py", nogil=True)
