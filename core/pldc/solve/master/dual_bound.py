"""A lower bound on the master that rests on its own data alone, and not on the solver's tolerances.

It is the bound of `certificates`, with multipliers λ ≥ 0 of the cuts that sum to one over the optimality
cuts, so that η drops out:

    cost·x + η  ≥  cost·x + Σ λ (cut at (x, b)) − Σ y (row at (x, b) − its end)
"""

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.certificates import possible_decrease
from pldc.solve.master.cuts import Cuts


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
        return float(value - possible_decrease(reduced, terms, x, first.lower, first.upper))
