"""Packs a policy into the one array that the kernel reads. `layout` names its places.

Pieces are stored relative to the centre of the ranges, which keeps their offsets small.

Outputs often have the same second maximum g, the *shared maximum*. Piece ℓ of such an output's first
maximum is gℓ(b) + yℓ(b). If no two of the yℓ can differ by more than r at b, a piece whose gℓ trails the
highest by more than r cannot win. So these maxima are stored by cell, with the output innermost, and the
kernel reads only the few cells that contend.

In the closed form of a wide policy, g is a multiple of the highest dual bound, which the guard needs anyway.
So φ takes no room but the multiples and each cell's r, and the cells that contend are read from their sparse
slopes. These cells leave out the outputs that rest at the same value in all of them.
"""

from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.simd import LANES, in_blocks
from pldc.policy.data.policy_data import ClosedForm, Pldc, PolicyData
from pldc.policy.data.slopes import Slopes
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.regions import pack_regions
from pldc.policy.kernel.screen import pack_rows

# The guard's gap is measured on the cuts, and their own error comes on top.
GUARD_SHARE = 0.1
# Pieces of one maximum that differ by less than this over the ranges are stored once. It shrinks with the
# output's unit, as the feasibility tolerance does.
_SAME_PIECE = 1e-11


class _Cells(NamedTuple):
    """φ, the pieces and the dual bounds: their sections, their sizes in the header, and their scratch."""

    sections: dict[int, Matrix]
    sizes: dict[int, int]
    scratch: dict[int, int]


def pack(data: PolicyData) -> Vector:
    """The packed policy: its header, and its sections."""
    guard, first, cuts = data.guard, data.guard.first, data.guard.cuts
    n, m = first.size, first.parameter_count
    # A cell's dual bound holds only at its own costs. Where they vary, no piece passes, and no η is of use.
    cuts = cuts[cuts.is_feasibility] if data.has_prices else cuts
    allowed_gap = data.record.guard_tolerance or GUARD_SHARE * data.record.optimality_tolerance
    centre = np.add(*data.ranges) / 2
    if isinstance(guard.slopes, Slopes):
        cells = _sparse_cells(data, guard.slopes, centre)
    else:
        assert isinstance(data.pldc, Pldc)
        cells = _dense_cells(data, data.pldc, guard.slopes, centre)
    cut_rows = np.column_stack([cuts.slopes, cuts.offsets])
    row_tolerances, column_tolerances, cut_tolerance = first.tolerances(data.record.feasibility_tolerance)
    rows = pack_rows(data, row_tolerances)
    of_regions, region_sizes = pack_regions(data.proofs, centre)
    sections = {
        **of_regions,
        at.AT_COLUMNS: np.column_stack([first.lower, first.upper, first.cost, guard.cost, column_tolerances]),
        at.AT_RANGES: np.column_stack([*data.accepted_ranges, centre]),
        **rows.sections,
        at.AT_CUTS: in_blocks(cut_rows[~cuts.is_feasibility]),
        at.AT_FEASIBILITY: in_blocks(cut_rows[cuts.is_feasibility]),
        **cells.sections,
    }
    header, sizes = np.zeros(at.HEADER_SIZE), cells.sizes | rows.sizes | region_sizes
    header[list(sizes)] = list(sizes.values())
    header[[at.DECISIONS, at.PARAMETERS, at.ROWS]] = n, m, len(first.rows)
    header[[at.CELLS, at.CELL_BLOCKS]] = len(guard.slopes), _blocks(len(guard.slopes))
    header[at.CUT_BLOCKS] = sections[at.AT_CUTS].size // (LANES * (n + m + 1))
    header[at.FEASIBILITY_BLOCKS] = sections[at.AT_FEASIBILITY].size // (LANES * (n + m + 1))
    header[[at.CUT_TOLERANCE, at.GAP_FLOOR]] = cut_tolerance, data.gap_floor
    header[at.GAP_TOLERANCE] = allowed_gap if data.has_cells else -np.inf
    header[at.CONSTANT] = first.constant
    workspace_parts = {
        at.B: m + 1,
        at.CENTRED_B: m + 1,
        **rows.scratch,
        at.COORDINATES: LANES * header[at.DIRECTION_BLOCKS],
        **cells.scratch,
        at.SPARE_X: n,
    }
    header[[*workspace_parts, at.WORKSPACE_SIZE]] = at.X + np.cumsum([n, *workspace_parts.values()])
    if not header[at.DIRECTION_BLOCKS]:
        header[at.COORDINATES] = header[at.CENTRED_B]
    return _joined(header, sections)


def _dense_cells(data: PolicyData, pldc: Pldc, slopes: Matrix, centre: Vector) -> _Cells:
    guard, first = data.guard, data.guard.first
    n, m, to_centre = first.size, first.parameter_count, centre - pldc.anchor_b

    def folded(slopes: Matrix, at_anchor: Matrix) -> Matrix:
        return np.concatenate([slopes, slopes @ to_centre[:, :, None] + at_anchor[:, :, None]], axis=2)

    scale = np.append(np.maximum(data.ranges[1] - centre, first.units.parameters), 1)
    maxima = _Maxima(
        folded(pldc.u, pldc.anchor_y + pldc.z),
        folded(pldc.v, pldc.z),
        scale,
        np.minimum(first.units.outputs, 1),
    )
    cells, sharing = maxima.by_cell.shape[:2]
    pieces = [in_blocks(maximum) for maximum in maxima.pieces]
    lengths = np.array([len(piece) for piece in pieces], np.int64)
    objectives = pldc.anchor_y @ np.append(guard.cost, 1) + first.constant
    sections = {
        at.AT_OUTPUTS: maxima.outputs,
        at.AT_REACH: maxima.reach,
        at.AT_MAXIMA: np.column_stack([np.cumsum(lengths) - lengths, lengths // (LANES * (m + 1))]),
        at.AT_CELLS: folded(slopes, pldc.anchor_y)[:, :n].transpose(0, 2, 1),
        at.AT_BOUNDS: in_blocks(folded(guard.duals[:, None, :], objectives[:, None])[:, 0]),
        at.AT_PIECES: np.concatenate([np.empty(0), *pieces]),
        at.AT_SHARED: in_blocks(maxima.by_cell.reshape(-1, m + 1)),
    }
    sizes = {
        at.FORM: at.DENSE,
        at.WIDTH: m,
        at.MAXIMA: len(pieces),
        at.MAXIMA_FOR_X: maxima.for_x,
        at.SHARED_BLOCKS: sharing // LANES,
    }
    scratch = {
        at.MAXIMUM_VALUES: 1 + len(pieces),
        at.SHARED_VALUES: sharing,
        at.LANE_VALUES: LANES,
        at.BLOCK_TOPS: _blocks(cells),
    }
    return _Cells(sections, sizes, scratch)


def _sparse_cells(data: PolicyData, slopes: Slopes, centre: Vector) -> _Cells:
    pldc, matrix, cost = data.pldc, slopes.matrix, np.append(data.guard.cost, 1)
    at_centre = pldc.anchor_y + slopes.times(centre - pldc.anchor_b)
    objectives = at_centre @ cost + data.guard.first.constant
    is_varying = (np.ptp(at_centre, axis=0) > 0) | (np.bincount(matrix.indices, minlength=len(cost)) > 0)
    is_varying[-1] = True
    varying = np.flatnonzero(is_varying)
    sections = {
        at.AT_RESTING: at_centre[0],
        at.AT_VARYING: varying.astype(float),
        at.AT_CELLS: at_centre[:, varying],
        at.AT_SLOPE_STARTS: matrix.indptr.astype(float),
        at.AT_SLOPES: np.column_stack([np.searchsorted(varying, matrix.indices), matrix.data]),
        at.AT_BOUNDS: in_blocks(np.column_stack([slopes.weighted(cost), objectives])),
    }
    sizes = {at.FORM: at.PIECES_ONLY, at.WIDTH: slopes.width, at.VARYING: len(varying)}
    scratch = {at.PIECE_Y: len(varying)}
    if slopes.directions is not None:
        # The last row gives the one that follows the coordinates.
        directions = np.pad(slopes.directions, (0, 1))
        directions[-1, -1] = 1
        sections[at.AT_DIRECTIONS], sizes[at.DIRECTION_BLOCKS] = (
            in_blocks(directions),
            _blocks(len(directions)),
        )
    if isinstance(pldc, ClosedForm):
        steepest = np.zeros(matrix.shape[0])
        rows = np.arange(len(steepest)).repeat(np.diff(matrix.indptr))
        np.maximum.at(steepest, rows, np.abs(matrix.data) / pldc.multiples[matrix.indices])
        off_middle = np.abs(at_centre - np.median(at_centre, axis=0)) / pldc.multiples
        reach = np.column_stack([steepest.reshape(len(slopes), -1), off_middle.max(axis=1)])
        sections[at.AT_REACH] = np.vstack([reach, reach.max(axis=0)])
        sections[at.AT_OUTPUTS], sizes[at.FORM] = pldc.multiples[varying], at.CLOSED
        scratch[at.CELL_BOUNDS] = LANES * _blocks(len(slopes))
    return _Cells(sections, sizes, scratch)


def _blocks(count: int) -> int:
    return -(-count // LANES)


class _Maxima:
    """Each output as (constant, first maximum, second maximum), and the maxima that differ.

    Maxima count from one; number zero is the constant zero, which costs the kernel nothing. If there is a
    shared maximum, it is number one. Those that only η needs come after `for_x`. Last come the first maxima
    of the outputs that share, `by_cell`, which are indexed by cell and then by output, in whole blocks.
    """

    def __init__(self, convex: Matrix, concave: Matrix, scale: Vector, units: Vector) -> None:
        self.pieces: list[Matrix] = []
        self.outputs = np.zeros((convex.shape[1], 3))
        self.reach = np.zeros(len(scale))
        self._scale = scale
        self._numbers: dict[tuple[float, bytes], int] = {}
        sharing = self._outputs_that_share(concave)
        self.by_cell = convex[:, sharing + sharing[-1:] * (-len(sharing) % LANES)]
        if sharing:
            self.pieces = [concave[:, sharing[0]]]
            self.outputs[sharing, 2] = 1
            self.reach = np.ptp(convex[:, sharing] - concave[:, sharing], axis=0).max(axis=0)
        for output, row in enumerate(self.outputs):
            self.for_x = len(self.pieces)
            if not row[2]:
                (above, row[1]), (below, row[2]) = (
                    self._add(part[:, output], units[output]) for part in (convex, concave)
                )
                row[0] = above - below
        self.outputs[sharing, 1] = 1 + len(self.pieces) + np.arange(len(sharing))

    @staticmethod
    def _outputs_that_share(concave: Matrix) -> list[int]:
        groups: dict[bytes, list[int]] = {}
        for output in np.flatnonzero(np.ptp(concave[:, :-1, :-1], axis=0).any(axis=1)).tolist():
            groups.setdefault(concave[:, output].tobytes(), []).append(output)
        largest = max(groups.values(), key=len, default=[])
        return largest if len(largest) > 1 and len(concave) > LANES else []

    def _add(self, pieces: Matrix, unit: float) -> tuple[float, int]:
        """The maximum of these pieces, as a constant plus a numbered maximum."""
        keys, kept = np.unique(
            np.round(pieces * self._scale / (unit * _SAME_PIECE)) + 0.0, axis=0, return_index=True
        )
        if not keys[:, :-1].any():
            return float(pieces[:, -1].max()), 0
        number = self._numbers.setdefault((unit, keys.tobytes()), len(self.pieces) + 1)
        if number > len(self.pieces):
            self.pieces.append(pieces[kept])
        return 0.0, number


def _joined(header: Vector, sections: dict[int, Matrix]) -> Vector:
    """One array in which every section starts on a cache line."""
    line = 8
    end = len(header)
    for slot, section in sections.items():
        header[slot] = start = end + -end % line
        end = start + section.size
    spacious = np.zeros(end + line)
    skip = -spacious.ctypes.data // 8 % line
    packed = spacious[skip : skip + end]
    packed[: len(header)] = header
    for slot, section in sections.items():
        packed[int(header[slot]) :][: section.size] = section.ravel()
    return packed
