"""The units in which a stage is solved. A number in the user's units is its unit times the solver's number.

Units are powers of two, so changing to them and back is exact. `scaling` chooses them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Sparse, Vector

# Gaps are relative down to costs of this many of the objective's units, and absolute below.
_FLOOR = 1e-4
# About what rounding leaves in a row of ordinary size. No solver is asked for less.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Units:
    """The units of one stage's columns, rows and parameters. The second stage's parameters are (x, b)."""

    columns: Vector
    rows: Vector
    parameters: Vector
    objective: float = 1.0
    violation: float = 1.0
    """Of the second stage's total violation, and so of feasibility cuts: the largest of its rows' units."""

    @classmethod
    def ones(cls, columns: int, rows: int, parameters: int) -> "Units":
        """The user's own units."""
        return cls(np.ones(columns), np.ones(rows), np.ones(parameters))

    @cached_property
    def are_ones(self) -> bool:
        """Whether these are the user's own units."""
        return bool((np.concatenate([self.point, self.rows, [self.objective, self.violation]]) == 1).all())

    @cached_property
    def point(self) -> Vector:
        """Of the columns and then the parameters."""
        return np.concatenate([self.columns, self.parameters])

    @cached_property
    def outputs(self) -> Vector:
        """Of the columns and then η."""
        return np.append(self.columns, self.objective)

    @property
    def gap_floor(self) -> float:
        """The least cost that a solver's gap is relative to."""
        return _FLOOR * min(1.0, self.objective)

    def tightened(self, tolerance: float, share: float = 1.0) -> float:
        """A tolerance for the solver's rows that is no looser in the user's, as far as rounding allows.

        `share` is of that limit, for a solver whose results another one checks.
        """
        largest = max(float(self.rows.max(initial=1)), self.violation)
        return max(tolerance / largest, min(tolerance, share * _ROUNDING))


def in_units(matrix: Sparse, rows: Vector, columns: Vector) -> Sparse:
    """The matrix, for rows and columns in these units."""
    factors = columns[matrix.indices] / np.repeat(rows, np.diff(matrix.indptr))
    return csr_array((matrix.data * factors, matrix.indices, matrix.indptr), shape=matrix.shape)
