"""A lower bound on the master that rests on its own data alone, and not on the solver's tolerances.

It is the bound of `certificates`, with multipliers λ ≥ 0 of the cuts that add up to each η's weight, so that
the η drop out:

    cost·x + weights·η  ≥  cost·x + Σ λ (cut at (x, b)) − Σ y (row at (x, b) − its end)
"""

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.certificates import possible_decrease
from pldc.solve.master.cuts import TRANSIENT, Cuts

_TRACE = 1e-100


class DualBound:
    """Turns the duals of one first stage's master into bounds."""

    def __init__(self, first: FirstStage, cost: Vector) -> None:
        self._first, self._cost = first, cost
        self._columns = csr_array(first.matrix[:, : first.size].T)
        self._sizes = abs(self._columns)

    def at(self, point: Vector, row_duals: Vector, cuts: Cuts, multipliers: Vector) -> float:
        """The bound from multipliers that are `balanced`. `point` is (x, b), for any x near the optimum."""
        first, n = self._first, self._first.size
        x, ends = point[:n], np.where(row_duals > 0, first.row_lower, first.row_upper)
        has_end = np.isfinite(ends)
        duals, slacks = row_duals * has_end, np.where(has_end, first.matrix @ point - ends, 0.0)
        value = self._cost @ x + multipliers @ cuts.at(point) - duals @ slacks + first.constant
        reduced = self._cost + multipliers @ cuts.slopes[:, :n] - self._columns @ duals
        terms = np.abs(self._cost) + multipliers @ np.abs(cuts.slopes[:, :n]) + self._sizes @ np.abs(duals)
        return float(value - possible_decrease(reduced, terms, x, first.lower, first.upper))


def balanced(multipliers: Vector, cuts: Cuts, weights: Vector) -> Vector:
    """A solver's multipliers of all the cuts, scaled so that the η drop out exactly."""
    # With a trace on every cut, an η whose weight was too slight for the solver to see has some to scale.
    multipliers, is_transient = np.maximum(multipliers, _TRACE), cuts.etas == TRANSIENT
    multipliers[is_transient] /= max(1.0, multipliers[is_transient].sum())
    for eta, weight in enumerate(weights * (1 - multipliers[is_transient].sum())):
        if (own := cuts.etas == eta).any():
            multipliers[own] *= max(weight, 0.0) / multipliers[own].sum()
    return multipliers
