"""Settles scenarios from the bases that they had in the last pass, compiled.

    minimise  cost·z   subject to   [W I] z = 0,   lower ≤ z ≤ upper

z is y and then minus each row's activity. A new point moves only bounds, so a scenario's last basis is
still dual feasible: usually it is optimal as it stands, and otherwise a few dual simplex pivots mend it.
Scenarios with the same basis are bunched on one factorisation. A call into HiGHS costs ten times as much.

This is a shortcut, not a solver. It accepts a solution only after checking the optimality conditions on
the original data, and leaves everything else to HiGHS.
"""

import math
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import cached, inlined
from pldc.solve.recourse.basis_inverse import (
    AT_LOWER,
    AT_UPPER,
    AT_ZERO,
    BASIC,
    MAX_UPDATES,
    SMALLEST_PIVOT,
    UNKNOWN,
    Entries,
    Index,
    Inverse,
    Places,
    Statuses,
    backward,
    factorise,
    forward,
    pivot,
    transform_column,
)

# Past this cost, a variable's tolerance shrinks, so that a penalty a hair below zero earns nothing.
_LARGE_COST = 1e4
PRIMAL_TOLERANCE = 1e-8
DUAL_TOLERANCE = 1e-7
DUAL_ROUNDING = 1e-14
RESIDUAL_TOLERANCE = 1e-7
_MAX_ROUNDS = 12


def tolerances(cost: Vector, tolerance: float) -> Vector:
    """How far each variable with these costs may be outside its bounds."""
    return np.asarray(tolerance / np.maximum(np.abs(cost) / _LARGE_COST, 1))


class Simplex(NamedTuple):
    """One scenario's LP, and the state of its solve."""

    cost: Vector
    lower: Vector
    upper: Vector
    status: Statuses
    z: Vector
    duals: Vector
    reduced: Vector
    row: Vector
    """The pivot row; zero between pivots."""
    touched: Places
    candidates: Places
    freedom: Vector
    """The way that a variable can move: 1 up, -1 down, 0 if it is basic or fixed, and NaN for either."""
    tolerance: Vector
    """How far a basic variable may be outside its bounds."""
    dual_tolerance: Vector
    """One number: how far a reduced cost may have the wrong sign, given the rounding in these duals."""

    @classmethod
    def of(cls, cost: Vector, lower: Vector, upper: Vector, height: int, tolerance: float) -> "Simplex":
        cost, lower, upper = (np.concatenate([part, np.zeros(height)]) for part in (cost, lower, upper))
        z, reduced, row, freedom = np.zeros((4, len(cost)))
        status, (touched, candidates) = np.zeros(len(cost), np.int8), np.zeros((2, len(cost) + 1), np.uint32)
        state = status, z, np.zeros(height), reduced, row, touched, candidates, freedom
        return cls(cost, lower, upper, *state, tolerances(cost, tolerance), np.zeros(1))


class Variations(NamedTuple):
    """What differs between scenarios: one row of each matrix a scenario."""

    variables: Indices
    lower: Matrix
    upper: Matrix
    cost_columns: Indices
    costs: Matrix
    entry_places: Indices
    entries: Matrix


@inlined
def _price(entries: Entries, inverse: Inverse, lp: Simplex) -> None:
    for i in range(len(lp.duals)):
        lp.duals[i] = lp.cost[inverse.basic[i]]
    backward(inverse, lp.duals)
    lp.dual_tolerance[0] = DUAL_TOLERANCE
    for i in range(len(lp.duals)):
        lp.dual_tolerance[0] = max(lp.dual_tolerance[0], DUAL_ROUNDING * abs(lp.duals[i]))
    for j in range(len(lp.cost)):
        reduced = lp.cost[j]
        for e in range(entries.starts[j], entries.starts[j + 1]):
            reduced -= entries.values[e] * lp.duals[entries.rows[e]]
        lp.reduced[j] = reduced


@inlined
def side_for(status: int, reduced: float, lower: float, upper: float, tolerance: float) -> int:
    if reduced > tolerance:
        return AT_LOWER
    if not reduced >= -tolerance:
        return AT_UPPER
    if status != AT_ZERO and abs(lower if status == AT_LOWER else upper) < np.inf:
        return status
    return AT_LOWER if lower > -np.inf else AT_UPPER if upper < np.inf else AT_ZERO


@inlined
def _note_freedom(lp: Simplex, j: Index) -> None:
    status = lp.status[j]
    way = (1.0 * (status == AT_LOWER) - 1.0 * (status == AT_UPPER)) * (lp.lower[j] < lp.upper[j])
    lp.freedom[j] = np.nan if status == AT_ZERO else way


@inlined
def _place(entries: Entries, inverse: Inverse, lp: Simplex) -> bool:
    """Put each nonbasic variable at the bound that its reduced cost asks for, and solve for the rest."""
    rhs, tolerance = inverse.dense, lp.dual_tolerance[0]
    for i in range(len(rhs)):
        rhs[i] = 0.0
    for j in range(len(lp.cost)):
        status, reduced = lp.status[j], lp.reduced[j]
        if status == BASIC:
            if not abs(reduced) <= tolerance:
                return False
            continue
        if (status == AT_LOWER) & (reduced >= -tolerance) & (lp.lower[j] > -np.inf):
            value = lp.lower[j]
        else:
            status = lp.status[j] = side_for(status, reduced, lp.lower[j], lp.upper[j], tolerance)
            value = lp.lower[j] if status == AT_LOWER else lp.upper[j] if status == AT_UPPER else 0.0
        lp.z[j] = value
        if value != 0:
            if not abs(value) < np.inf:
                return False
            for e in range(entries.starts[j], entries.starts[j + 1]):
                rhs[entries.rows[e]] -= entries.values[e] * value
    forward(inverse, rhs, 0)
    for i in range(len(rhs)):
        lp.z[inverse.basic[i]] = rhs[i]
    return True


@inlined
def _leaving(inverse: Inverse, lp: Simplex) -> int:
    row, worst = -1, 0.0
    for i in range(len(inverse.basic)):
        j = inverse.basic[i]
        excess = max(lp.lower[j] - lp.z[j], lp.z[j] - lp.upper[j])
        if excess > worst and excess > lp.tolerance[j]:
            row, worst = i, excess
    return row


@inlined
def _entering(lp: Simplex, count: int) -> int:
    """Harris's ratio test: of the steps within the tolerance of the shortest, take the largest pivot."""
    # These loops run over hundreds of columns whose tests cannot be predicted, so they avoid branches.
    blocking = np.uint32(0)
    for k in range(count):
        j = lp.candidates[blocking] = lp.touched[k]
        alpha = lp.row[j]
        blocking = np.uint32(blocking + ((abs(alpha) >= SMALLEST_PIVOT) & (not alpha * lp.freedom[j] <= 0)))
    longest, column, largest = np.inf, -1, 0.0
    for k in range(blocking):
        j = lp.candidates[k]
        room = lp.reduced[j] * math.copysign(1.0, lp.row[j])
        longest = min(longest, (max(room, 0.0) + 0.01 * DUAL_TOLERANCE) / abs(lp.row[j]))
    for k in range(blocking):
        j = lp.candidates[k]
        room, size = lp.reduced[j] * math.copysign(1.0, lp.row[j]), abs(lp.row[j])
        if (room <= longest * size) & (size > largest):
            column, largest = int(np.int64(j)), size
    return column


@inlined
def _exchange(entries: Entries, inverse: Inverse, lp: Simplex, row: int) -> bool:
    """One dual simplex pivot, in which the variable that is basic in `row` leaves for the bound it broke."""
    leaving = inverse.basic[row]
    too_high = lp.z[leaving] > lp.upper[leaving]
    sign, rho, count = 1.0 if too_high else -1.0, inverse.dense, 0
    for i in range(len(rho)):
        rho[i] = 0.0
    rho[row] = sign
    backward(inverse, rho)
    for i in range(len(rho)):
        weight = rho[i]
        if weight != 0:
            for e in range(entries.row_starts[i], entries.row_starts[i + 1]):
                j = entries.row_columns[e]
                lp.touched[np.uint32(count)] = j
                count += lp.row[j] == 0
                # A sum that cancels must still count as touched.
                lp.row[j] = lp.row[j] + weight * entries.values[entries.row_places[e]] + 1e-300
    entering = _entering(lp, count)
    step = max(lp.reduced[entering] / lp.row[entering], 0.0) if entering >= 0 else 0.0
    for k in range(count):
        j = lp.touched[k]
        lp.reduced[j] -= step * lp.row[j]
        lp.row[j] = 0.0
    if entering < 0:
        return False
    lp.reduced[entering], lp.reduced[leaving] = 0.0, -sign * step

    transform_column(entries, inverse, entering, 0)
    move = (lp.z[leaving] - (lp.upper[leaving] if too_high else lp.lower[leaving])) / inverse.dense[row]
    for i in range(len(inverse.basic)):
        lp.z[inverse.basic[i]] -= move * inverse.dense[i]
    lp.z[entering] += move
    lp.status[entering], lp.status[leaving] = BASIC, AT_UPPER if too_high else AT_LOWER
    _note_freedom(lp, entering)
    _note_freedom(lp, np.int64(leaving))
    inverse.sizes[1] += 1
    return pivot(inverse, row, entering)


@inlined
def _checked_value(entries: Entries, inverse: Inverse, lp: Simplex) -> float:
    """The objective, or NaN if z does not satisfy the rows."""
    residual, value = inverse.dense, 0.0
    for i in range(len(residual)):
        residual[i] = 0.0
    for j in range(len(lp.z)):
        if lp.z[j] != 0:
            value += lp.cost[j] * lp.z[j]
            for e in range(entries.starts[j], entries.starts[j + 1]):
                residual[entries.rows[e]] += entries.values[e] * lp.z[j]
    for i in range(len(residual)):
        if not abs(residual[i]) <= RESIDUAL_TOLERANCE:
            return np.nan
    return value


@inlined
def _optimise(entries: Entries, inverse: Inverse, lp: Simplex, priced: bool) -> float:
    """The optimal value from the basis in `lp.status`, or NaN. If `priced`, its factors and duals stand."""
    factorised = priced
    for _ in range(_MAX_ROUNDS):
        if not factorised or inverse.sizes[1] >= MAX_UPDATES:
            if not factorise(entries, inverse, lp.status):
                return np.nan
            factorised, priced = True, False
        if not priced:
            _price(entries, inverse, lp)
        if not _place(entries, inverse, lp):
            return np.nan
        priced = True
        while inverse.sizes[1] < MAX_UPDATES:
            row = _leaving(inverse, lp)
            if row < 0:
                break
            if priced:
                for j in range(len(lp.status)):
                    _note_freedom(lp, j)
            if not _exchange(entries, inverse, lp, row):
                return np.nan
            priced = False
        if priced:
            return _checked_value(entries, inverse, lp)
    return np.nan


def _settle(
    entries: Entries,
    inverse: Inverse,
    lp: Simplex,
    variations: Variations,
    order: Indices,
    bases: Statuses,
    keys: Indices,
    values: Vector,
    duals: Matrix,
    reported: Indices,
    reported_values: Matrix,
) -> int:
    """Solve scenarios in this order, and return how many were settled before one could not be.

    A scenario with no basis of its own starts from `lp.status`, which is the last one used. The data of
    the scenario that stopped the run stay in `lp` and `entries`. `keys` gets a hash of each basis.
    """
    shared = len(variations.cost_columns) + len(variations.entry_places) == 0
    priced = False
    for done in range(len(order)):
        s = order[done]
        for k in range(len(variations.variables)):
            j = variations.variables[k]
            lp.lower[j], lp.upper[j] = variations.lower[s, k], variations.upper[s, k]
        for k in range(len(variations.cost_columns)):
            lp.cost[variations.cost_columns[k]] = variations.costs[s, k]
        for k in range(len(variations.entry_places)):
            entries.values[variations.entry_places[k]] = variations.entries[s, k]
        if bases[s, 0] != UNKNOWN:
            differences = 0
            for j in range(len(lp.status)):
                differences += (lp.status[j] == BASIC) != (bases[s, j] == BASIC)
                lp.status[j] = bases[s, j]
            priced = priced and differences == 0
        values[s] = _optimise(entries, inverse, lp, priced)
        if not abs(values[s]) < np.inf:
            return done
        priced, keys[s] = shared, 0
        for j in range(len(lp.status)):
            bases[s, j] = lp.status[j]
        for i in range(len(lp.duals)):
            duals[s, i] = lp.duals[i]
            keys[s] += (np.int64(inverse.basic[i]) + 7919) ** 4
        for k in range(len(reported)):
            reported_values[s, k] = lp.z[reported[k]]
    return len(order)


settle = cached(_settle, "basis_inverse.py", nogil=True)
