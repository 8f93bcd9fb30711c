"""A linear program, as arrays."""

from dataclasses import dataclass

from pldc.arrays import Sparse, Vector


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise cost·x subject to row_lower ≤ matrix x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Vector
    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
