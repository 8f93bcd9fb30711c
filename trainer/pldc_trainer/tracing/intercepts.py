"""A traced scenario at b = 0, without the rounding that taking differences left in it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Indices, Sparse, Vector
from pldc_trainer.tracing.builds import ROUNDING
from pldc_trainer.tracing.differences import Affine
from pldc_trainer.tracing.probes import Probes


class AtZero(NamedTuple):
    """numbers(b) = numbers + weights @ b."""

    numbers: Vector
    weights: Sparse


def at_zero(affine: Affine, probes: Probes) -> AtZero:
    entries, built, own = affine.weights.tocoo(), affine.base.numbers, affine.base.errors
    errors = 2 * own[entries.row] / abs(probes.steps[entries.col]) + ROUNDING * abs(entries.data)
    weights = affine.weights.copy()
    weights.data = tidied(entries.data, errors, probes.digits)
    moved, numbers = np.unique(entries.row), built.copy()
    carried = np.bincount(entries.row, errors * abs(probes.base[entries.col]), len(built))
    raw = built[moved] - np.asarray(affine.weights @ probes.base)[moved]
    numbers[moved] = tidied(raw, own[moved] + carried[moved], probes.digits)
    return AtZero(numbers, weights)


def cells_of(affine: Affine) -> Sparse:
    """The weights, and in a last column each finite number at b = 0. Their rounding is left in them."""
    numbers = affine.base.numbers - affine.weights @ affine.probes.base
    return csr_array(hstack([affine.weights, csr_array(np.where(np.isfinite(numbers), numbers, 0)[:, None])]))


def cell_errors(affine: Affine, places: Indices, factors: Indices) -> Vector:
    """How much that rounding may be, in these rows and columns."""
    probes, sizes = affine.probes, abs(affine.weights)
    own = affine.base.errors + ROUNDING * (sizes @ abs(probes.base))
    carried = 2 * own * (sizes.sign() @ abs(probes.base / probes.steps)) + ROUNDING * (
        sizes @ abs(probes.base)
    )
    weights = abs(cells_of(affine)[places, factors]) if len(places) else 0.0
    of_weights = 2 * own[places] / abs(np.append(probes.steps, 1)[factors]) + ROUNDING * weights
    return np.asarray(np.where(factors < len(probes.steps), of_weights, (own + carried)[places]))


def tidied(values: Vector, errors: Vector, digits: int | None = None) -> Vector:
    """Each value as a short decimal if one lies within its error, and otherwise to `digits` digits."""
    found = values if digits is None else _rounded(values, digits)
    for fewer in (12, 9, 6, 3):
        if digits is None or fewer < digits:
            short = _rounded(values, fewer)
            found = np.where(abs(short - values) <= errors, short, found)
    return np.where(abs(values) <= errors, 0.0, found)


def _rounded(values: Vector, digits: int) -> Vector:
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.{digits}g}") for value in distinct.tolist()])[places]
