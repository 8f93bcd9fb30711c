"""Relative gaps. Each is relative to a cost, or to a *floor* where that cost is nearer to zero."""

import math

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.units import Units
from pldc.solve.certificates import CANCELLED

PROVABLE_GAP = 1e-7
"""The smallest gap that duals in floating point can be trusted to prove."""
INVALID_CUT = 1e-6
"""A cut that lies this far above a true cost, relatively, is no bound."""


def relative(difference: float, reference: float, floor: float) -> float:
    """`difference` as a share of the reference cost's size."""
    return difference / max(floor, abs(reference))


def relative_gap(cost: float, bound: float, floor: float) -> float:
    """The distance from a cost down to a bound, over the smaller of their sizes; inf if one is unknown."""
    distance = cost - bound
    return relative(distance, min(abs(cost), abs(bound)), floor) if math.isfinite(distance) else math.inf


def gap_floor(terms: Matrix) -> float:
    """The typical optimum, or 1 if that is less. Each row holds the terms that one optimum sums."""
    typical, gross = np.median(np.abs(terms.sum(axis=1))), np.abs(terms).sum(axis=1)
    least = CANCELLED * np.median(gross[gross > 0]) if gross.any() else 1.0
    return float(min(1.0, max(typical, least)))


def floor_among(optima: Vector, units: Units) -> float:
    """The same floor from optima alone, of a model in these units. NaN stands for one that is not known."""
    known = np.abs(optima[np.isfinite(optima)])
    return float(np.clip(np.median(known), units.gap_floor, 1)) if len(known) else 1.0
