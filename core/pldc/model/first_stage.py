"""The first stage, as a minimisation in the decision x and the parameters b.

    minimise    cost·x + constant + η
    subject to  row_lower ≤ matrix (x, b) ≤ row_upper,   lower ≤ x ≤ upper

The parameters are columns that are fixed when b is known. A bound that a parameter moves is a row.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pldc.arrays import Indices, Matrix, Sparse, Vector


class Firmness(IntEnum):
    """The order in which rows give way when not all can hold: soft ones first."""

    SOFT = 0
    HARD = 1
    BOUND = 2


@dataclass(frozen=True, eq=False)
class FirstStage:
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    cost: Vector
    constant: float
    sense: float
    """1, or -1 where the model maximises and its costs were negated."""
    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    firmness: Indices

    @property
    def size(self) -> int:
        return len(self.columns)

    @property
    def parameter_count(self) -> int:
        return int(self.matrix.shape[1]) - self.size

    def prices(self, slopes: Matrix) -> Vector:
        """The objective's derivative in b, given that of (x, η). It is in the true costs, ties unbroken."""
        return np.asarray(self.cost @ slopes[:-1] + slopes[-1])

    def row_violations(self, x: Vector, b: Vector) -> Vector:
        activity = self.matrix @ np.concatenate([x, b])
        return np.asarray(np.maximum(np.maximum(self.row_lower - activity, activity - self.row_upper), 0))

    def bound_violations(self, x: Vector) -> Vector:
        return np.asarray(np.maximum(np.maximum(self.lower - x, x - self.upper), 0))

    def violation(self, x: Vector, b: Vector) -> float:
        return float(max(self.row_violations(x, b).max(initial=0), self.bound_violations(x).max(initial=0)))
