"""A traced scenario at b = 0, without the rounding that taking differences left in it."""

from typing import NamedTuple

import numpy as np

from pldc.arrays import Sparse, Vector
from pldc_trainer.tracing.differences import ROUNDING, Affine
from pldc_trainer.tracing.probes import Probes


class AtZero(NamedTuple):
    """numbers(b) = numbers + weights @ b."""

    numbers: Vector
    weights: Sparse


def at_zero(affine: Affine, probes: Probes) -> AtZero:
    entries, built = affine.weights.tocoo(), affine.base.numbers
    errors = ROUNDING * (2 * abs(built[entries.row] / probes.steps[entries.col]) + abs(entries.data))
    weights = affine.weights.copy()
    weights.data = _tidied(entries.data, errors, probes.digits)
    moved, numbers = np.unique(entries.row), built.copy()
    carried = np.bincount(entries.row, errors * abs(probes.base[entries.col]), len(built))
    raw = built[moved] - np.asarray(affine.weights @ probes.base)[moved]
    numbers[moved] = _tidied(raw, ROUNDING * abs(built[moved]) + carried[moved], probes.digits)
    return AtZero(numbers, weights)


def _tidied(values: Vector, errors: Vector, digits: int | None) -> Vector:
    """Each value as a short decimal if one lies within its error, and otherwise to so many digits."""
    tidied = values if digits is None else _rounded(values, digits)
    for fewer in (12, 9, 6, 3):
        if digits is None or fewer < digits:
            short = _rounded(values, fewer)
            tidied = np.where(abs(short - values) <= errors, short, tidied)
    return np.where(abs(values) <= errors, 0.0, tidied)


def _rounded(values: Vector, digits: int) -> Vector:
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.{digits}g}") for value in distinct.tolist()])[places]
