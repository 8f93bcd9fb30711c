"""The dual simplex method on the block in which scenarios' bases differ from a reference basis, compiled.

    minimise  cost·u   subject to   G u + v = rhs,   lower ≤ (u, v) ≤ upper

u are the reference's nonbasic variables that can move, and cost their reduced costs. v are the few of its
basic variables that are watched, and G is their rows of its tableau, which is dense.

In any one scenario most of v are basic too, and then their rows only need checking. So the basis holds just
the rows that have been active, with an explicit inverse, and grows by a row when another one binds.

`int(np.int64(…))` gives numba a plain signed integer. It would compile a function again for a literal or an
unsigned one.
"""

from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import cached, inlined
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC, SMALLEST_PIVOT, Places, Statuses
from pldc.solve.recourse.pivoting import DUAL_ROUNDING, DUAL_TOLERANCE, side_for

OPTIMAL, UNFINISHED, INFEASIBLE, FAILED = range(4)
MAX_ACTIVE = 250
_MAX_UPDATES, _MAX_ROUNDS = 60, 12
# A call returns after so many operations, some tens of milliseconds, so that its caller can read the clock.
_WORK_A_CALL = 100_000_000
_HARRIS = 0.01 * DUAL_TOLERANCE


class Block(NamedTuple):
    """What the scenarios have in common."""

    cost: Vector
    rows: Matrix
    """G, with room for more rows."""
    columns: Matrix
    """G transposed."""
    tolerance: Vector
    """How far each of (u, v) may be outside its bounds."""


class Batch(NamedTuple):
    """The scenarios' data and solutions: one row of each matrix a scenario."""

    rhs: Matrix
    lower: Matrix
    upper: Matrix
    status: Statuses
    z: Matrix
    """(u, v)."""
    reduced: Matrix


class Workspace(NamedTuple):
    """The basis of the scenario at hand, and room for its pivots."""

    held: Places
    """The rows that the basis holds."""
    basic: Places
    inverse: Matrix
    """Transposed: a row for each of `held`, and a column for each of `basic`."""
    by_row: Vector
    by_basic: Vector
    activity: Vector
    """rhs − G u."""
    pivot_row: Vector
    candidates: Places
    earlier: Statuses
    """The basis that the last scenario came with."""
    work: Indices
    """One number: a rough count of the operations that a nearer reference would have saved."""

    @classmethod
    def sized_for(cls, variables: int) -> "Workspace":
        (held, basic), inverse = np.zeros((2, MAX_ACTIVE), np.uint32), np.empty((MAX_ACTIVE, MAX_ACTIVE))
        (by_row, by_basic), (activity, pivot_row) = np.zeros((2, MAX_ACTIVE)), np.zeros((2, variables))
        lists = np.zeros(variables + 1, np.uint32), np.zeros(variables, np.int8), np.zeros(1, np.int64)
        return cls(held, basic, inverse, by_row, by_basic, activity, pivot_row, *lists)


@inlined
def _transform(space: Workspace, size: int) -> None:
    """by_basic ← B⁻¹ by_row."""
    for k in range(size):
        space.by_basic[k] = 0.0
    for i in range(size):
        weight = space.by_row[i]
        if weight != 0:
            for k in range(size):
                space.by_basic[k] += weight * space.inverse[i, k]


@inlined
def _transform_back(space: Workspace, size: int) -> None:
    """by_row ← −B⁻ᵀ by_basic."""
    for i in range(size):
        total = 0.0
        for k in range(size):
            total -= space.inverse[i, k] * space.by_basic[k]
        space.by_row[i] = total


@inlined
def _add_rows(block: Block, space: Workspace, size: int, target: Vector) -> None:
    """target += by_row·[G I]."""
    for i in range(size):
        weight, row = space.by_row[i], space.held[i]
        if weight != 0:
            for j in range(len(block.cost)):
                target[j] += weight * block.rows[row, j]
            target[len(block.cost) + row] += weight


@inlined
def _bring_in(block: Block, space: Workspace, size: int, entering: int, place: int) -> bool:
    """Make a variable basic at this place; or, if that is negative, in place of the v that suits it best."""
    width = len(block.cost)
    for i in range(size):
        row = space.held[i]
        space.by_row[i] = (
            block.columns[entering, row] if entering < width else 1.0 * (entering - width == row)
        )
    _transform(space, size)
    if place < 0:
        largest = 0.0
        for k in range(size):
            if space.basic[k] >= width and abs(space.by_basic[k]) > largest:
                place, largest = k, abs(space.by_basic[k])
    if place < 0 or not abs(space.by_basic[place]) > SMALLEST_PIVOT**2:
        return False
    for i in range(size):
        factor = space.inverse[i, place] / space.by_basic[place]
        if factor != 0:
            for k in range(size):
                space.inverse[i, k] -= factor * space.by_basic[k]
            space.inverse[i, place] = factor
    space.basic[place] = entering
    return True


@inlined
def _hold(space: Workspace, size: int, row: int, width: int) -> None:
    """Border the basis with a row, whose own v is basic and whose row of the inverse is in by_row."""
    for i in range(size):
        space.inverse[i, size], space.inverse[size, i] = space.by_row[i], 0.0
    space.held[size], space.basic[size], space.inverse[size, size] = row, width + row, 1.0


@inlined
def _factorise(block: Block, space: Workspace, status: Statuses) -> int:
    """The number of active rows, or -1 if they are too many or the statuses are not a basis."""
    width, size, placed = len(block.cost), int(np.int64(0)), 0
    for j in range(width, len(status)):
        if status[j] != BASIC:
            if size == MAX_ACTIVE - 1:
                return -1
            space.by_row[size] = 0.0
            _hold(space, size, j - width, width)
            size += 1
    for j in range(width):
        if status[j] == BASIC:
            if not _bring_in(block, space, size, j, int(np.int64(-1))):
                return -1
            placed += 1
    space.work[0] += size**3
    return size if placed == size else -1


@inlined
def _move(block: Block, space: Workspace, z: Vector, j: int, value: float) -> None:
    change, z[j] = value - z[j], value
    if change != 0 and j < len(block.cost):
        for row in range(len(z) - len(block.cost)):
            space.activity[row] -= change * block.columns[j, row]


@inlined
def _place(block: Block, space: Workspace, batch: Batch, s: int, size: int) -> bool:
    """Price the basis, and put each nonbasic variable at the bound that its reduced cost asks for."""
    width, status, z, reduced = len(block.cost), batch.status[s], batch.z[s], batch.reduced[s]
    for j in range(len(z)):
        reduced[j], z[j] = block.cost[j] if j < width else 0.0, 0.0
    tolerance = DUAL_TOLERANCE
    # An explicit inverse leaves residuals, which the second step takes out.
    for _ in range(2):
        for k in range(size):
            space.by_basic[k] = reduced[space.basic[k]]
            tolerance = max(tolerance, DUAL_ROUNDING * abs(space.by_basic[k]))
        _transform_back(space, size)
        _add_rows(block, space, size, reduced)
    for row in range(len(z) - width):
        space.activity[row] = batch.rhs[s, row]
    for j in range(len(z)):
        if status[j] == BASIC:
            reduced[j] = 0.0
            continue
        lower, upper = batch.lower[s, j], batch.upper[s, j]
        side = status[j] = side_for(status[j], reduced[j], lower, upper, tolerance)
        value = lower if side == AT_LOWER else upper if side == AT_UPPER else 0.0
        if not abs(value) < np.inf:
            return False
        _move(block, space, z, j, value)
    return True


@inlined
def _leaving(block: Block, space: Workspace, batch: Batch, s: int, size: int, steps: int) -> int:
    """Solve for the basic variables in so many steps. Returns the one furthest out of bounds, or -1."""
    width, z = len(block.cost), batch.z[s]
    for _ in range(steps):
        for i in range(size):
            j = width + space.held[i]
            space.by_row[i] = 0.0 if batch.status[s, j] == BASIC else space.activity[j - width] - z[j]
        _transform(space, size)
        for k in range(size):
            _move(block, space, z, int(np.int64(space.basic[k])), z[space.basic[k]] + space.by_basic[k])
    leaving, worst = -1, 0.0
    for j in range(len(z)):
        if batch.status[s, j] == BASIC:
            if j >= width:
                z[j] = space.activity[j - width]
            excess = max(batch.lower[s, j] - z[j], z[j] - batch.upper[s, j])
            if excess > worst and excess > block.tolerance[j]:
                leaving, worst = j, excess
    return leaving


@inlined
def _entering(block: Block, space: Workspace, batch: Batch, s: int, excess: float) -> int:
    """The long-step ratio test, in Harris's groups: flip bounds for as long as that leaves some excess."""
    status, lower, upper, reduced = batch.status[s], batch.lower[s], batch.upper[s], batch.reduced[s]
    alpha, candidates, count = space.pivot_row, space.candidates, np.uint32(0)
    for j in range(len(status)):
        rises = (alpha[j] >= SMALLEST_PIVOT) & (status[j] != AT_UPPER)
        falls = (alpha[j] <= -SMALLEST_PIVOT) & (status[j] != AT_LOWER)
        candidates[count] = j
        count = np.uint32(count + ((rises | falls) & (status[j] != BASIC) & (lower[j] < upper[j])))
    while count > 0:
        # No step can pass a variable whose flip alone would take up the excess.
        group, barrier = np.inf, np.inf
        for k in range(count):
            j = candidates[k]
            step = max(reduced[j] / alpha[j], 0.0) + _HARRIS / abs(alpha[j])
            group = min(group, step)
            barrier = min(barrier, step if abs(alpha[j]) * (upper[j] - lower[j]) >= excess else np.inf)
        entering, largest = -1, 0.0
        for k in range(count):
            j = candidates[k]
            if reduced[j] / alpha[j] <= group:
                excess -= abs(alpha[j]) * (upper[j] - lower[j])
                if abs(alpha[j]) > largest:
                    entering, largest = int(np.int64(j)), abs(alpha[j])
        if excess <= 0 or entering < 0:
            return entering
        left = np.uint32(0)
        for k in range(count):
            j = candidates[left] = candidates[k]
            step = reduced[j] / alpha[j]
            if step <= group:
                status[j] = AT_UPPER if alpha[j] > 0 else AT_LOWER
                _move(block, space, batch.z[s], int(np.int64(j)), upper[j] if alpha[j] > 0 else lower[j])
            left = np.uint32(left + ((step > group) & (step <= barrier)))
        count = left
    return -1


@inlined
def _exchange(block: Block, space: Workspace, batch: Batch, s: int, size: int, leaving: int) -> int:
    """One pivot, in which a variable leaves for the bound it broke. Returns the basis's new size, or -1."""
    width, z, reduced, place = len(block.cost), batch.z[s], batch.reduced[s], size
    for k in range(size):
        if space.basic[k] == leaving:
            place = k
    if place == size:
        for k in range(size):
            space.by_basic[k] = block.rows[leaving - width, space.basic[k]] if space.basic[k] < width else 0.0
        _transform_back(space, size)
        _hold(space, size, leaving - width, width)
        size += 1
    too_high = z[leaving] > batch.upper[s, leaving]
    bound = batch.upper[s, leaving] if too_high else batch.lower[s, leaving]
    for i in range(size):
        space.by_row[i] = space.inverse[i, place] if too_high else -space.inverse[i, place]
    for j in range(len(z)):
        space.pivot_row[j] = 0.0
    _add_rows(block, space, size, space.pivot_row)
    entering = _entering(block, space, batch, s, abs(z[leaving] - bound) - block.tolerance[leaving] / 2)
    if entering < 0 or not _bring_in(block, space, size, entering, place):
        return -1
    step = max(reduced[entering] / space.pivot_row[entering], 0.0)
    for j in range(len(z)):
        reduced[j] -= step * space.pivot_row[j]
    reduced[entering] = 0.0
    batch.status[s, entering], batch.status[s, leaving] = BASIC, AT_UPPER if too_high else AT_LOWER
    _move(block, space, z, leaving, bound)
    return size


@inlined
def _optimise(block: Block, space: Workspace, batch: Batch, s: int) -> int:
    """It ends as optimal only on values and reduced costs that were computed afresh."""
    size, updates, variables = int(np.int64(0)), _MAX_UPDATES, len(block.tolerance)
    for _ in range(_MAX_ROUNDS):
        if updates == _MAX_UPDATES or size == MAX_ACTIVE:
            size, updates = _factorise(block, space, batch.status[s]), 0
        if size < 0:
            return UNFINISHED
        if not _place(block, space, batch, s, size):
            return FAILED
        space.work[0] += 2 * size * variables + (variables - len(block.cost)) * len(block.cost) // 8
        is_fresh = True
        while updates < _MAX_UPDATES and size < MAX_ACTIVE:
            leaving = _leaving(block, space, batch, s, size, 1 + is_fresh)
            if leaving < 0 and is_fresh:
                return OPTIMAL
            if leaving < 0:
                break
            size = _exchange(block, space, batch, s, size, leaving)
            if size < 0:
                return INFEASIBLE
            space.work[0] += size * (variables + 4 * size)
            updates, is_fresh = updates + 1, False
    return UNFINISHED


def _optimise_each(block: Block, space: Workspace, batch: Batch, order: Indices) -> tuple[int, int]:
    """Solve scenarios in this order. Returns how many were solved, and how the last one tried ended."""
    status, limit = batch.status, space.work[0] + _WORK_A_CALL
    for done in range(len(order)):
        if space.work[0] > limit:
            return done, OPTIMAL
        # After a long move of the point, the last scenario's new basis is nearer than this one's old.
        s, last, moved, apart = order[done], order[max(done - 1, 0)], 0, 0
        for j in range(status.shape[1]):
            moved += (space.earlier[j] == BASIC) != (status[last, j] == BASIC)
            apart += (space.earlier[j] == BASIC) != (status[s, j] == BASIC)
            space.earlier[j] = status[s, j]
        if moved > apart:
            for j in range(status.shape[1]):
                status[s, j] = status[last, j]
        outcome = _optimise(block, space, batch, s)
        if outcome != OPTIMAL:
            return done, outcome
    return len(order), OPTIMAL


optimise_each = cached(_optimise_each, "basis_inverse.py", "pivoting.py", nogil=True)
