"""A lower bound on the master that rests on its own data alone, and not on the solver's tolerances.

Take any multipliers y of the rows with the right signs, and λ ≥ 0 of the cuts, summing to one over the
optimality cuts. Wherever x is feasible,

    cost·x + η  ≥  L(x) = cost·x + Σ λ (cut at (x, b)) − Σ y (row at (x, b) − its end)

L is affine, so its least value over x's bounds is plain. With exact duals that is the master's optimum, and
an error in them can only lower it.
"""

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import Cuts

# Shares of the terms that a reduced cost sums. Below the first it is rounding. Below the second it is the
# solver's tolerance, and counts for a move of `_REACH` times x's size, since a bound may be far or absent.
_ROUNDING, _SLIGHT = 1e-13, 1e-7
_REACH = 100


class DualBound:
    """Turns the duals of one first stage's master into bounds."""

    def __init__(self, first: FirstStage, cost: Vector) -> None:
        self._first, self._cost = first, cost
        self._columns = csr_array(first.matrix[:, : first.size].T)
        self._sizes = abs(self._columns)

    def at(self, point: Vector, row_duals: Vector, cuts: Cuts, weights: Vector) -> float:
        """The bound from these multipliers. `point` is (x, b), for any x near the optimum."""
        first, n = self._first, self._first.size
        x, ends = point[:n], np.where(row_duals > 0, first.row_lower, first.row_upper)
        has_end = np.isfinite(ends)
        duals, slacks = row_duals * has_end, np.where(has_end, first.matrix @ point - ends, 0.0)
        weights = np.maximum(weights, 0)
        if cuts.bound_recourse:
            if (total := weights[~cuts.is_feasibility].sum()) == 0:
                return -np.inf
            weights = np.where(cuts.is_feasibility, weights, weights / total)
        value = self._cost @ x + weights @ cuts.at(point) - duals @ slacks + first.constant

        reduced = self._cost + weights @ cuts.slopes[:, :n] - self._columns @ duals
        terms = np.abs(self._cost) + weights @ np.abs(cuts.slopes[:, :n]) + self._sizes @ np.abs(duals)
        matters = np.abs(reduced) > _ROUNDING * terms
        room = np.where(reduced > 0, x - first.lower, first.upper - x)
        is_slight = np.abs(reduced) <= _SLIGHT * np.maximum(terms, 1)
        room[is_slight] = np.minimum(room[is_slight], _REACH * np.abs(x).max(initial=1))
        return float(value - np.abs(reduced[matters]) @ room[matters])
