"""The ladder's first step, compiled: a stored proof, φ and the best stored piece, with the guard's check.

A candidate passes when it meets the first stage and the feasibility cuts within the tolerance, and its
cost on the cuts is close to the highest of the cells' dual bounds. Duals do not depend on b, so every
cell's bound holds everywhere. `layout` names the places in the two arrays; n counts x and m counts b.
"""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.chunks import numbers_at
from pldc.compiled.compiling import entry, inlined, subroutine
from pldc.compiled.simd import LANES, evaluate, highest, raise_to
from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.check import passes
from pldc.policy.kernel.regions import write_region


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
        evaluate(packed, pieces + block * size, 1, workspace, centred, m + 1, lanes)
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


@subroutine
def _sparse_piece(packed: Vector, workspace: Vector, cell: int) -> int:
    """Work out a sparse cell's varying outputs, and return their place in the workspace."""
    width, varying, y = int(packed[at.WIDTH]), int(packed[at.VARYING]), int(packed[at.PIECE_Y])
    point, outputs = numbers_at(workspace, int(packed[at.COORDINATES])), numbers_at(workspace, y)
    offsets = numbers_at(packed, int(packed[at.AT_CELLS]) + cell * varying)
    entries = numbers_at(packed, int(packed[at.AT_SLOPES]))
    starts = numbers_at(packed, int(packed[at.AT_SLOPE_STARTS]) + cell * width)
    for j in range(varying):
        outputs[j] = offsets[j]
    for i in range(width):
        step = point[i]
        for k in range(int(starts[i]), int(starts[i + 1])):
            outputs[int(entries[2 * k])] += entries[2 * k + 1] * step
    return y


@subroutine
def _write_piece(packed: Vector, workspace: Vector, n: int, m: int, cell: int) -> None:
    """Write the x of this cell's basis."""
    workspace[at.SOURCE] = at.PIECE
    if packed[at.FORM] != at.DENSE:
        x, resting = numbers_at(workspace, at.X), numbers_at(packed, int(packed[at.AT_RESTING]))
        for j in range(n):
            x[j] = resting[j]
        y, columns = _sparse_piece(packed, workspace, cell), int(packed[at.AT_VARYING])
        for k in range(int(packed[at.VARYING]) - 1):
            x[int(packed[columns + k])] = workspace[y + k]
        return
    start, centred = int(packed[at.AT_CELLS]) + cell * n * (m + 1), int(packed[at.CENTRED_B])
    for j in range(n):
        workspace[at.X + j] = packed[start + m * n + j]
    for i in range(m):
        step = workspace[centred + i]
        for j in range(n):
            workspace[at.X + j] += packed[start + i * n + j] * step


@inlined
def _best_cell(packed: Vector, workspace: Vector, m: int) -> tuple[float, int]:
    """The highest of the cells' dual bounds, and its cell. The closed form needs the others' kept too."""
    width, point, blocks = int(packed[at.WIDTH]), int(packed[at.COORDINATES]), int(packed[at.CELL_BLOCKS])
    if packed[at.DIRECTION_BLOCKS] > 0:
        directions, centred = int(packed[at.AT_DIRECTIONS]), int(packed[at.CENTRED_B])
        evaluate(packed, directions, int(packed[at.DIRECTION_BLOCKS]), workspace, centred, m + 1, point)
    if packed[at.FORM] != at.CLOSED:
        top, best = highest(packed, int(packed[at.AT_BOUNDS]), blocks, workspace, point, width + 1)
        return top, best
    bounds, best = int(packed[at.CELL_BOUNDS]), 0
    evaluate(packed, int(packed[at.AT_BOUNDS]), blocks, workspace, point, width + 1, bounds)
    top = workspace[bounds]
    for cell in range(1, int(packed[at.CELLS])):
        if workspace[bounds + cell] > top:
            top, best = workspace[bounds + cell], cell
    return top, best


@inlined
def _reach(packed: Vector, workspace: Vector, row: int) -> float:
    """The most by which a cell's outputs can be off their middles, each divided by its multiple."""
    size = int(packed[at.WIDTH]) + 1
    steepest = numbers_at(packed, int(packed[at.AT_REACH]) + row * size)
    point, reach = numbers_at(workspace, int(packed[at.COORDINATES])), 0.0
    for i in range(size):
        reach += steepest[i] * abs(point[i])
    return reach


@subroutine
def _write_closed_form(packed: Vector, workspace: Vector, n: int, m: int, best: int) -> tuple[float, bool]:
    """Write φ's x. Return its η, and whether x is just the best cell's piece, as it is away from any edge."""
    cells, last = int(packed[at.CELLS]), int(packed[at.VARYING]) - 1
    bounds, multiples = int(packed[at.CELL_BOUNDS]), int(packed[at.AT_OUTPUTS])
    _write_piece(packed, workspace, n, m, best)
    eta, is_the_piece = workspace[int(packed[at.PIECE_Y]) + last], True
    # The row after the cells' holds for any cell.
    own, of_any = _reach(packed, workspace, best), _reach(packed, workspace, cells)
    for cell in range(cells):
        behind = workspace[bounds + best] - workspace[bounds + cell]
        if behind > own + of_any or cell == best or behind > own + _reach(packed, workspace, cell):
            continue
        y = _sparse_piece(packed, workspace, cell)
        for k in range(last):
            value = workspace[y + k] - packed[multiples + k] * behind
            x = at.X + int(packed[int(packed[at.AT_VARYING]) + k])
            if value > workspace[x]:
                workspace[x], is_the_piece = value, False
        eta = max(eta, workspace[y + last] - packed[multiples + last] * behind)
    workspace[at.SOURCE] = at.PLDC
    return eta, is_the_piece


@inlined
def _shortfall(workspace: Vector) -> tuple[float, float]:
    """How far a candidate is from passing: first by its violation, and then by its gap."""
    return 0.0 if workspace[at.FEASIBLE] else workspace[at.VIOLATION], workspace[at.GAP]


@subroutine
def _decide(packed: Vector, workspace: Vector, mode: int, gap: float) -> int:
    """Fill the workspace, and return the status."""
    n, m = int(packed[at.DECISIONS]), int(packed[at.PARAMETERS])
    form = packed[at.FORM]
    if not _take_input(packed, workspace, m):
        return at.INVALID
    if mode == at.PROVEN and write_region(packed, workspace, n, m, gap):
        # The proof stands by itself. The guard still measures x, and takes back its rounding.
        passes(packed, workspace, n, m, workspace[at.BOUND], mode)
        if workspace[at.FEASIBLE]:
            workspace[at.SOURCE], workspace[at.CELL] = at.PIECE, 0
            # The pool lacks the cuts that were found with the proof.
            workspace[at.ETA] += workspace[at.COST] - workspace[at.OBJECTIVE]
            workspace[at.OBJECTIVE] = workspace[at.COST]
            return at.OK
    mode, workspace[at.PROOF_GAP] = max(mode, at.GUARDED), at.NO_PROOF
    bound, cell = _best_cell(packed, workspace, m)
    workspace[at.CELL] = cell
    if mode >= at.MEASURE:
        passes(packed, workspace, n, m, bound, mode)
        workspace[at.SOURCE] = at.MASTER
        return at.OK
    if mode == at.LOOKUP or form == at.PIECES_ONLY:
        _write_piece(packed, workspace, n, m, cell)
        return at.OK if passes(packed, workspace, n, m, bound, mode) else at.UNFINISHED

    if form == at.CLOSED:
        eta, is_the_piece = _write_closed_form(packed, workspace, n, m, cell)
    else:
        eta, is_the_piece = _write_pldc(packed, workspace, n, m, mode == at.RAW), False
    passed = passes(packed, workspace, n, m, bound, mode)
    if mode == at.RAW:
        workspace[at.ETA] = eta
        return at.OK if passed else at.UNREPAIRED
    if passed or is_the_piece:
        return at.OK if passed else at.UNFINISHED

    shortfall, spare = _shortfall(workspace), int(packed[at.SPARE_X])
    for j in range(n):
        workspace[spare + j] = workspace[at.X + j]
    _write_piece(packed, workspace, n, m, cell)
    if passes(packed, workspace, n, m, bound, mode):
        return at.OK

    if mode == at.GUARDED or _shortfall(workspace) <= shortfall:
        return at.UNFINISHED
    for j in range(n):
        workspace[at.X + j] = workspace[spare + j]
    workspace[at.SOURCE] = at.PLDC
    passes(packed, workspace, n, m, bound, at.MEASURE)
    return at.UNFINISHED


@inlined
def _decide_and_mark(packed: Vector, workspace: Vector, mode: int, gap: float) -> int:
    status = _decide(packed, workspace, mode, gap)
    workspace[at.STATUS] = status
    if status == at.UNFINISHED and mode <= at.GUARDED:
        workspace[at.VIOLATION] = at.UNMEASURED
    return status


def _decide_one(packed: Vector, workspace: Vector, mode: int, gap: float) -> int:
    """Returns the status, but UNFINISHED for any answer that lacks the proof that the mode asks for."""
    status = _decide_and_mark(packed, workspace, mode, gap)
    return at.UNFINISHED if status == at.OK and mode == at.PROVEN and workspace[at.PROOF_GAP] < 0 else status


def _decide_many(
    packed: Vector, inputs: Matrix, results: Matrix, workspace: Vector, mode: int, gap: float
) -> None:
    """Work in one workspace, and keep of each answer what fits a row of `results`."""
    b = int(packed[at.B])
    for row in range(len(inputs)):
        for i in range(inputs.shape[1]):
            workspace[b + i] = inputs[row, i]
        _decide_and_mark(packed, workspace, mode, gap)
        for i in range(results.shape[1]):
            results[row, i] = workspace[i]


_USES = (
    "layout.py",
    "check.py",
    "screen.py",
    "regions.py",
    "../data/stored_proofs.py",
    "../data/inputs.py",
    "../../compiled/simd.py",
    "../../compiled/chunks.py",
)
# A single answer keeps the GIL: giving it up would cost more than the answer does.
decide_one = entry(_decide_one, "i8(f8[::1], f8[::1], i8, f8)", *_USES, nogil=False)
decide_many = entry(
    _decide_many, "void(f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8, f8)", *_USES, nogil=True
)
