"""The guard's check of the x in a workspace, compiled. n counts x and m counts b."""

import numpy as np

from pldc.arrays import Vector
from pldc.compiled.chunks import CHUNK, clear, dense_dot, indices_at, numbers_at, sparse_dot
from pldc.compiled.compiling import inlined, subroutine
from pldc.compiled.simd import LANES, evaluate, highest
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.screen import DIRECTIONS, LOST

_BLOCKS_AT_ONCE = 8


@inlined
def _check_rows(packed: Vector, workspace: Vector) -> tuple[float, bool]:
    """The most by which x misses a row, and whether it meets each within its tolerance."""
    rows, entries = (
        numbers_at(packed, int(packed[at.AT_ROWS])),
        numbers_at(packed, int(packed[at.AT_ENTRIES])),
    )
    point, violation, feasible, k = numbers_at(workspace, at.X), 0.0, True, 0
    for i in range(int(packed[at.ROWS])):
        activity, end = 0.0, int(rows[4 * i + 2])
        while k < end:
            activity += entries[2 * k + 1] * point[int(entries[2 * k])]
            k += 1
        missed = max(rows[4 * i] - activity, activity - rows[4 * i + 1])
        violation, feasible = max(violation, missed), feasible & (missed <= rows[4 * i + 3])
    return violation, feasible


@subroutine
def _check_screened_rows(packed: Vector, workspace: Vector, size: int, may_stop: bool) -> tuple[float, bool]:
    """As `_check_rows`, reading only the rows that may be violated. `screen` has the terms."""
    entries = numbers_at(packed, int(packed[at.AT_ENTRIES]))
    places, starts = (
        indices_at(packed, int(packed[at.AT_PLACES])),
        indices_at(packed, int(packed[at.AT_STARTS])),
    )
    point, steps = numbers_at(workspace, at.X), numbers_at(workspace, int(packed[at.STEPS]))
    typical, along, estimates = (
        numbers_at(packed, int(packed[at.AT_TYPICAL])),
        int(packed[at.ALONG]),
        int(packed[at.ESTIMATES]),
    )
    clear(steps, size, -size % CHUNK)
    for j in range(size):
        steps[j] = (point[j] - typical[j]) * typical[size + j]
    square = dense_dot(steps, 0, size, steps)
    length, rest = np.sqrt(square), (1 + LOST) * square
    for k in range(DIRECTIONS):
        workspace[along + k] = sparse_dot(entries, places, starts, k, steps)
        rest -= workspace[along + k] ** 2
    workspace[along + DIRECTIONS], rest = 1.0, np.sqrt(rest)

    rows, radii = numbers_at(packed, int(packed[at.AT_ROWS])), numbers_at(packed, int(packed[at.AT_RADII]))
    violation, feasible, likely = 0.0, True, int(packed[at.LIKELY_ROWS])
    for i in range(int(packed[at.ROWS])):
        lower, upper, k = rows[4 * i], rows[4 * i + 1], i - likely
        if k >= 0:
            if radii[2 * k] > length:
                break
            if k % LANES == 0:
                start = int(packed[at.AT_ESTIMATES]) + k * (DIRECTIONS + 1)
                evaluate(packed, start, 1, workspace, along, DIRECTIONS + 1, estimates)
            estimate, radius = workspace[estimates + k % LANES], radii[2 * k + 1] * rest
            if lower <= estimate - radius and estimate + radius <= upper:
                continue
        activity = sparse_dot(entries, places, starts, DIRECTIONS + int(rows[4 * i + 2]), point)
        missed = max(lower - activity, activity - upper)
        violation, feasible = max(violation, missed), feasible & (missed <= rows[4 * i + 3])
        if may_stop and not feasible:
            return at.UNMEASURED, False
    return violation, feasible


@inlined
def _highest_cut(packed: Vector, workspace: Vector, width: int, enough: float) -> float:
    """η on the optimality cuts. It stops early at a value above `enough`."""
    cuts, blocks = int(packed[at.AT_CUTS]), int(packed[at.CUT_BLOCKS])
    eta = -np.inf if blocks > 0 else 0.0
    for block in range(0, blocks, _BLOCKS_AT_ONCE):
        start, count = cuts + block * LANES * width, min(_BLOCKS_AT_ONCE, blocks - block)
        eta = max(eta, highest(packed, start, count, workspace, at.X, width)[0])
        if eta > enough:
            break
    return eta


@subroutine
def passes(packed: Vector, workspace: Vector, n: int, m: int, bound: float, mode: int) -> bool:
    """Measure the x in the workspace.

    A candidate for the guard first has rounding errors past a bound taken back. The GUARDED mode stops once
    it has failed: the master's answer will nearly always take its place.
    """
    is_candidate, may_stop = mode != at.RAW and mode < at.MEASURE, mode == at.GUARDED
    violation = cost = tied_cost = 0.0
    feasible, point, columns = (
        True,
        numbers_at(workspace, at.X),
        numbers_at(packed, int(packed[at.AT_COLUMNS])),
    )
    for j in range(n):
        x, lower, upper, tolerance = point[j], columns[5 * j], columns[5 * j + 1], columns[5 * j + 4]
        inside = min(max(x, lower), upper)
        is_near = abs(x - inside) <= tolerance
        if is_candidate and is_near:
            x = point[j] = inside + 0.0
        violation, feasible = max(violation, abs(x - inside)), feasible & is_near
        cost += columns[5 * j + 2] * x
        tied_cost += columns[5 * j + 3] * x
    if not packed[at.IS_SCREENED]:
        missed, meets_rows = _check_rows(packed, workspace)
    elif feasible or not may_stop:
        missed, meets_rows = _check_screened_rows(packed, workspace, n + m, may_stop)
    else:
        missed, meets_rows = at.UNMEASURED, False
    violation, feasible = max(violation, missed), feasible & meets_rows
    width = n + m + 1
    cuts, blocks = int(packed[at.AT_FEASIBILITY]), int(packed[at.FEASIBILITY_BLOCKS])
    if blocks > 0:
        missed = highest(packed, cuts, blocks, workspace, at.X, width)[0]
        violation, feasible = max(violation, missed), feasible & (missed <= packed[at.CUT_TOLERANCE])
    size, above_bound = max(packed[at.GAP_FLOOR], abs(bound)), tied_cost + packed[at.CONSTANT] - bound
    if mode == at.MEASURE_WITHOUT_CUTS or (may_stop and not feasible):
        eta = np.inf
    else:
        # Twice the tolerance, so that no rounding lets a value pass that was cut short.
        enough = 2 * packed[at.GAP_TOLERANCE] * size - above_bound if may_stop else np.inf
        eta = _highest_cut(packed, workspace, width, enough)
    workspace[at.FEASIBLE], workspace[at.VIOLATION], workspace[at.ETA] = feasible, violation, eta
    workspace[at.OBJECTIVE] = cost + eta + packed[at.CONSTANT]
    workspace[at.GAP] = (above_bound + eta) / size
    return bool(feasible and workspace[at.GAP] <= packed[at.GAP_TOLERANCE])
