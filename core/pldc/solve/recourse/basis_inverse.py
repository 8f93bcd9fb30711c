"""A sparse basis inverse in product form, compiled.

B is a choice of columns of [W I], and B⁻¹ = Eₖ ⋯ E₁, where each E differs from the identity in one
column. Bases of real models are nearly triangular. Taken in the right order, the triangular part's
columns are their own factors, and only the small rest needs elimination.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from pldc.arrays import Sparse, Vector
from pldc.compiled.compiling import inlined

# Unsigned, so that the compiled code need not allow for an index that counts from the end.
Places = NDArray[np.uint32]
Statuses = NDArray[np.int8]
Index = int | np.int64

UNKNOWN, BASIC, AT_LOWER, AT_UPPER, AT_ZERO = range(5)
MAX_UPDATES = 40
SMALLEST_PIVOT = 1e-7
_NOISE = 1e-14


class Entries(NamedTuple):
    """[W I] by columns, and its pattern by rows."""

    starts: Places
    rows: Places
    values: Vector
    row_starts: Places
    row_columns: Places
    row_places: Places
    """Where each entry of the row-wise pattern has its value."""

    @classmethod
    def of(cls, matrix: Sparse) -> "Entries":
        by_column = csc_array(matrix)
        by_column.sort_indices()
        numbered = (np.arange(1, by_column.nnz + 1), by_column.indices, by_column.indptr)
        by_row = csr_array(csc_array(numbered, shape=matrix.shape))
        places = (by_column.indptr, by_column.indices, by_row.indptr, by_row.indices, by_row.data - 1)
        starts, rows, *row_wise = (array.astype(np.uint32) for array in places)
        return cls(starts, rows, by_column.data.astype(float), *row_wise)


class Inverse(NamedTuple):
    """The inverse of a basis, as a product of factors."""

    sizes: NDArray[np.int64]
    """The number of factors, and how many of them are updates."""
    basic: Places
    """The variable that is basic in each row."""
    pivot_rows: Places
    pivots: Vector
    starts: Places
    rows: Places
    values: Vector
    dense: Vector
    open_count: NDArray[np.int64]
    """While factorising: the open entries of each row, then of each column; -1 once it has its pivot."""
    queue: Places

    @classmethod
    def sized_for(cls, entries: Entries) -> "Inverse":
        height, width = len(entries.row_starts) - 1, len(entries.starts) - 1
        factors = height + MAX_UPDATES + 2
        room = len(entries.rows) + height * (MAX_UPDATES + 2 + min(height, 200))
        return cls(
            np.zeros(2, np.int64),
            np.zeros(height, np.uint32),
            np.zeros(factors, np.uint32),
            np.zeros(factors),
            np.zeros(factors, np.uint32),
            np.zeros(room, np.uint32),
            np.zeros(room),
            np.zeros(height),
            np.zeros(height + width, np.int64),
            np.zeros(3 * height, np.uint32),
        )


@inlined
def forward(inverse: Inverse, vector: Vector, first: int) -> None:
    """vector ← B⁻¹ vector, leaving out the factors before `first`."""
    for k in range(first, inverse.sizes[0]):
        row = inverse.pivot_rows[k]
        if vector[row] != 0:
            value = vector[row] = vector[row] * inverse.pivots[k]
            for e in range(inverse.starts[k], inverse.starts[k + 1]):
                vector[inverse.rows[e]] -= inverse.values[e] * value


@inlined
def backward(inverse: Inverse, vector: Vector) -> None:
    """vector ← B⁻ᵀ vector."""
    for k in range(inverse.sizes[0] - 1, -1, -1):
        value = vector[inverse.pivot_rows[k]]
        for e in range(inverse.starts[k], inverse.starts[k + 1]):
            value -= inverse.values[e] * vector[inverse.rows[e]]
        vector[inverse.pivot_rows[k]] = value * inverse.pivots[k]


@inlined
def transform_column(entries: Entries, inverse: Inverse, column: int, first: int) -> None:
    """inverse.dense ← B⁻¹ times a column."""
    for i in range(len(inverse.dense)):
        inverse.dense[i] = 0.0
    for e in range(entries.starts[column], entries.starts[column + 1]):
        inverse.dense[entries.rows[e]] = entries.values[e]
    forward(inverse, inverse.dense, first)


@inlined
def pivot(inverse: Inverse, row: Index, column: Index) -> bool:
    """Make `column`, whose transform is in `inverse.dense`, basic in `row`."""
    k = inverse.sizes[0]
    end = int(inverse.starts[k])
    if abs(inverse.dense[row]) < SMALLEST_PIVOT or end + len(inverse.dense) > len(inverse.rows):
        return False
    for i in range(len(inverse.dense)):
        if abs(inverse.dense[i]) > _NOISE and i != row:
            inverse.rows[end], inverse.values[end] = i, inverse.dense[i]
            end += 1
    inverse.pivot_rows[k], inverse.pivots[k], inverse.starts[k + 1] = row, 1 / inverse.dense[row], end
    inverse.basic[row], inverse.sizes[0] = column, k + 1
    return True


@inlined
def _pivot_as_it_is(entries: Entries, inverse: Inverse, row: Index, column: Index) -> bool:
    k, value = inverse.sizes[0], 0.0
    end = np.int64(inverse.starts[k])
    if end + len(inverse.dense) > len(inverse.rows):
        return False
    for e in range(entries.starts[column], entries.starts[column + 1]):
        if entries.rows[e] == row:
            value = entries.values[e]
        else:
            inverse.rows[end], inverse.values[end] = entries.rows[e], entries.values[e]
            end += 1
    inverse.pivot_rows[k], inverse.pivots[k], inverse.starts[k + 1] = row, 1 / value, end
    inverse.basic[row], inverse.sizes[0] = column, k + 1
    return abs(value) >= SMALLEST_PIVOT


@inlined
def factorise(entries: Entries, inverse: Inverse, status: Statuses) -> bool:
    """False if the basis is singular, or too dense for the room."""
    height = len(inverse.basic)
    structural = len(status) - height
    is_open, queue = inverse.open_count, inverse.queue
    inverse.sizes[0] = inverse.sizes[1] = 0
    unplaced = height
    for i in range(height):
        inverse.basic[i], is_open[i] = structural + i, -int(status[structural + i] == BASIC)
        unplaced += is_open[i]
    for j in range(structural):
        is_open[height + j] = -1
        if status[j] == BASIC:
            is_open[height + j] = 0
            unplaced -= 1
            for e in range(entries.starts[j], entries.starts[j + 1]):
                if is_open[entries.rows[e]] >= 0:
                    is_open[entries.rows[e]] += 1
                    is_open[height + j] += 1
    if unplaced != 0:
        return False

    # A row with one open column takes it at once.
    waiting = 0
    for i in range(height):
        if is_open[i] == 1:
            queue[waiting] = i
            waiting += 1
    while waiting > 0:
        waiting -= 1
        row, column = np.int64(queue[waiting]), np.int64(-1)
        for e in range(entries.row_starts[row], entries.row_starts[row + 1] - 1):
            if is_open[height + entries.row_columns[e]] >= 0:
                column = np.int64(entries.row_columns[e])
                break
        if column < 0 or not _pivot_as_it_is(entries, inverse, row, column):
            return False
        is_open[row] = is_open[height + column] = -1
        for e in range(entries.starts[column], entries.starts[column + 1]):
            if is_open[entries.rows[e]] > 0:
                is_open[entries.rows[e]] -= 1
                if is_open[entries.rows[e]] == 1:
                    queue[waiting] = entries.rows[e]
                    waiting += 1

    # A column with one open row is set aside, to come after all others.
    for j in range(structural):
        if is_open[height + j] == 1:
            queue[waiting] = j
            waiting += 1
    aside = height
    while waiting > 0:
        waiting -= 1
        row, column = np.int64(-1), np.int64(queue[waiting])
        for e in range(entries.starts[column], entries.starts[column + 1]):
            if is_open[entries.rows[e]] >= 0:
                row = np.int64(entries.rows[e])
        if row < 0:
            return False
        queue[aside], queue[aside + 1] = row, column
        aside += 2
        is_open[row] = is_open[height + column] = -1
        for e in range(entries.row_starts[row], entries.row_starts[row + 1] - 1):
            other = entries.row_columns[e]
            if is_open[height + other] > 0:
                is_open[height + other] -= 1
                if is_open[height + other] == 1:
                    queue[waiting] = other
                    waiting += 1

    # The rest is eliminated, each column on its largest open entry.
    triangular = inverse.sizes[0]
    for j in range(structural):
        if is_open[height + j] >= 0:
            transform_column(entries, inverse, j, triangular)
            row, largest = np.int64(-1), 0.0
            for i in range(height):
                if abs(inverse.dense[i]) > largest and is_open[i] >= 0:
                    row, largest = np.int64(i), abs(inverse.dense[i])
            if row < 0 or not pivot(inverse, row, j):
                return False
            is_open[row] = -1
    while aside > height:
        aside -= 2
        if not _pivot_as_it_is(entries, inverse, np.int64(queue[aside]), np.int64(queue[aside + 1])):
            return False
    return True
