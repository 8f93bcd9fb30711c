"""Packs the first stage's rows. Where many are long, the kernel reads only those that may be violated.

Write z = (x, b) as z̄ + σ w, where z̄ is the typical point and σ scales each column. With the main directions P
of the anchors' w, which are orthonormal, t = P w and r = w − Pᵀt, a row a has for any z

    a·z  =  a·z̄  ±  ‖aσ‖ ‖w‖                        and
    a·z  =  a·z̄ + (P aσ)·t  ±  ‖aσ − PᵀP aσ‖ ‖r‖

Rows are sorted by the ‖w‖ up to which the first interval lies within their ends, so most are cleared at once.
The others get the second interval, and only those that it does not clear are read. The likely rows come
first, and are always read. z̄, σ and P decide how much is read, and never the result.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.arrays import Mask, Matrix, Sparse, Vector
from pldc.compiled.chunks import in_chunks, padded
from pldc.compiled.simd import LANES, in_blocks
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.kernel import layout as at

DIRECTIONS = LANES
# What a difference of squares may have lost to rounding, as a share of the larger.
LOST = 1e-10
# A column that hardly moved at the anchors is expected to move by this share of its range; or, if it has no
# range, so far as to use this share of its rows' room.
_SHARE_OF_RANGE, _SHARE_OF_ROOM = 0.02, 1e-4


class Rows(NamedTuple):
    """The first stage's rows: their sections, their sizes in the header, and their scratch."""

    sections: dict[int, Matrix]
    sizes: dict[int, int]
    scratch: dict[int, int]


def pack_rows(data: PolicyData, tolerances: Vector) -> Rows:
    """The rows with these tolerances, and with a screen if that pays."""
    first, likely = data.guard.first, data.likely_rows
    matrix = first.matrix
    if likely is None:
        sections = {
            at.AT_ROWS: np.column_stack([first.row_lower, first.row_upper, matrix.indptr[1:], tolerances]),
            at.AT_ENTRIES: np.column_stack([matrix.indices, matrix.data]),
        }
        return Rows(sections, {}, {})

    points = data.typical_points
    typical, squares = points.mean(axis=0), csr_array(matrix.multiply(matrix))
    activity = np.asarray(matrix @ typical)
    room = np.minimum(activity - first.row_lower, first.row_upper - activity)
    scales, inverses = _scales(data, squares, room, likely)
    directions = _main_directions((points - typical) * inverses)
    along, lengths = np.asarray(matrix @ (directions * scales).T), np.asarray(squares @ scales**2)
    radii = np.sqrt((1 + LOST) * lengths - (along**2).sum(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.where(likely, -np.inf, room / np.sqrt((1 + LOST) * lengths))
    order = np.argsort(reach, kind="stable")
    screened = order[likely.sum() :]

    entries, places, starts = in_chunks(csr_array(vstack([csr_array(directions), matrix], "csr")))
    sections = {
        at.AT_ROWS: np.column_stack([first.row_lower, first.row_upper, np.arange(len(room)), tolerances])[
            order
        ],
        at.AT_ENTRIES: entries,
        at.AT_PLACES: places.view(float),
        at.AT_STARTS: starts.view(float),
        at.AT_TYPICAL: np.concatenate([typical, inverses]),
        at.AT_ESTIMATES: in_blocks(np.column_stack([along, activity])[screened]),
        at.AT_RADII: np.column_stack([reach, radii])[screened],
    }
    scratch = {at.STEPS: padded(len(typical)), at.ALONG: DIRECTIONS + 1, at.ESTIMATES: LANES}
    return Rows(sections, {at.IS_SCREENED: 1, at.LIKELY_ROWS: int(likely.sum())}, scratch)


def _scales(data: PolicyData, squares: Sparse, room: Vector, likely: Mask) -> tuple[Vector, Vector]:
    """σ and 1 ÷ σ, both zero for a column that is in no screened row.

    The intervals are narrowest where a column's share of ‖w‖ is as large as its share of the rows' ‖aσ‖.
    """
    first, (low, high) = data.guard.first, data.ranges
    # Room is held within limits, so that every column of a screened row has a finite weight above zero.
    nearness = ~likely / np.clip(room / first.units.rows, 1e-9, 1e9) / first.units.rows
    weights = np.sqrt(np.asarray(nearness**2 @ squares))
    ranges = np.append(first.upper - first.lower, high - low)
    expected = np.minimum(_SHARE_OF_RANGE * np.where(np.isfinite(ranges), ranges, 0) * weights, 1)
    effects = np.maximum(np.maximum(data.typical_points.std(axis=0) * weights, expected), _SHARE_OF_ROOM)
    inverses = weights / np.sqrt(effects)
    return np.divide(1, inverses, out=np.zeros(len(inverses)), where=inverses > 0), inverses


def _main_directions(steps: Matrix) -> Matrix:
    """Orthonormal rows, and rows of zeros where there are too few. Each is zero where no step moves."""
    moving, directions = steps.any(axis=0), np.zeros((DIRECTIONS, steps.shape[1]))
    if moving.any():
        found = np.linalg.svd(steps[:, moving], full_matrices=False)[2][:DIRECTIONS]
        directions[: len(found), moving] = found
    return directions
