"""The master on some of the first stage's rows, for a model that has many long rows and few that bind.

A column that is in none of these rows and in no cut rests on its cheaper bound, and is left out too. The
optimum is a lower bound on the whole master's. So it is that one's optimum if it meets the other rows, which
is for the caller to check.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Mask, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.program import MasterSolution
from pldc.solve.master.simplex.constraints import Constraints, without_huge
from pldc.solve.master.simplex.dual_simplex import Basis, DualSimplex


class Relaxation:
    """The relaxed master of a stage whose costs are fixed, in the compiled simplex method."""

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector, rows: Mask) -> None:
        self.rows = rows
        cheapest = np.select([cost > 0, cost < 0], [first.lower, first.upper], 0)
        self._x: Vector = np.clip(cheapest, first.lower, first.upper)
        is_used = np.bincount(first.matrix[rows].indices, minlength=first.matrix.shape[1]) > 0
        is_used |= cuts.slopes.any(axis=0)
        is_used[: first.size] |= np.isinf(without_huge(self._x / first.units.columns))
        is_used[0] = is_used[first.size :] = True
        self._columns = np.flatnonzero(is_used[: first.size])
        self._resting_cost = float(cost[~is_used[: first.size]] @ self._x[~is_used[: first.size]])
        constraints = Constraints(_part(first, np.flatnonzero(rows), self._columns))
        constraints.add(replace(cuts, slopes=cuts.slopes[:, is_used]))
        self._simplex = DualSimplex(constraints, cost[self._columns])

        # A basis outlives its relaxation, so it numbers all of x, η, the rows and the cuts, in that order.
        first_row, first_cut = first.size + 1, first.size + 1 + len(rows)
        columns = np.pad(
            self._columns, (0, constraints.width - len(self._columns)), constant_values=first.size
        )
        own_rows = first_row + np.flatnonzero(rows)[constraints.rows]
        self._numbers = np.concatenate([columns, own_rows, first_cut + np.arange(len(cuts))])
        self._variables = np.full(first_cut + len(cuts), -1)
        self._variables[self._numbers] = np.arange(len(self._numbers))
        self._variables[first.size] = len(self._columns)

    @property
    def bound(self) -> float:
        """The lower bound on the whole master's optimum that the last solution's duals prove."""
        return self._simplex.bound + self._resting_cost

    def basis(self) -> Basis:
        """A copy of the basis as it stands, for any relaxation of the same master."""
        variables, inverse, updates = self._simplex.basis()
        return Basis(self._numbers[variables], inverse, updates)

    def start_from(self, basis: Basis) -> None:
        """Take up the basis, if all of its rows and columns are here."""
        variables = self._variables[basis.variables]
        if -1 not in variables.tolist():
            self._simplex.start_from(Basis(variables, basis.inverse, basis.updates))

    def solve(self, b: Vector, deadline: float = math.inf, *, briefly: bool = False) -> MasterSolution | None:
        """The optimum at b, with the whole of x, which the next solve overwrites. None if none was found."""
        simplex = self._simplex
        if not (simplex.solve_briefly(b) if briefly else simplex.solve(b, deadline)):
            return None
        self._x[self._columns] = simplex.x
        return MasterSolution(Status.OPTIMAL, self._x, simplex.eta, simplex.objective + self._resting_cost)


def _part(first: FirstStage, rows: Indices, columns: Indices) -> FirstStage:
    point = np.append(columns, first.size + np.arange(first.parameter_count))
    return replace(
        first,
        columns=tuple(first.columns[column] for column in columns),
        rows=tuple(first.rows[row] for row in rows),
        cost=first.cost[columns],
        matrix=csr_array(first.matrix[rows][:, point]),
        row_lower=first.row_lower[rows],
        row_upper=first.row_upper[rows],
        lower=first.lower[columns],
        upper=first.upper[columns],
        firmness=first.firmness[rows],
        scaling=replace(first.units, columns=first.units.columns[columns], rows=first.units.rows[rows]),
    )
