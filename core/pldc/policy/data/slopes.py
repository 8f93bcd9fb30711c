"""The cells' slopes Jℓ = dy/db, held by their structure.

Most outputs of a wide policy rest on a bound, so nearly all slopes are zero. And those that move follow b
only through the rows that are active. Where few rows ever are, all cells share a few *directions* R, and

    Jℓ = Cℓ R

with Cℓ sparse. R b are then the *coordinates* of b. Without directions, they are the parameters themselves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector

# Directions reproduce each output's slopes to this share of their length.
_SPANNED = 1e-12
# The fewest parameters for each direction at which directions are worth having.
_PARAMETERS_A_DIRECTION = 4


class Entries(NamedTuple):
    """One cell's slopes that are not zero, in the order of their coordinates."""

    coordinates: Indices
    outputs: Indices
    values: Vector

    @classmethod
    def of(cls, slopes: Matrix, outputs: Indices | None = None) -> "Entries":
        """From a dense row for each output, or for each of `outputs`."""
        moving = np.flatnonzero(slopes.any(axis=1))
        coordinates, rows = np.nonzero(slopes[moving].T)
        rows = moving[rows]
        return cls(coordinates, rows if outputs is None else outputs[rows], slopes[rows, coordinates])


@dataclass(frozen=True, eq=False)
class Slopes:
    """An array of L × d × m slopes. Indexing it by a cell gives that cell's, dense."""

    matrix: Sparse
    """A row for each cell and coordinate, in that order, and a column for each output."""
    width: int
    """How many coordinates there are."""
    directions: Matrix | None = None
    """R: a row for each coordinate, and a column for each parameter."""

    @classmethod
    def of(cls, cells: Sequence[Entries], outputs: int, width: int) -> "Slopes":
        """From each cell's entries."""
        counts = np.concatenate([[0], *(np.bincount(cell.coordinates, minlength=width) for cell in cells)])
        values = np.concatenate([cell.values for cell in cells])
        columns = np.concatenate([cell.outputs for cell in cells], dtype=np.int32)
        starts = np.cumsum(counts, dtype=np.int32)
        return cls(csr_array((values, columns, starts), shape=(len(cells) * width, outputs)), width)

    @property
    def shape(self) -> tuple[int, int, int]:
        parameters = self.width if self.directions is None else self.directions.shape[1]
        return len(self), self.matrix.shape[1], parameters

    def __len__(self) -> int:
        return int(self.matrix.shape[0]) // self.width

    def __getitem__(self, cell: int) -> Matrix:
        entries, slopes = self.entries(cell), np.zeros((self.shape[1], self.width))
        slopes[entries.outputs, entries.coordinates] = entries.values
        return self.by_parameter(slopes)

    def entries(self, cell: int) -> Entries:
        """One cell's entries."""
        starts = self.matrix.indptr[cell * self.width :][: self.width + 1]
        own = slice(starts[0], starts[-1])
        coordinates = np.arange(self.width).repeat(np.diff(starts))
        return Entries(coordinates, self.matrix.indices[own].astype(np.int64), self.matrix.data[own])

    def dense(self) -> Matrix:
        """The whole array."""
        by_coordinate = self.matrix.toarray().reshape(len(self), self.width, -1)
        return self.by_parameter(np.ascontiguousarray(by_coordinate.transpose(0, 2, 1)))

    def coordinates(self, steps: Matrix) -> Matrix:
        """The coordinates of each step in b."""
        return steps if self.directions is None else steps @ self.directions.T

    def by_parameter(self, slopes: Matrix) -> Matrix:
        """Slopes in b, from slopes in the coordinates."""
        return slopes if self.directions is None else slopes @ self.directions

    def times(self, steps: Matrix) -> Matrix:
        """L × d: how far each cell's y moves, for a step in b of that cell's own."""
        cells, rows = len(self), self.matrix.shape[0]
        parts = self.coordinates(steps).ravel(), np.arange(rows), np.arange(cells + 1) * self.width
        return np.asarray((csr_array(parts, shape=(cells, rows)) @ self.matrix).toarray())

    def weighted(self, weights: Vector) -> Matrix:
        """The slopes of weights·y, with a row for each cell and a column for each coordinate."""
        return np.asarray(self.matrix @ weights).reshape(len(self), self.width)

    def duals(self, cost: Vector) -> Matrix:
        """L × m: the slopes of cost·x + η."""
        return self.by_parameter(self.weighted(np.append(cost, 1)))

    def in_units(self, outputs: Vector, parameters: Vector) -> "Slopes":
        """The same slopes, with y and b in these units."""
        if (outputs == 1).all() and (parameters == 1).all():
            return self
        matrix, directions = self.matrix, self.directions
        values = matrix.data / outputs[matrix.indices]
        if directions is None:
            values *= np.tile(parameters, len(self)).repeat(np.diff(matrix.indptr))
        else:
            directions = directions * parameters
        return Slopes(
            csr_array((values, matrix.indices, matrix.indptr), matrix.shape), self.width, directions
        )

    def along_shared_directions(self, sizes: Vector) -> "Slopes":
        """The same slopes with directions, if that halves their entries. `sizes` are typical steps in b."""
        if self.directions is not None:
            return self
        basis = np.empty((0, self.width))
        for cell in range(len(self)):
            basis = _spanning(basis, self._moving(cell)[1] * sizes)
            if len(basis) * _PARAMETERS_A_DIRECTION > self.width:
                return self
        moving = map(self._moving, range(len(self)))
        cells = [Entries.of((rows * sizes) @ basis.T, outputs) for outputs, rows in moving]
        if 2 * (basis.size + sum(len(cell.values) for cell in cells)) >= self.matrix.nnz:
            return self
        return Slopes(Slopes.of(cells, self.shape[1], len(basis)).matrix, len(basis), basis / sizes)

    def _moving(self, cell: int) -> tuple[Indices, Matrix]:
        """The outputs that move in a cell, and their slopes."""
        entries = self.entries(cell)
        moves = np.bincount(entries.outputs) > 0
        rows = np.zeros((moves.sum(), self.width))
        rows[np.cumsum(moves)[entries.outputs] - 1, entries.coordinates] = entries.values
        return np.flatnonzero(moves), rows


def _spanning(basis: Matrix, rows: Matrix) -> Matrix:
    """Orthonormal rows, with as many added as it takes to span `rows` too."""
    rest = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    rest -= (rest @ basis.T) @ basis
    if np.linalg.norm(rest, axis=1).max(initial=0) <= _SPANNED:
        return basis
    _, lengths, new = np.linalg.svd(rest, full_matrices=False)
    return np.asarray(np.linalg.qr(np.vstack([basis, new[lengths > _SPANNED]]).T)[0].T)
