"""φ and the guard's first two steps, fused and compiled. `layout` describes the two arrays.

A candidate passes when it meets the first stage and the feasibility cuts within the tolerance, and its
cost on the cuts is close to the highest of the cells' dual bounds. Duals do not depend on b, so every
cell's bound holds everywhere.
"""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.compiling import entry, inlined
from pldc.compiled.simd import LANES, highest, raise_to
from pldc.policy import layout as at

MAX_MAGNITUDE = 1e15

# What to do: guard φ; φ as it is; the best stored piece; only measure the x that is on the sheet.
GUARDED, RAW, LOOKUP, MEASURE = range(4)
# Verdicts. Those from LATE_PLDC on have not passed.
OK_PLDC, OK_PIECE, OK_MASTER, INFEASIBLE, UNREPAIRED, LATE_PLDC, LATE_PIECE, INVALID = range(8)


@inlined
def _take_input(table: Vector, sheet: Vector, n: int, m: int) -> bool:
    ranges, outside = int(table[at.AT_RANGES]), 0
    for i in range(m):
        value = sheet[at.X + n + i]
        if not abs(value) <= MAX_MAGNITUDE:
            return False
        outside += value < table[ranges + 3 * i] or value > table[ranges + 3 * i + 1]
        sheet[at.X + n + m + 1 + i] = value - table[ranges + 3 * i + 2]
    sheet[at.X + n + m] = sheet[at.X + n + 2 * m + 1] = 1.0
    sheet[at.OUTSIDE] = outside
    return True


@inlined
def _through_the_gate(table: Vector, sheet: Vector, m: int, centred: int) -> None:
    """Evaluate the gate, and the maxima behind it on those cells that can win."""
    gate, behind, gated = int(table[at.AT_PIECES]), int(table[at.AT_GATED]), int(table[at.GATED_BLOCKS])
    values, size, blocks = centred + m + 1, LANES * (m + 1), int(table[at.CELL_BLOCKS])
    results = values + 1 + int(table[at.MAXIMA])
    lanes = results + gated * LANES
    tops, top, reach = lanes + LANES, -np.inf, 0.0
    for block in range(blocks):
        sheet[tops + block] = highest(table, gate + block * size, 1, sheet, centred, m + 1)[0]
        top = max(top, sheet[tops + block])
    for i in range(m + 1):
        reach += table[int(table[at.AT_REACH]) + i] * abs(sheet[centred + i])
    sheet[values + 1] = top
    for k in range(gated * LANES):
        sheet[results + k] = -np.inf
    for block in range(blocks):
        if sheet[tops + block] < top - reach:
            continue
        for k in range(LANES):
            sheet[lanes + k] = -np.inf
        raise_to(table, gate + block * size, 1, sheet, centred, m + 1, lanes)
        # The block's best always contends, so that no rounding in the second evaluation can leave none.
        best = -np.inf
        for k in range(LANES):
            best = max(best, sheet[lanes + k])
        for k in range(min(LANES, int(table[at.CELLS]) - block * LANES)):
            if sheet[lanes + k] >= min(top - reach, best):
                start = behind + (block * LANES + k) * gated * size
                raise_to(table, start, gated, sheet, centred, m + 1, results)


@inlined
def _write_pldc(table: Vector, sheet: Vector, n: int, m: int, with_eta: bool) -> float:
    """Write φ's x, and return its η if that is wanted."""
    centred = at.X + n + m + 1
    values = centred + m + 1
    maxima, pieces, outputs = int(table[at.AT_MAXIMA]), int(table[at.AT_PIECES]), int(table[at.AT_OUTPUTS])
    sheet[values], done = 0.0, 0
    if table[at.GATED_BLOCKS] > 0:
        _through_the_gate(table, sheet, m, centred)
        done = 1
    for k in range(done, int(table[at.MAXIMA if with_eta else at.MAXIMA_FOR_X])):
        start, blocks = pieces + int(table[maxima + 2 * k]), int(table[maxima + 2 * k + 1])
        sheet[values + 1 + k] = highest(table, start, blocks, sheet, centred, m + 1)[0]
    y = 0.0
    for j in range(n + with_eta):
        row = outputs + 3 * j
        y = table[row] + (sheet[values + int(table[row + 1])] - sheet[values + int(table[row + 2])])
        if j < n:
            sheet[at.X + j] = y
    return y


@inlined
def _write_piece(table: Vector, sheet: Vector, n: int, m: int, cell: int) -> None:
    start = int(table[at.AT_CELLS]) + cell * n * (m + 1)
    for j in range(n):
        sheet[at.X + j] = table[start + m * n + j]
    for i in range(m):
        step = sheet[at.X + n + m + 1 + i]
        for j in range(n):
            sheet[at.X + j] += table[start + i * n + j] * step


@inlined
def _passes(table: Vector, sheet: Vector, n: int, m: int, bound: float, snap: bool) -> bool:
    """Measure the x on the sheet. With `snap`, rounding errors past a bound are first taken back."""
    tolerance, columns = table[at.TOLERANCE], int(table[at.AT_COLUMNS])
    violation = cost = tied_cost = 0.0
    for j in range(n):
        x, lower, upper = sheet[at.X + j], table[columns + 4 * j], table[columns + 4 * j + 1]
        inside = min(max(x, lower), upper)
        if snap and abs(x - inside) <= tolerance:
            x = sheet[at.X + j] = inside + 0.0
        violation = max(violation, abs(x - inside))
        cost += table[columns + 4 * j + 2] * x
        tied_cost += table[columns + 4 * j + 3] * x
    rows, entries, k = int(table[at.AT_ROWS]), int(table[at.AT_ENTRIES]), 0
    for i in range(int(table[at.ROWS])):
        activity, end = 0.0, int(table[rows + 3 * i + 2])
        while k < end:
            activity += table[entries + 2 * k + 1] * sheet[at.X + int(table[entries + 2 * k])]
            k += 1
        violation = max(violation, table[rows + 3 * i] - activity, activity - table[rows + 3 * i + 1])
    eta, width = 0.0, n + m + 1
    cuts, blocks = int(table[at.AT_FEASIBILITY]), int(table[at.FEASIBILITY_BLOCKS])
    if blocks > 0:
        violation = max(violation, highest(table, cuts, blocks, sheet, at.X, width)[0])
    cuts, blocks = int(table[at.AT_CUTS]), int(table[at.CUT_BLOCKS])
    if blocks > 0:
        eta = highest(table, cuts, blocks, sheet, at.X, width)[0]
    sheet[at.VIOLATION], sheet[at.ETA] = violation, eta
    sheet[at.OBJECTIVE] = cost + eta + table[at.CONSTANT]
    sheet[at.GAP] = (tied_cost + eta + table[at.CONSTANT] - bound) / max(1.0, abs(bound))
    return bool(violation <= tolerance and sheet[at.GAP] <= table[at.GAP_TOLERANCE])


@inlined
def _decide(table: Vector, sheet: Vector, mode: int) -> int:
    n, m = int(table[at.DECISIONS]), int(table[at.PARAMETERS])
    if not _take_input(table, sheet, n, m):
        return INVALID
    bounds, blocks = int(table[at.AT_BOUNDS]), int(table[at.CELL_BLOCKS])
    bound, cell = highest(table, bounds, blocks, sheet, at.X + n + m + 1, m + 1)
    sheet[at.CELL] = cell
    if mode == MEASURE:
        _passes(table, sheet, n, m, bound, False)
        return OK_MASTER
    if mode == LOOKUP:
        _write_piece(table, sheet, n, m, cell)
        return OK_PIECE if _passes(table, sheet, n, m, bound, True) else LATE_PIECE

    eta = _write_pldc(table, sheet, n, m, mode == RAW)
    passed = _passes(table, sheet, n, m, bound, mode == GUARDED)
    if mode == RAW:
        sheet[at.ETA] = eta
        return OK_PLDC if passed else UNREPAIRED
    if passed:
        return OK_PLDC

    tolerance, spare = table[at.TOLERANCE], int(table[at.SHEET_SIZE]) - n
    violation, gap = max(sheet[at.VIOLATION], tolerance), sheet[at.GAP]
    for j in range(n):
        sheet[spare + j] = sheet[at.X + j]
    _write_piece(table, sheet, n, m, cell)
    if _passes(table, sheet, n, m, bound, True):
        return OK_PIECE

    # Leave the better candidate on the sheet, in case the master has no time.
    if (max(sheet[at.VIOLATION], tolerance), sheet[at.GAP]) <= (violation, gap):
        return LATE_PIECE
    for j in range(n):
        sheet[at.X + j] = sheet[spare + j]
    _passes(table, sheet, n, m, bound, False)
    return LATE_PLDC


def _decide_one(table: Vector, sheet: Vector, mode: int) -> int:
    verdict = _decide(table, sheet, mode)
    sheet[at.VERDICT] = verdict
    return verdict


def _decide_many(table: Vector, inputs: Matrix, sheets: Matrix, sheet: Vector, mode: int) -> None:
    """Work on one scratch sheet, and keep of each answer what fits a row of `sheets`."""
    first = at.X + int(table[at.DECISIONS])
    for row in range(len(inputs)):
        for i in range(inputs.shape[1]):
            sheet[first + i] = inputs[row, i]
        sheet[at.VERDICT] = _decide(table, sheet, mode)
        for i in range(sheets.shape[1]):
            sheets[row, i] = sheet[i]


_USES = ("layout.py", "../compiled/simd.py")
# A single answer keeps the GIL: giving it up would cost more than the answer does.
decide_one = entry(_decide_one, "i8(f8[::1], f8[::1], i8)", *_USES, nogil=False)
decide_many = entry(_decide_many, "void(f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8)", *_USES, nogil=True)
