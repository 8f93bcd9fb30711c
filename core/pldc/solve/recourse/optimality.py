"""Checks many scenarios' solutions at once against the original data, compiled.

Matrices have a column for each scenario, so that the inner loops are vector instructions.
"""

from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.compiled.compiling import cached
from pldc.solve.recourse.basis_inverse import Entries
from pldc.solve.recourse.pivoting import DUAL_ROUNDING, DUAL_TOLERANCE, RESIDUAL_TOLERANCE


class Bounds(NamedTuple):
    """Each variable's bounds in each scenario, and how far it may be outside them."""

    lower: Matrix
    upper: Matrix
    tolerance: Vector


def _find_excesses(bounds: Bounds, variables: Indices, values: Matrix, worst: Vector, broken: Mask) -> None:
    """Give each variable's largest excess over its tolerance, and mark the scenarios that have any.

    A variable whose `worst` comes in as negative is passed over.
    """
    for i in range(len(variables)):
        j, count = variables[i], 0
        tolerance = bounds.tolerance[j]
        for s in range(len(broken)):
            count += (bounds.lower[j, s] - values[i, s] > tolerance) | (
                values[i, s] - bounds.upper[j, s] > tolerance
            )
        if count and worst[i] >= 0:
            for s in range(len(broken)):
                excess = max(bounds.lower[j, s] - values[i, s], values[i, s] - bounds.upper[j, s])
                if excess > tolerance:
                    worst[i], broken[s] = max(worst[i], excess), True


def _checked_values(
    entries: Entries, cost: Vector, bounds: Bounds, z: Matrix, duals: Matrix, residuals: Matrix
) -> Vector:
    """Each scenario's objective, or NaN unless z and the duals are feasible and complementary.

    It overwrites `residuals`.
    """
    height, count = duals.shape
    values, faults = np.zeros(count), np.zeros(count)
    reduced, allowed = np.zeros(count), np.zeros(count)
    for i in range(height):
        for s in range(count):
            allowed[s] = max(allowed[s], DUAL_ROUNDING * abs(duals[i, s]), DUAL_TOLERANCE)
            residuals[i, s] = 0.0
    for j in range(len(cost)):
        price, tolerance = cost[j], bounds.tolerance[j]
        for s in range(count):
            reduced[s] = price
            values[s] += price * z[j, s]
        for e in range(entries.starts[j], entries.starts[j + 1]):
            i, entry = entries.rows[e], entries.values[e]
            for s in range(count):
                reduced[s] -= entry * duals[i, s]
                residuals[i, s] += entry * z[j, s]
        for s in range(count):
            above, below = z[j, s] - bounds.lower[j, s], bounds.upper[j, s] - z[j, s]
            feasible = (above >= -tolerance) & (below >= -tolerance)
            cannot_fall = (reduced[s] <= allowed[s]) | (above == 0)
            cannot_rise = (reduced[s] >= -allowed[s]) | (below == 0)
            faults[s] += not (feasible & cannot_fall & cannot_rise)
    for i in range(height):
        for s in range(count):
            faults[s] += not ((abs(residuals[i, s]) <= RESIDUAL_TOLERANCE) & (abs(duals[i, s]) < np.inf))
    for s in range(count):
        if faults[s]:
            values[s] = np.nan
    return values


find_excesses = cached(_find_excesses, nogil=True)
checked_values = cached(_checked_values, "basis_inverse.py", "pivoting.py", nogil=True)
