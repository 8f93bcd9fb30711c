"""A sparse LU factorisation by SuperLU, and solves with it for many right-hand sides at once.

SuperLU's own solve takes the right-hand sides in turn. Here they lie side by side, so each entry of a factor
is read once and applied to them all with vector instructions.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import cached
from pldc.solve.recourse.basis_inverse import Places

# A pivot may be this share of its column's largest entry, if that keeps the factors sparse.
_PIVOT_THRESHOLD = 0.5


class Rows(NamedTuple):
    """A sparse matrix by rows."""

    starts: Places
    columns: Places
    values: Vector

    @classmethod
    def of(cls, matrix: csr_array) -> "Rows":
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)

    def multiply(self, vectors: Matrix, products: Matrix) -> Matrix:
        """Overwrite `products` with the matrix times `vectors`."""
        _multiply(*self, vectors, products)
        return products


class _Triangle(NamedTuple):
    """A triangular matrix by rows, with its diagonal apart."""

    starts: Places
    columns: Places
    values: Vector
    diagonal: Vector
    is_upper: bool

    @classmethod
    def and_transpose(cls, matrix: csc_array, *, is_upper: bool) -> tuple["_Triangle", "_Triangle"]:
        diagonal = matrix.diagonal()
        matrix.data[matrix.indices == np.repeat(np.arange(len(diagonal)), np.diff(matrix.indptr))] = 0
        matrix.eliminate_zeros()
        itself, transpose = (
            cls(part.indptr.astype(np.uint32), part.indices.astype(np.uint32), part.data, diagonal, upper)
            for part, upper in ((csr_array(matrix), is_upper), (matrix, not is_upper))
        )
        return itself, transpose


class SparseLU:
    """The factors of a square matrix, with its rows and columns in the orders `rows` and `columns`.

    Solves are with the matrix in those orders. Raises LinAlgError if it is singular.
    """

    def __init__(self, matrix: csc_array) -> None:
        # SuperLU can crash on a matrix whose pattern alone makes it singular.
        if structural_rank(matrix) < matrix.shape[0]:
            raise np.linalg.LinAlgError("the matrix is structurally singular")
        try:
            # Supernodes pay only in factors much denser than a basis has.
            factors = splu(matrix, diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=1)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        self.rows: Indices = np.argsort(factors.perm_r)
        self.columns: Indices = np.argsort(factors.perm_c)
        self._lower, self._lower_transposed = _Triangle.and_transpose(csc_array(factors.L), is_upper=False)
        self._upper, self._upper_transposed = _Triangle.and_transpose(csc_array(factors.U), is_upper=True)

    def solve(self, sides: Matrix) -> Matrix:
        """Overwrite each column of `sides` with its solution."""
        _substitute(*self._lower, sides)
        _substitute(*self._upper, sides)
        return sides

    def solve_transposed(self, sides: Matrix) -> Matrix:
        """The same, with the matrix's transpose."""
        _substitute(*self._upper_transposed, sides)
        _substitute(*self._lower_transposed, sides)
        return sides


@cached
def _substitute(
    starts: Places, columns: Places, values: Vector, diagonal: Vector, is_upper: bool, sides: Matrix
) -> None:
    height, count = sides.shape
    total = np.empty(count)
    for step in range(height):
        i = np.uint32(height - 1 - step if is_upper else step)
        if starts[i] == starts[i + 1] and diagonal[i] == 1:
            continue
        for s in range(count):
            total[s] = sides[i, s]
        for e in range(starts[i], starts[i + 1]):
            j, value = columns[e], values[e]
            for s in range(count):
                total[s] -= value * sides[j, s]
        scale = 1 / diagonal[i]
        for s in range(count):
            sides[i, s] = scale * total[s]


@cached
def _multiply(starts: Places, columns: Places, values: Vector, vectors: Matrix, products: Matrix) -> None:
    height, count = products.shape
    for i in range(height):
        for s in range(count):
            products[i, s] = 0.0
        for e in range(starts[i], starts[i + 1]):
            j, value = columns[e], values[e]
            for s in range(count):
                products[i, s] += value * vectors[j, s]
