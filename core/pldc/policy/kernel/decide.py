"""The ladder's first two steps, φ and the best stored piece, fused with the guard's check and compiled.

A candidate passes when it meets the first stage and the feasibility cuts within the tolerance, and its
cost on the cuts is close to the highest of the cells' dual bounds. Duals do not depend on b, so every
cell's bound holds everywhere. `layout` names the places in the two arrays; n counts x and m counts b.
"""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.compiling import entry, inlined
from pldc.compiled.simd import LANES, highest, raise_to
from pldc.policy.inputs import MAX_MAGNITUDE
from pldc.policy.kernel import layout as at


@inlined
def _take_input(packed: Vector, workspace: Vector, m: int) -> bool:
    """Centre b and count its values that are out of range. False if one is not a usable number."""
    ranges, b, centred = int(packed[at.AT_RANGES]), int(packed[at.B]), int(packed[at.CENTRED_B])
    outside = 0
    for i in range(m):
        value = workspace[b + i]
        if not abs(value) <= MAX_MAGNITUDE:
            return False
        outside += value < packed[ranges + 3 * i] or value > packed[ranges + 3 * i + 1]
        workspace[centred + i] = value - packed[ranges + 3 * i + 2]
    workspace[b + m] = workspace[centred + m] = 1.0
    workspace[at.OUTSIDE] = outside
    return True


@inlined
def _evaluate_shared(packed: Vector, workspace: Vector, m: int) -> None:
    """Evaluate the shared maximum, and the first maxima of its outputs on those cells that can win."""
    pieces, by_cell = int(packed[at.AT_PIECES]), int(packed[at.AT_SHARED])
    blocks, shared_blocks = int(packed[at.CELL_BLOCKS]), int(packed[at.SHARED_BLOCKS])
    centred, results = int(packed[at.CENTRED_B]), int(packed[at.SHARED_VALUES])
    lanes, tops = int(packed[at.LANE_VALUES]), int(packed[at.BLOCK_TOPS])
    size, top, reach = LANES * (m + 1), -np.inf, 0.0
    for block in range(blocks):
        workspace[tops + block] = highest(packed, pieces + block * size, 1, workspace, centred, m + 1)[0]
        top = max(top, workspace[tops + block])
    for i in range(m + 1):
        reach += packed[int(packed[at.AT_REACH]) + i] * abs(workspace[centred + i])
    workspace[int(packed[at.MAXIMUM_VALUES]) + 1] = top
    for k in range(shared_blocks * LANES):
        workspace[results + k] = -np.inf
    for block in range(blocks):
        if workspace[tops + block] < top - reach:
            continue
        for k in range(LANES):
            workspace[lanes + k] = -np.inf
        raise_to(packed, pieces + block * size, 1, workspace, centred, m + 1, lanes)
        # The block's best always contends, so that no rounding in the second evaluation can leave none.
        best = -np.inf
        for k in range(LANES):
            best = max(best, workspace[lanes + k])
        for k in range(min(LANES, int(packed[at.CELLS]) - block * LANES)):
            if workspace[lanes + k] >= min(top - reach, best):
                start = by_cell + (block * LANES + k) * shared_blocks * size
                raise_to(packed, start, shared_blocks, workspace, centred, m + 1, results)


@inlined
def _write_pldc(packed: Vector, workspace: Vector, n: int, m: int, with_eta: bool) -> float:
    """Write φ's x, and return its η if that is wanted."""
    centred, values = int(packed[at.CENTRED_B]), int(packed[at.MAXIMUM_VALUES])
    maxima, pieces, outputs = int(packed[at.AT_MAXIMA]), int(packed[at.AT_PIECES]), int(packed[at.AT_OUTPUTS])
    workspace[values], done = 0.0, 0
    if packed[at.SHARED_BLOCKS] > 0:
        _evaluate_shared(packed, workspace, m)
        done = 1
    for k in range(done, int(packed[at.MAXIMA if with_eta else at.MAXIMA_FOR_X])):
        start, blocks = pieces + int(packed[maxima + 2 * k]), int(packed[maxima + 2 * k + 1])
        workspace[values + 1 + k] = highest(packed, start, blocks, workspace, centred, m + 1)[0]
    y = 0.0
    for j in range(n + with_eta):
        row = outputs + 3 * j
        convex, concave = workspace[values + int(packed[row + 1])], workspace[values + int(packed[row + 2])]
        y = packed[row] + (convex - concave)
        if j < n:
            workspace[at.X + j] = y
    workspace[at.SOURCE] = at.PLDC
    return y


@inlined
def _write_piece(packed: Vector, workspace: Vector, n: int, m: int, cell: int) -> None:
    """Write the x of this cell's basis."""
    start, centred = int(packed[at.AT_CELLS]) + cell * n * (m + 1), int(packed[at.CENTRED_B])
    for j in range(n):
        workspace[at.X + j] = packed[start + m * n + j]
    for i in range(m):
        step = workspace[centred + i]
        for j in range(n):
            workspace[at.X + j] += packed[start + i * n + j] * step
    workspace[at.SOURCE] = at.PIECE


@inlined
def _passes(packed: Vector, workspace: Vector, n: int, m: int, bound: float, snap: bool) -> bool:
    """Measure the x in the workspace. With `snap`, rounding errors past a bound are first taken back."""
    violation = cost = tied_cost = 0.0
    feasible = True
    for j in range(n):
        column = int(packed[at.AT_COLUMNS]) + 5 * j
        x, lower, upper, tolerance = (
            workspace[at.X + j],
            packed[column],
            packed[column + 1],
            packed[column + 4],
        )
        inside = min(max(x, lower), upper)
        is_near = abs(x - inside) <= tolerance
        if snap and is_near:
            x = workspace[at.X + j] = inside + 0.0
        violation, feasible = max(violation, abs(x - inside)), feasible & is_near
        cost += packed[column + 2] * x
        tied_cost += packed[column + 3] * x
    rows, entries, k = int(packed[at.AT_ROWS]), int(packed[at.AT_ENTRIES]), 0
    for i in range(int(packed[at.ROWS])):
        row = rows + 4 * i
        activity, end = 0.0, int(packed[row + 2])
        while k < end:
            activity += packed[entries + 2 * k + 1] * workspace[at.X + int(packed[entries + 2 * k])]
            k += 1
        missed = max(packed[row] - activity, activity - packed[row + 1])
        violation, feasible = max(violation, missed), feasible & (missed <= packed[row + 3])
    eta, width = 0.0, n + m + 1
    cuts, blocks = int(packed[at.AT_FEASIBILITY]), int(packed[at.FEASIBILITY_BLOCKS])
    if blocks > 0:
        missed = highest(packed, cuts, blocks, workspace, at.X, width)[0]
        violation, feasible = max(violation, missed), feasible & (missed <= packed[at.CUT_TOLERANCE])
    cuts, blocks = int(packed[at.AT_CUTS]), int(packed[at.CUT_BLOCKS])
    if blocks > 0:
        eta = highest(packed, cuts, blocks, workspace, at.X, width)[0]
    workspace[at.FEASIBLE], workspace[at.VIOLATION], workspace[at.ETA] = feasible, violation, eta
    workspace[at.OBJECTIVE] = cost + eta + packed[at.CONSTANT]
    workspace[at.GAP] = (tied_cost + eta + packed[at.CONSTANT] - bound) / max(
        packed[at.GAP_FLOOR], abs(bound)
    )
    return bool(feasible and workspace[at.GAP] <= packed[at.GAP_TOLERANCE])


@inlined
def _shortfall(workspace: Vector) -> tuple[float, float]:
    """How far a candidate is from passing: first by its violation, and then by its gap."""
    return 0.0 if workspace[at.FEASIBLE] else workspace[at.VIOLATION], workspace[at.GAP]


@inlined
def _decide(packed: Vector, workspace: Vector, mode: int) -> int:
    """Fill the workspace, and return the status."""
    n, m = int(packed[at.DECISIONS]), int(packed[at.PARAMETERS])
    if not _take_input(packed, workspace, m):
        return at.INVALID
    bounds, blocks = int(packed[at.AT_BOUNDS]), int(packed[at.CELL_BLOCKS])
    bound, cell = highest(packed, bounds, blocks, workspace, int(packed[at.CENTRED_B]), m + 1)
    workspace[at.CELL] = cell
    if mode == at.MEASURE:
        _passes(packed, workspace, n, m, bound, False)
        workspace[at.SOURCE] = at.MASTER
        return at.OK
    if mode == at.LOOKUP:
        _write_piece(packed, workspace, n, m, cell)
        return at.OK if _passes(packed, workspace, n, m, bound, True) else at.UNFINISHED

    eta = _write_pldc(packed, workspace, n, m, mode == at.RAW)
    passed = _passes(packed, workspace, n, m, bound, mode == at.GUARDED)
    if mode == at.RAW:
        workspace[at.ETA] = eta
        return at.OK if passed else at.UNREPAIRED
    if passed:
        return at.OK

    shortfall, spare = _shortfall(workspace), int(packed[at.SPARE_X])
    for j in range(n):
        workspace[spare + j] = workspace[at.X + j]
    _write_piece(packed, workspace, n, m, cell)
    if _passes(packed, workspace, n, m, bound, True):
        return at.OK

    # Leave the better candidate in the workspace, in case the master has no time.
    if _shortfall(workspace) <= shortfall:
        return at.UNFINISHED
    for j in range(n):
        workspace[at.X + j] = workspace[spare + j]
    workspace[at.SOURCE] = at.PLDC
    _passes(packed, workspace, n, m, bound, False)
    return at.UNFINISHED


def _decide_one(packed: Vector, workspace: Vector, mode: int) -> int:
    status = _decide(packed, workspace, mode)
    workspace[at.STATUS] = status
    return status


def _decide_many(packed: Vector, inputs: Matrix, results: Matrix, workspace: Vector, mode: int) -> None:
    """Work in one workspace, and keep of each answer what fits a row of `results`."""
    b = int(packed[at.B])
    for row in range(len(inputs)):
        for i in range(inputs.shape[1]):
            workspace[b + i] = inputs[row, i]
        workspace[at.STATUS] = _decide(packed, workspace, mode)
        for i in range(results.shape[1]):
            results[row, i] = workspace[i]


_USES = ("layout.py", "../inputs.py", "../../compiled/simd.py")
# A single answer keeps the GIL: giving it up would cost more than the answer does.
decide_one = entry(_decide_one, "i8(f8[::1], f8[::1], i8)", *_USES, nogil=False)
decide_many = entry(_decide_many, "void(f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8)", *_USES, nogil=True)
