"""Packs a policy into the one array that the kernel reads.

Each array argument of a compiled call costs more than a small policy's arithmetic, so there are two: the
table, which every thread reads, and a sheet, which belongs to one answer. The table opens with sizes and
with the places of its sections. The sheet holds

    the results | x | b | 1 | b − centre | 1 | each maximum's value | the gate's scratch | a spare x

Pieces are stored relative to the centre of the ranges, which keeps their offsets small.

Outputs often share their second maximum g, which is then their *gate*. Piece ℓ of such an output's first
maximum is gℓ(b) + yℓ(b). If no two of the yℓ can differ by more than r at b, a piece whose gℓ trails the
highest by more than r cannot win. So these maxima are stored by cell, with the output innermost, and the
kernel reads only the few cells that contend.
"""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.simd import LANES, in_blocks
from pldc.policy.data import Guard, Pldc
from pldc.policy.record import Record

# The guard's gap is measured on the cuts, and their own error comes on top.
GUARD_SHARE = 0.1
# Pieces of one maximum that differ by less than this over the ranges are stored once.
_SAME_PIECE = 1e-11

(
    DECISIONS, PARAMETERS, ROWS, CELLS, MAXIMA, MAXIMA_FOR_X, SHEET_SIZE,
    CELL_BLOCKS, GATED_BLOCKS, CUT_BLOCKS, FEASIBILITY_BLOCKS, TOLERANCE, GAP_TOLERANCE, CONSTANT,
    AT_COLUMNS, AT_RANGES, AT_ROWS, AT_ENTRIES, AT_OUTPUTS, AT_MAXIMA, AT_CELLS, AT_BOUNDS, AT_CUTS,
    AT_FEASIBILITY, AT_PIECES, AT_GATED, AT_REACH, HEADER_SIZE,
) = range(28)  # fmt: skip

VERDICT, VIOLATION, OBJECTIVE, ETA, OUTSIDE, CELL, GAP, X = range(8)


def pack(record: Record, pldc: Pldc, guard: Guard) -> Vector:
    first, cuts = guard.first, guard.cuts
    n, m = first.size, first.parameter_count
    low, high = np.array([(p.low, p.high) for p in record.parameters]).reshape(m, 2).T
    centre = (low + high) / 2
    to_centre = centre - pldc.anchor_b

    def folded(slopes: Matrix, at_anchor: Matrix) -> Matrix:
        return np.concatenate([slopes, slopes @ to_centre[:, :, None] + at_anchor[:, :, None]], axis=2)

    scale = np.append(np.maximum(high - centre, 1), 1)
    maxima = _Maxima(folded(pldc.u, pldc.anchor_y + pldc.z), folded(pldc.v, pldc.z), scale)
    cells, gated = maxima.gated.shape[:2]
    pieces = [in_blocks(maximum) for maximum in maxima.pieces]
    sizes = np.array([len(piece) for piece in pieces], np.int64)
    objectives = pldc.anchor_y @ np.append(guard.cost, 1) + first.constant
    cut_rows = np.column_stack([cuts.slopes, cuts.offsets])
    sections = {
        AT_COLUMNS: np.column_stack([first.lower, first.upper, first.cost, guard.cost]),
        AT_RANGES: np.column_stack([low, high, centre]),
        AT_ROWS: np.column_stack([first.row_lower, first.row_upper, first.matrix.indptr[1:]]),
        AT_ENTRIES: np.column_stack([first.matrix.indices, first.matrix.data]),
        AT_OUTPUTS: maxima.outputs,
        AT_REACH: maxima.reach,
        AT_MAXIMA: np.column_stack([np.cumsum(sizes) - sizes, sizes // (LANES * (m + 1))]),
        AT_CELLS: folded(guard.slopes, pldc.anchor_y)[:, :n].transpose(0, 2, 1),
        AT_BOUNDS: in_blocks(folded(guard.duals[:, None, :], objectives[:, None])[:, 0]),
        AT_CUTS: in_blocks(cut_rows[~cuts.is_feasibility]),
        AT_FEASIBILITY: in_blocks(cut_rows[cuts.is_feasibility]),
        AT_PIECES: np.concatenate([np.empty(0), *pieces]),
        AT_GATED: in_blocks(maxima.gated.reshape(-1, m + 1)),
    }
    header = np.zeros(HEADER_SIZE)
    header[[DECISIONS, PARAMETERS, ROWS, MAXIMA]] = n, m, len(first.rows), len(pieces)
    header[[CELLS, GATED_BLOCKS, MAXIMA_FOR_X]] = cells, gated // LANES, maxima.for_x
    header[CELL_BLOCKS] = sections[AT_BOUNDS].size // (LANES * (m + 1))
    header[CUT_BLOCKS] = sections[AT_CUTS].size // (LANES * (n + m + 1))
    header[FEASIBILITY_BLOCKS] = sections[AT_FEASIBILITY].size // (LANES * (n + m + 1))
    header[SHEET_SIZE] = X + 2 * (n + m + 1) + 1 + len(pieces) + gated + LANES + header[CELL_BLOCKS]
    header[TOLERANCE] = record.feasibility_tolerance
    header[GAP_TOLERANCE] = GUARD_SHARE * record.optimality_tolerance
    header[CONSTANT] = first.constant
    return _joined(header, sections)


def decisions_and_inputs(table: Vector) -> tuple[slice, slice]:
    """Where x and b are on a sheet."""
    end = X + int(table[DECISIONS])
    return slice(X, end), slice(end, end + int(table[PARAMETERS]))


class _Maxima:
    """Each output as (constant, first maximum, second maximum), and the maxima that differ.

    Maxima count from one; number zero is the constant zero, which costs the kernel nothing. If there is a
    gate, it is number one. Those that only η needs come after `for_x`. Last come the `gated` ones, which
    are indexed by cell and then by maximum, in whole blocks.
    """

    def __init__(self, convex: Matrix, concave: Matrix, scale: Vector) -> None:
        self.pieces: list[Matrix] = []
        self.outputs = np.zeros((convex.shape[1], 3))
        self.reach = np.zeros(len(scale))
        self._scale = scale
        self._numbers: dict[bytes, int] = {}
        gated = self._behind_a_gate(concave)
        self.gated = convex[:, gated + gated[-1:] * (-len(gated) % LANES)]
        if gated:
            self.pieces = [concave[:, gated[0]]]
            self.outputs[gated, 2] = 1
            self.reach = np.ptp(convex[:, gated] - concave[:, gated], axis=0).max(axis=0)
        for output, row in enumerate(self.outputs):
            self.for_x = len(self.pieces)
            if not row[2]:
                (above, row[1]), (below, row[2]) = self._add(convex[:, output]), self._add(concave[:, output])
                row[0] = above - below
        self.outputs[gated, 1] = 1 + len(self.pieces) + np.arange(len(gated))

    @staticmethod
    def _behind_a_gate(concave: Matrix) -> list[int]:
        groups: dict[bytes, list[int]] = {}
        for output in np.flatnonzero(np.ptp(concave[:, :-1, :-1], axis=0).any(axis=1)).tolist():
            groups.setdefault(concave[:, output].tobytes(), []).append(output)
        largest = max(groups.values(), key=len, default=[])
        return largest if len(largest) > 1 and len(concave) > LANES else []

    def _add(self, pieces: Matrix) -> tuple[float, int]:
        """The maximum of these pieces, as a constant plus a numbered maximum."""
        keys, kept = np.unique(np.round(pieces * self._scale / _SAME_PIECE) + 0.0, axis=0, return_index=True)
        if not keys[:, :-1].any():
            return float(pieces[:, -1].max()), 0
        number = self._numbers.setdefault(keys.tobytes(), len(self.pieces) + 1)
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
    table = spacious[skip : skip + end]
    table[: len(header)] = header
    for slot, section in sections.items():
        table[int(header[slot]) :][: section.size] = section.ravel()
    return table
