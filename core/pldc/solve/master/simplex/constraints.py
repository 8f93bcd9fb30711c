"""The master's bounds, rows and cuts, laid out for the compiled method. `state` has the terms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.chunks import CHUNK, padded
from pldc.compiled.structs import aligned_zeros
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.program import ONE_WEIGHT, TYPICAL_VALUE, on_etas, primal_tolerance
from pldc.solve.master.simplex.state import ROUNDING

# The share of HiGHS's tolerance that the method allows itself.
_TOLERANCE_SHARE = 0.1
# As in HiGHS.
_INFINITE = 1e20
# A row with one smaller coefficient stays a row, since dividing by it would magnify its rounding.
_LEAST_COEFFICIENT = 1e-6
_ENTRIES_AT_ONCE = 1_000_000
_TYPICAL_OF = 64


class Constraints:
    """One master's constraints, in the first stage's `units`.

    Each general row is divided by the power of two that leaves no coefficient of y above one. The arrays have
    room to spare, and are replaced when that runs out.
    """

    def __init__(self, first: FirstStage, etas: int = 1) -> None:
        self.first = first
        self.columns = first.size + etas
        self.variables = self.width = padded(self.columns)
        self.chunks = 0
        self.newest_cut = np.full(etas, -1)
        """For each η, the variable of its last optimality cut. Without one, η is zero."""
        self.row_tolerance = _TOLERANCE_SHARE * primal_tolerance(first.units)
        self.entries, self.places = aligned_zeros(0), np.zeros(0, np.int64)
        self.starts = np.zeros(2 * self.width + 1, np.int64)
        self.row_lower, self.row_upper = np.zeros(self.width), np.zeros(self.width)
        self.tolerance = np.full(self.width, self.row_tolerance)
        self.typical_cut, self.multiples, self.remainders = np.zeros((3, self.width))
        """As `violations` defines them. The typical cut is the median of the first that the first η gets."""

        scaled = first.scaled
        on_x = csr_array(scaled.matrix[:, : first.size])
        on_x.eliminate_zeros()
        single = np.setdiff1d(np.flatnonzero(np.diff(on_x.indptr) == 1), first.coefficients.rows)
        single = single[np.abs(on_x.data[on_x.indptr[single]]) >= _LEAST_COEFFICIENT]
        self.bounded: Indices = on_x.indices[on_x.indptr[single]].astype(np.int64)
        self.first_general = self.width + len(single)
        coefficients = on_x.data[on_x.indptr[single]]
        np.minimum.at(self.tolerance, self.bounded, self.row_tolerance / np.abs(coefficients))
        general = np.setdiff1d(np.arange(len(first.rows)), single)
        self.rows = np.concatenate([single, general])
        """The first stage's row for each variable from `width` on."""
        self.equalities = int((scaled.row_lower == scaled.row_upper)[general].sum())
        """Of the general rows. They are all active, unless they depend on each other."""

        lower, upper = without_huge(scaled.row_lower), without_huge(scaled.row_upper)
        # An entry that b moves is laid out at a typical size, so that it has a place, and its row a scale.
        moving = scaled.coefficients
        sizes = np.abs(moving.weights) * np.maximum(np.abs(moving.bases), 1)
        at, at_base = (moving.rows, moving.columns), np.zeros(0)
        matrix = scaled.matrix
        if moving:
            at_base = np.asarray(matrix[at])
            matrix = csr_array(matrix + csr_array((np.copysign(sizes, at_base), at), shape=matrix.shape))
        at_once = 1 + _ENTRIES_AT_ONCE // matrix.shape[1]
        for rows, divisors in ((single, coefficients), (general, None)):
            for start in range(0, len(rows), at_once):
                part = slice(start, start + at_once)
                laid_out = self._laid_out(matrix[rows[part]].toarray())
                own = None if divisors is None else divisors[part]
                self._append(laid_out, lower[rows[part]], upper[rows[part]], own)
        self.first_cut = self.variables
        variables = self.width + np.argsort(self.rows)[moving.rows]
        self.remainders[variables] = np.nan
        self._moving = np.array(list(map(self._place_of, variables, moving.columns)), np.int64)
        self._scales = self.entries[self._moving] / matrix[at] if moving else at_base
        self._at_base = at_base * self._scales

    def move_to(self, b: Vector) -> bool:
        """Bring the first stage's coefficients to b, in the user's units. False if they are there."""
        moves = self.first.scaled.coefficients.moves(b / self.first.units.parameters)
        before, self.entries[self._moving] = self.entries[self._moving], self._at_base
        np.add.at(self.entries, self._moving, moves * self._scales)
        return not np.array_equal(before, self.entries[self._moving])

    def add(self, cuts: Cuts, weights: Vector = ONE_WEIGHT) -> None:
        """Add cuts, which are in the user's units. `weights` are those of the η."""
        cuts = cuts.scaled(self.first.units)
        rows = self._laid_out(cuts.slopes)
        rows[:, self.first.size : self.columns] = on_etas(cuts, weights)
        if self.newest_cut[0] < 0 and len(of_first := np.flatnonzero(cuts.etas == 0)):
            # The median is not drawn off by the few cuts that carry a penalty.
            some = of_first[:: 1 + len(of_first) // _TYPICAL_OF]
            self.typical_cut[:] = np.median(rows[some, : self.width], axis=0)
        bounding = np.flatnonzero(cuts.etas >= 0)
        self.newest_cut[cuts.etas[bounding]] = self.variables + bounding
        self._append(rows, np.full(len(cuts), -np.inf), -cuts.offsets)

    def reserve(self, count: int) -> None:
        """Lay out `count` dense rows after the last, which stay out of `variables` and must remain last."""
        first, ends = self.variables, np.full(count, np.inf)
        self._append(np.ones((count, self.width + padded(self.first.parameter_count))), -ends, ends)
        self.drop_from(first)

    def drop_from(self, variable: int) -> None:
        """Drop this variable's row and all later ones. None of them may be an η's newest cut."""
        self.variables, self.chunks = variable, int(self.starts[2 * variable])

    def dense(self, variables: Indices, *, over_b: bool = False) -> Matrix:
        """These variables' rows, over y or over b. A column's is zero."""
        width = self.first.parameter_count if over_b else self.columns
        firsts = self.starts[2 * variables + over_b]
        counts = self.starts[2 * variables + over_b + 1] - firsts
        owners = np.repeat(np.arange(len(variables)), counts)
        chunks = np.arange(len(owners)) + (firsts + counts - np.cumsum(counts))[owners]
        rows = np.zeros((len(variables), padded(width) // CHUNK, CHUNK))
        rows[owners, self.places[chunks] // CHUNK] = self.entries.reshape(-1, CHUNK)[chunks]
        return rows.reshape(len(variables), padded(width))[:, :width]

    def _place_of(self, variable: int, column: int) -> int:
        first, last = self.starts[2 * variable : 2 * variable + 2]
        chunk = first + np.searchsorted(self.places[first:last], column, "right") - 1
        return int(CHUNK * chunk + column % CHUNK)

    def _laid_out(self, rows: Matrix) -> Matrix:
        """Rows over (x, b), as rows over y and b in whole chunks."""
        n, m = self.first.size, self.first.parameter_count
        laid_out = np.zeros((len(rows), self.width + padded(m)))
        laid_out[:, :n], laid_out[:, self.width : self.width + m] = rows[:, :n], rows[:, n:]
        return laid_out

    def _append(self, rows: Matrix, lower: Vector, upper: Vector, divisors: Vector | None = None) -> None:
        largest = np.abs(rows[:, : self.width]).max(axis=1)
        if divisors is None:
            divisors = 2 ** np.ceil(np.log2(np.maximum(largest, 1)))
        rows /= divisors[:, None]
        nearer = np.minimum(np.abs(lower), np.abs(upper))
        terms = TYPICAL_VALUE * largest + np.where(nearer < np.inf, nearer, 0)
        lower, upper = np.where(divisors > 0, (lower, upper), (upper, lower)) / divisors

        by_chunk = rows.reshape(len(rows), rows.shape[1] // CHUNK, CHUNK)
        # A chunk's eight flags are read as one integer, which is many times as quick as `any`.
        kept, split = (rows != 0).view(np.int64) != 0, self.width // CHUNK
        owners, places = np.nonzero(kept)
        is_over_b = places >= split
        ends = self.chunks + np.cumsum(np.bincount(2 * owners + is_over_b, minlength=2 * len(rows)))

        at = self.variables
        self.entries = _written(self.entries, CHUNK * self.chunks, by_chunk[kept].ravel())
        self.places = _written(self.places, self.chunks, CHUNK * (places - split * is_over_b))
        self.starts = _written(self.starts, 2 * at + 1, ends)
        self.row_lower = _written(self.row_lower, at, lower)
        self.row_upper = _written(self.row_upper, at, upper)
        self.tolerance = _written(
            self.tolerance, at, (self.row_tolerance + ROUNDING * terms) / np.abs(divisors)
        )
        n, multiples = self.first.size, -rows[:, self.first.size]
        remainders = np.linalg.norm(rows[:, :n] - multiples[:, None] * self.typical_cut[:n], axis=1)
        self.multiples = _written(self.multiples, at, multiples)
        # No interval holds for the cuts of another η.
        is_other = rows[:, n + 1 : self.columns].any(axis=1)
        self.remainders = _written(self.remainders, at, np.where(is_other, np.nan, remainders))
        self.variables += len(rows)
        self.chunks += len(owners)


def without_huge(bounds: Vector) -> Vector:
    """The bounds, with those that stand for infinity made so."""
    return np.where(np.abs(bounds) < _INFINITE, bounds, np.copysign(np.inf, bounds))


def _written(array: NDArray[Any], start: int, values: NDArray[Any]) -> NDArray[Any]:
    """The array with these values from `start` on, or a longer one if it has no room."""
    if (end := start + len(values)) > len(array):
        longer = aligned_zeros(padded(end + end // 2)).view(array.dtype)
        longer[:start] = array[:start]
        array = longer
    array[start:end] = values
    return array
