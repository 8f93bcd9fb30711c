"""How parameters move the entries of a matrix.

entry(b) = entry + Σ weight × (b[parameter] − base[parameter])
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Indices, Mask, Sparse, Vector


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Parameters' weights on a matrix, each with its entry. It is false if there are none."""

    rows: Indices
    columns: Indices
    parameters: Indices
    """Places in b."""
    weights: Vector
    bases: Vector
    """For each weight, the base of its parameter."""

    @classmethod
    def none(cls) -> Self:
        rows, columns, parameters = np.empty((3, 0), np.int64)
        return cls(rows, columns, parameters, np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, chosen: Indices | Mask) -> "Coefficients":
        return Coefficients(*(part[chosen] for part in self.parts))

    def joined(self, other: "Coefficients") -> "Coefficients":
        """These and others on the same matrix."""
        return Coefficients(*(np.append(*pair) for pair in zip(self.parts, other.parts, strict=True)))

    def in_order(self) -> "Coefficients":
        """Those that are not zero, by row, column and parameter."""
        kept = self[self.weights != 0]
        return kept[np.lexsort((kept.parameters, kept.columns, kept.rows))]

    def moves(self, b: Vector) -> Vector:
        """What each weight adds to its entry at b."""
        return self.weights * (b[self.parameters] - self.bases)

    def matrix(self, b: Vector, shape: tuple[int, int]) -> Sparse:
        """What they add to the matrix at b."""
        return csr_array((self.moves(b), (self.rows, self.columns)), shape=shape)

    def slope(self, duals: Vector, values: Vector, count: int) -> Vector:
        """What they add to an optimum's derivative in `count` parameters, given its row duals and columns."""
        terms = -self.weights * duals[self.rows] * values[self.columns]
        return np.bincount(self.parameters, terms, count).astype(float)

    def scaled(self, rows: Vector, columns: Vector, parameters: Vector) -> "Coefficients":
        """For rows, columns and parameters in these units."""
        units = parameters[self.parameters]
        weights = self.weights * units * columns[self.columns] / rows[self.rows]
        return replace(self, weights=weights, bases=self.bases / units)

    @property
    def parts(self) -> tuple[NDArray[Any], ...]:
        return self.rows, self.columns, self.parameters, self.weights, self.bases


def with_places(matrix: Sparse, moving: Coefficients) -> tuple[Sparse, Indices]:
    """A copy that stores every moving entry, even as zero, and each weight's place in its data."""
    fixed, width = matrix.tocoo(), matrix.shape[1]
    rows, columns = np.hstack([fixed.coords, (moving.rows, moving.columns)]).astype(np.int64)
    values: Vector = np.append(fixed.data, np.zeros(len(moving)))
    whole: Sparse = csr_array((values, (rows, columns)), shape=matrix.shape)
    entries = whole.tocoo()
    keys = entries.row.astype(np.int64) * width + entries.col
    return whole, np.searchsorted(keys, moving.rows * width + moving.columns)
