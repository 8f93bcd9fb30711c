"""The dual simplex method on the block in which a basis differs from the reference. `state` has the terms.

In any one scenario most watched variables are basic, and then their rows only need checking. So the basis
holds just the rows that are active, with an explicit inverse, and grows by a row when another one binds.

`int(np.int64(…))` gives numba a plain integer. It would compile a function again for a literal.
"""

from math import inf

import numpy as np

from pldc.arrays import Vector
from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import clear, dense_add
from pldc.compiled.compiling import inlined, subroutine
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC, SMALLEST_PIVOT
from pldc.solve.recourse.pivoting import DUAL_ROUNDING, DUAL_TOLERANCE, side_for
from pldc.solve.recourse.stored.state import Store

MAX_ACTIVE = 250
_MAX_UPDATES, _MAX_ROUNDS = 60, 40
_HARRIS = 0.01 * DUAL_TOLERANCE


@inlined
def _transform(s: Store) -> None:
    """by_basic ← B⁻¹ by_row."""
    size, result = s.size, s.by_basic
    for k in range(size):
        result[k] = 0.0
    for i in range(size):
        weight, start = s.by_row[i], i * s.stride
        if weight != 0:
            for k in range(size):
                result[k] += weight * s.inverse[start + k]


@inlined
def _transform_back(s: Store) -> None:
    """by_row ← −B⁻ᵀ by_basic."""
    for i in range(s.size):
        total = 0.0
        for k in range(s.size):
            total -= s.inverse[i * s.stride + k] * s.by_basic[k]
        s.by_row[i] = total


@inlined
def _add_rows(s: Store, target: Vector) -> None:
    """target += by_row·[G I]."""
    for i in range(s.size):
        weight, row = s.by_row[i], s.held[i]
        if weight != 0:
            dense_add(s.tableau, row * s.width, s.width, weight, target)
            target[s.width + row] += weight
    s.work += (s.size + 32) * s.width // 8


@subroutine
def _bring_in(s: Store, entering: int, place: int) -> bool:
    """Make a variable basic at this place; or, if that is negative, in place of the v that suits it best."""
    size, width, column, inverse = s.size, s.width, s.by_basic, s.inverse
    for i in range(size):
        row = s.held[i]
        s.by_row[i] = (
            s.tableau[row * width + entering] if entering < width else 1.0 * (entering - width == row)
        )
    _transform(s)
    if place < 0:
        largest = 0.0
        for k in range(size):
            if s.basic[k] >= width and abs(column[k]) > largest:
                place, largest = k, abs(column[k])
    if place < 0 or not abs(column[place]) > SMALLEST_PIVOT**2:
        return False
    for i in range(size):
        start = i * s.stride
        factor = inverse[start + place] / column[place]
        if factor != 0:
            for k in range(size):
                inverse[start + k] -= factor * column[k]
            inverse[start + place] = factor
    s.basic[place] = entering
    s.work += size * size
    return True


@inlined
def _hold(s: Store, row: int) -> None:
    """Border the basis with a row, whose own v is basic and whose row of the inverse is in by_row."""
    size, stride = s.size, s.stride
    for i in range(size):
        s.inverse[i * stride + size], s.inverse[size * stride + i] = s.by_row[i], 0.0
    s.held[size], s.basic[size], s.inverse[size * stride + size] = row, s.width + row, 1.0
    s.size += 1


@inlined
def _move(s: Store, j: int, value: float) -> None:
    change, s.z[j] = value - s.z[j], value
    if change != 0 and j < s.width:
        dense_add(s.transposed, j * s.watch_room, s.watched, -change, s.activity)


@subroutine
def factorise(s: Store) -> bool:
    """Invert and price the basis in `status`. False if it is none, or cannot be made dual feasible."""
    width, status, placed = s.width, s.status, 0
    s.size = 0
    for row in range(s.watched):
        if status[width + row] != BASIC:
            if s.size == s.stride - 1:
                return False
            s.by_row[s.size] = 0.0
            _hold(s, row)
    for j in range(s.movable):
        if status[j] == BASIC:
            if not _bring_in(s, j, int(np.int64(-1))):
                return False
            placed += 1
    return placed == s.size and _price(s)


@subroutine
def _price(s: Store) -> bool:
    """Find the duals, and put each nonbasic variable at the bound that its dual wants, if it has that bound.

    `activity` is left as −G u.
    """
    width, status, reduced = s.width, s.status, s.reduced
    clear(reduced, 0, width + s.watched)
    dense_add(s.cost, 0, width, 1.0, reduced)
    tolerance = DUAL_TOLERANCE
    # An explicit inverse leaves residuals, which the second step takes out.
    for _ in range(2):
        for k in range(s.size):
            s.by_basic[k] = reduced[s.basic[k]]
            tolerance = max(tolerance, DUAL_ROUNDING * abs(s.by_basic[k]))
        _transform_back(s)
        _add_rows(s, reduced)

    clear(s.z, 0, width + s.watched)
    clear(s.activity, 0, s.watch_room)
    for j in range(width + s.watched):
        if status[j] == BASIC:
            if not abs(reduced[j]) <= tolerance:
                return False
            reduced[j] = 0.0
        elif (status[j] != AT_LOWER) | (s.lower[j] != 0) | (not reduced[j] >= -tolerance):
            side = status[j] = side_for(status[j], reduced[j], s.lower[j], s.upper[j], tolerance)
            value = s.lower[j] if side == AT_LOWER else s.upper[j] if side == AT_UPPER else 0.0
            if not abs(value) < inf:
                return False
            _move(s, j, value)
    return True


@inlined
def _leaving(s: Store, lane: int, steps: int) -> int:
    """Solve for the basic variables in `steps` steps. Returns the one furthest out of bounds, or -1."""
    width, z, sides = s.width, s.z, BUNCH + lane
    for _ in range(steps):
        for i in range(s.size):
            row = s.held[i]
            miss = s.sides[sides + BUNCH * row] + s.activity[row] - z[width + row]
            s.by_row[i] = 0.0 if s.status[width + row] == BASIC else miss
        _transform(s)
        for k in range(s.size):
            _move(s, s.basic[k], z[s.basic[k]] + s.by_basic[k])
    leaving, worst = -1, 0.0
    for t in range(s.size + s.watched):
        j = s.basic[t] if t < s.size else width + t - s.size
        if s.status[j] == BASIC:
            if j >= width:
                z[j] = s.sides[sides + BUNCH * (j - width)] + s.activity[j - width]
            excess = max(s.lower[j] - z[j], z[j] - s.upper[j])
            if excess > worst and excess > s.tolerance[j]:
                leaving, worst = j, excess
    return leaving


@inlined
def _entering(s: Store, excess: float) -> int:
    """The long-step ratio test, in Harris's groups: flip bounds for as long as that leaves some excess."""
    status, lower, upper, reduced = s.status, s.lower, s.upper, s.reduced
    alpha, candidates, count = s.pivot_row, s.candidates, 0
    for j in range(s.width + s.watched):
        rises = (alpha[j] >= SMALLEST_PIVOT) & (status[j] != AT_UPPER)
        falls = (alpha[j] <= -SMALLEST_PIVOT) & (status[j] != AT_LOWER)
        candidates[count] = j
        count += (rises | falls) & (status[j] != BASIC) & (lower[j] < upper[j])
    while count > 0:
        # No step can pass a variable whose flip alone would take up the excess.
        group, barrier = inf, inf
        for k in range(count):
            j = candidates[k]
            step = max(reduced[j] if alpha[j] > 0 else -reduced[j], 0.0) + _HARRIS
            step /= abs(alpha[j])
            group = min(group, step)
            barrier = min(barrier, step if abs(alpha[j]) * (upper[j] - lower[j]) >= excess else inf)
        entering, largest, left = -1, 0.0, 0
        for k in range(count):
            j = candidates[left] = candidates[k]
            step = reduced[j] / alpha[j]
            left += step <= barrier
            if step <= group:
                excess -= abs(alpha[j]) * (upper[j] - lower[j])
                if abs(alpha[j]) > largest:
                    entering, largest = j, abs(alpha[j])
        if excess <= 0 or entering < 0:
            return entering
        count = 0
        for k in range(left):
            j = candidates[count] = candidates[k]
            if reduced[j] / alpha[j] <= group:
                status[j] = AT_UPPER if alpha[j] > 0 else AT_LOWER
                _move(s, j, upper[j] if alpha[j] > 0 else lower[j])
            else:
                count += 1
    return -1


@inlined
def _exchange(s: Store, leaving: int) -> bool:
    """One pivot, in which a variable leaves for the bound that it broke. False if none can enter."""
    width, z, reduced, place = s.width, s.z, s.reduced, s.size
    for k in range(s.size):
        if s.basic[k] == leaving:
            place = k
    if place == s.size:
        for k in range(s.size):
            s.by_basic[k] = s.tableau[(leaving - width) * width + s.basic[k]] if s.basic[k] < width else 0.0
        _transform_back(s)
        _hold(s, leaving - width)
    too_high = z[leaving] > s.upper[leaving]
    bound = s.upper[leaving] if too_high else s.lower[leaving]
    for i in range(s.size):
        s.by_row[i] = (1.0 if too_high else -1.0) * s.inverse[i * s.stride + place]
    clear(s.pivot_row, 0, width + s.watch_room)
    _add_rows(s, s.pivot_row)
    entering = _entering(s, abs(z[leaving] - bound) - s.tolerance[leaving] / 2)
    if entering < 0 or not _bring_in(s, entering, place):
        return False
    dense_add(
        s.pivot_row, 0, width + s.watched, -max(reduced[entering] / s.pivot_row[entering], 0.0), reduced
    )
    reduced[entering] = 0.0
    s.status[entering], s.status[leaving] = BASIC, AT_UPPER if too_high else AT_LOWER
    _move(s, leaving, bound)
    return True


@inlined
def optimise(s: Store, lane: int) -> bool:
    """Solve this scenario of the bunch from a recalled basis. It ends only on a fresh inverse."""
    for rounds in range(_MAX_ROUNDS):
        if not (factorise(s) if rounds else _price(s)):
            return False
        for updates in range(_MAX_UPDATES):
            leaving = _leaving(s, lane, 1 + (updates == 0))
            if leaving < 0 and updates == 0:
                return True
            if leaving < 0 or s.size == s.stride:
                break
            if not _exchange(s, leaving):
                return False
    return False
