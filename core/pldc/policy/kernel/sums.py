"""Packs the first stage's rows. Where many are long, the kernel reads only those that may be violated.

The part of a long row that lies in the dense columns is a *sum*, s = A x + D b. Rows that differ only in
their other entries or their sign, as the two limits of a line do, share one. The kernel first estimates every
sum. With the typical input b̄, the typical steps σ and their main direction p,

    b = b̄ + σ (t p + r)     gives     s = A x + D b̄ + t Dσp  ±  ‖Dσ‖ ‖r‖

for any x and b. Only a row that this interval does not clear has its sum evaluated in full. Sums are stored
in blocks, with those that are most often needed together at the front.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Indices, Mask, Matrix, Sparse, Vector
from pldc.compiled.simd import in_blocks
from pldc.policy.data import PolicyData
from pldc.policy.kernel import layout as at

# A row is long with so many entries, and sums pay once the long rows have so many in all.
_LONG, _WORTH_SUMS = 64, 2**15
# An entry in a dense table costs about this share of a sparse one.
_DENSE = 0.25
_SAMPLED_ANCHORS = 64
_LEAST_STEP = 0.01


class Rows(NamedTuple):
    """The first stage's rows, as the kernel reads them."""

    order: Indices
    """The rows, with those that have a sum first."""
    on_point: Sparse
    """Their entries in (x, b), less their sums."""
    on_sums: Sparse
    sections: dict[int, Matrix]
    sizes: dict[int, int]

    def entries(self, gap: int) -> Sparse:
        """Their entries in a workspace from x on, where the sums begin `gap` places after b."""
        return csr_array(hstack([self.on_point, csr_array((len(self.order), gap)), self.on_sums], "csr"))


def pack_rows(data: PolicyData) -> Rows:
    """The rows, with sums if those pay."""
    first = data.guard.first
    matrix, count = first.matrix, len(first.rows)
    is_dense, has_sum = _dense_part(matrix)
    if not has_sum.any():
        return Rows(np.arange(count), matrix, csr_array((count, 0)), {}, {})
    columns, summed = np.flatnonzero(is_dense), np.flatnonzero(has_sum)
    sums, sum_of, signs = _distinct(matrix[summed][:, columns].toarray())
    parameters = columns[columns >= first.size] - first.size
    on_x, on_b = np.hsplit(sums, [len(columns) - len(parameters)])

    chosen = slice(None, None, -(-len(data.pldc.anchor_b) // _SAMPLED_ANCHORS))
    anchors, (low, high) = data.pldc.anchor_b[chosen], data.ranges
    middle = anchors.mean(axis=0)[parameters]
    steps = np.maximum(anchors.std(axis=0), _LEAST_STEP * (high - low))
    steps = np.where(high > low, steps, _LEAST_STEP * first.units.parameters)[parameters]
    scaled = (anchors[:, parameters] - middle) / steps
    main = np.linalg.svd(scaled, full_matrices=False)[2][0] if len(parameters) else steps
    radii = np.linalg.norm(on_b * steps, axis=1)

    activity = np.asarray(matrix @ np.hstack([data.pldc.anchor_y[chosen, :-1], anchors]).T)
    slack = np.minimum(activity.min(axis=1) - first.row_lower, first.row_upper - activity.max(axis=1))
    room = np.full(len(sums), np.inf)
    np.minimum.at(room, sum_of, slack[summed] / (radii[sum_of] + 1e-100))
    by_room = np.argsort(room, kind="stable")
    places = np.argsort(by_room)[sum_of]

    order = np.concatenate([summed, np.flatnonzero(~has_sum)])
    is_in_sum = has_sum.repeat(np.diff(matrix.indptr)) & is_dense[matrix.indices]
    rest = csr_array((matrix.data * ~is_in_sum, matrix.indices, matrix.indptr), matrix.shape, copy=True)
    rest.eliminate_zeros()
    sections = {
        at.AT_DENSE_COLUMNS: columns.astype(float),
        at.AT_TYPICAL: np.column_stack([middle, 1 / steps, main]),
        at.AT_ESTIMATES: in_blocks(np.column_stack([on_b @ middle, on_b @ (steps * main), on_x])[by_room]),
        at.AT_SUMS: in_blocks(sums[by_room]),
        at.AT_RADII: np.column_stack([places, radii[sum_of]]),
    }
    sizes = {at.SUMMED_ROWS: len(summed), at.DENSE_X: on_x.shape[1], at.DENSE_B: len(parameters)}
    on_sums = csr_array((signs, (np.arange(len(summed)), places)), shape=(count, len(sums)))
    return Rows(order, csr_array(rest[order]), on_sums, sections, sizes)


def _dense_part(matrix: Sparse) -> tuple[Mask, Mask]:
    """The columns that the long rows mostly fill, and the rows that fill them."""
    lengths = np.diff(matrix.indptr)
    is_long = lengths >= _LONG
    if lengths[is_long].sum() < _WORTH_SUMS:
        return np.zeros(matrix.shape[1], bool), np.zeros(len(lengths), bool)
    filled = np.bincount(matrix.indices[is_long.repeat(lengths)], minlength=matrix.shape[1])
    is_dense = filled >= _DENSE * is_long.sum()
    in_dense = np.diff(np.append(0, np.cumsum(is_dense[matrix.indices]))[matrix.indptr])
    return is_dense, in_dense >= max(_LONG, _DENSE * is_dense.sum())


def _distinct(rows: Matrix) -> tuple[Matrix, Indices, Vector]:
    """The rows that differ by more than their sign; and for each row, which of them it is, and its sign."""
    signs = np.where(rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)] < 0, -1.0, 1.0)
    numbers: dict[bytes, int] = {}
    keys = ((sign * row + 0.0).tobytes() for sign, row in zip(signs, rows, strict=True))
    which = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    return np.array([np.frombuffer(key) for key in numbers]), which, signs
