"""One factorised basis B of [W I], and the rows of its tableau that scenarios have needed so far."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.solve.recourse.block_simplex import Block
from pldc.solve.recourse.sparse_lu import Rows, SparseLU

# The watched rows of the tableau hold at most so many numbers, twice over.
MOST_NUMBERS = 8_000_000
_FIRST_ROOM, _ROWS_AT_ONCE = 32, 64


class ReferenceBasis:
    """A basis that scenarios' own are expressed in. Its matrices have a column for each scenario.

    `basic` lists its basic variables, and a place is a position in that list. Of the others, `movable` are
    those that a scenario may make basic; the rest are fixed. Raises LinAlgError if it is no basis.
    """

    def __init__(
        self, matrix: csc_array, cost: Vector, tolerance: Vector, is_basic: Mask, may_enter: Mask
    ) -> None:
        basic = np.flatnonzero(is_basic)
        if len(basic) != matrix.shape[0]:
            raise np.linalg.LinAlgError("a basis needs one variable for each row")
        self._lu = SparseLU(matrix[:, basic])
        self.is_basic, self.basic = is_basic, basic[self._lu.columns]
        self.movable = np.flatnonzero(~is_basic & may_enter)
        row_places = np.argsort(self._lu.rows)
        ordered = csc_array((matrix.data, row_places[matrix.indices], matrix.indptr), matrix.shape)
        self._movable_transposed = csr_array(ordered[:, self.movable].T)
        minus_nonbasic = csr_array(ordered)
        minus_nonbasic.data *= is_basic[minus_nonbasic.indices] - 1.0
        minus_nonbasic.eliminate_zeros()
        self._minus_nonbasic = Rows.of(minus_nonbasic)
        self._basic_cost, self._tolerance = cost[self.basic], tolerance
        duals = self._lu.solve_transposed(self._basic_cost[:, None].copy())[:, 0]
        reduced, width = cost[self.movable] - self._movable_transposed @ duals, len(self.movable)
        self.watched: Indices = np.empty(0, np.int64)
        """The places of the basic variables that are in the block."""
        self.variables = self.movable
        """The block's variables: the movable ones, and then the watched."""
        self.block = Block(
            reduced, np.empty((_FIRST_ROOM, width)), np.empty((width, _FIRST_ROOM)), tolerance[self.movable]
        )

    def watch(self, places: Indices) -> bool:
        """Have the basic variables at these places join the block. False if there is no room for them."""
        (cost, rows, columns, _), count = self.block, len(self.watched)
        if (count + len(places)) * len(cost) > MOST_NUMBERS:
            return False
        if count + len(places) > len(rows):
            room = count + max(count, len(places))
            rows, columns = np.empty((room, len(cost))), np.empty((len(cost), room))
            rows[:count], columns[:, :count] = self.block.rows[:count], self.block.columns[:, :count]
        for start in range(0, len(places), _ROWS_AT_ONCE):
            some = places[start : start + _ROWS_AT_ONCE]
            units = np.zeros((len(self.basic), len(some)))
            units[some, np.arange(len(some))] = 1
            new, tableau = count + start, self._movable_transposed @ self._lu.solve_transposed(units)
            rows[new : new + len(some)], columns[:, new : new + len(some)] = tableau.T, tableau
        self.watched = np.concatenate([self.watched, places])
        self.variables = np.concatenate([self.movable, self.basic[self.watched]])
        self.block = Block(cost, rows, columns, self._tolerance[self.variables])
        return True

    def find_basic_values(self, z: Matrix, values: Matrix) -> None:
        """Overwrite `values` with the basic variables, when the others are as in z."""
        self._lu.solve(self._minus_nonbasic.multiply(z, values))

    def find_duals(self, watched_reduced: Matrix, duals: Matrix, spare: Matrix) -> None:
        """Overwrite `duals`, so that of the basic variables only the watched have reduced costs: these."""
        spare[:] = self._basic_cost[:, None]
        spare[self.watched] -= watched_reduced
        duals[self._lu.rows] = self._lu.solve_transposed(spare)
