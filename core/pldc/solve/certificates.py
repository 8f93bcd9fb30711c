"""Checks of a solver's verdicts, on the program's own numbers.

For any multipliers y of the rows with the right signs, cost·x ≥ cost·x − y·(rows − their ends) wherever x is
feasible. The right side is affine, so its least value over x's bounds is plain, and is a lower bound. With
exact duals that is the optimum, and an error in them can only lower it.
"""

import numpy as np

from pldc.arrays import Vector
from pldc.model.linear_program import LinearProgram

# Shares of the terms that a reduced cost sums. Below the first it is rounding. Below the second it is the
# solver's tolerance, and counts for a move of `REACH` times x's size, since a bound may be far or absent.
ROUNDING_SHARE, SLIGHT_SHARE = 1e-13, 1e-7
REACH = 100
# How far an optimum may miss a row, and its own lower bound, relatively.
_RESIDUAL = 1e-6
# An objective that is this small beside its terms is zero, as far as a solver can tell.
CANCELLED = 1e-4
_RAY_RESIDUAL = 1e-9
# A penalty's dual must not pass a real reduced cost off as rounding.
_MOST_NOISE = 1e-9


def possible_decrease(reduced: Vector, terms: Vector, x: Vector, lower: Vector, upper: Vector) -> float:
    """How far an affine function with the slopes `reduced` can fall from x, within the bounds.

    `terms` is the sum of the sizes of what each slope was summed from.
    """
    matters = np.abs(reduced) > ROUNDING_SHARE * terms
    room = np.maximum(np.where(reduced > 0, x - lower, upper - x), 0)
    is_slight = np.abs(reduced) <= SLIGHT_SHARE * np.maximum(terms, 1)
    room[is_slight] = np.minimum(room[is_slight], REACH * np.abs(x).max(initial=1))
    return float(np.abs(reduced[matters]) @ room[matters])


def is_optimum(program: LinearProgram, x: Vector, duals: Vector) -> bool:
    """Whether x meets the rows and the bounds, and the duals prove that nothing costs less."""
    matrix, sizes = program.matrix, abs(program.matrix)
    activity = np.asarray(matrix @ x)
    missed = np.maximum(program.row_lower - activity, activity - program.row_upper)
    outside = np.maximum(program.lower - x, x - program.upper)
    if not (
        (missed <= _RESIDUAL + ROUNDING_SHARE * (sizes @ np.abs(x))).all() and (outside <= _RESIDUAL).all()
    ):
        return False
    ends = np.where(duals > 0, program.row_lower, program.row_upper)
    has_end = np.isfinite(ends)
    duals, slacks = duals * has_end, np.where(has_end, activity - ends, 0.0)
    reduced, terms = program.cost - duals @ matrix, np.abs(program.cost) + np.abs(duals) @ sizes
    # Every dual carries the rounding of the largest, so one that should be zero is not quite.
    noise = ROUNDING_SHARE * np.abs(duals).max(initial=0) * sizes.sum(axis=0)
    reduced[np.abs(reduced) <= np.minimum(noise, _MOST_NOISE)] = 0
    distance = duals @ slacks + possible_decrease(reduced, terms, x, program.lower, program.upper)
    # A column that is a hair outside its bounds earns its cost, which tells if that is a penalty.
    distance += np.abs(program.cost) @ np.maximum(outside, 0)
    size = max(abs(program.cost @ x), CANCELLED * (np.abs(program.cost) @ np.abs(x)), CANCELLED)
    return bool(distance <= _RESIDUAL * size + ROUNDING_SHARE * (terms @ np.abs(x)))


def recession_program(program: LinearProgram) -> LinearProgram:
    """The directions in which a feasible point can move for ever, within a unit box."""
    row_lower, row_upper, lower, upper = (
        np.where(np.isfinite(ends), 0.0, ends)
        for ends in (program.row_lower, program.row_upper, program.lower, program.upper)
    )
    return LinearProgram(
        program.cost, program.matrix, row_lower, row_upper, np.maximum(lower, -1), np.minimum(upper, 1)
    )


def is_descent_ray(directions: LinearProgram, ray: Vector) -> bool:
    """Whether this solution of a `recession_program` keeps to its rows, and lowers the cost."""
    ray = np.clip(ray, directions.lower, directions.upper)
    ray = np.where(np.abs(ray) > ROUNDING_SHARE, ray, 0.0)
    activity, terms = directions.matrix @ ray, abs(directions.matrix) @ np.abs(ray)
    missed = np.maximum(directions.row_lower - activity, activity - directions.row_upper)
    falls = directions.cost @ ray < -_RAY_RESIDUAL * (np.abs(directions.cost) @ np.abs(ray))
    return bool(falls and (missed <= _RAY_RESIDUAL * terms).all())
