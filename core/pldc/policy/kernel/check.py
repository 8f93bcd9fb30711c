"""The guard's check of the x in a workspace, compiled. n counts x and m counts b."""

import numpy as np

from pldc.arrays import Vector
from pldc.compiled.compiling import inlined, subroutine
from pldc.compiled.simd import LANES, evaluate, highest
from pldc.policy.kernel import layout as at


@inlined
def _missed(packed: Vector, workspace: Vector, i: int, k: int) -> tuple[float, int]:
    """By how much x misses row i, whose entries start at k, and where the next row's start."""
    row, entries = int(packed[at.AT_ROWS]) + 4 * i, int(packed[at.AT_ENTRIES])
    activity, end = 0.0, int(packed[row + 2])
    while k < end:
        activity += packed[entries + 2 * k + 1] * workspace[at.X + int(packed[entries + 2 * k])]
        k += 1
    return max(packed[row] - activity, activity - packed[row + 1]), k


@inlined
def _write_sums(packed: Vector, workspace: Vector) -> None:
    """Write each sum: in full, or as an estimate that is known to leave its rows met. See `sums`."""
    on_x, on_b, blocks = int(packed[at.DENSE_X]), int(packed[at.DENSE_B]), int(packed[at.SUM_BLOCKS])
    point, sums, in_full = int(packed[at.DENSE_POINT]), int(packed[at.SUMS]), int(packed[at.IN_FULL])
    typical, radii, width = int(packed[at.AT_TYPICAL]), int(packed[at.AT_RADII]), on_x + on_b
    for j in range(width):
        workspace[point + 2 + j] = workspace[at.X + int(packed[int(packed[at.AT_DENSE_COLUMNS]) + j])]
    b, along, rest = point + 2 + on_x, 0.0, 0.0
    for i in range(on_b):
        own = typical + 3 * i
        along += (workspace[b + i] - packed[own]) * packed[own + 1] * packed[own + 2]
    for i in range(on_b):
        own = typical + 3 * i
        across = (workspace[b + i] - packed[own]) * packed[own + 1] - along * packed[own + 2]
        rest += across * across
    workspace[point], workspace[point + 1], rest = 1.0, along, np.sqrt(rest)
    evaluate(packed, int(packed[at.AT_ESTIMATES]), blocks, workspace, point, 2 + on_x, sums)
    for block in range(blocks):
        workspace[in_full + block] = 0.0
    k = 0
    for i in range(int(packed[at.SUMMED_ROWS])):
        missed, k = _missed(packed, workspace, i, k)
        block = int(packed[radii + 2 * i]) // LANES
        if not (missed + packed[radii + 2 * i + 1] * rest <= 0 or workspace[in_full + block]):
            start = int(packed[at.AT_SUMS]) + block * LANES * width
            evaluate(packed, start, 1, workspace, point + 2, width, sums + block * LANES)
            workspace[in_full + block] = 1.0


@subroutine
def passes(packed: Vector, workspace: Vector, n: int, m: int, bound: float, snap: bool) -> bool:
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
    if packed[at.SUMMED_ROWS] > 0:
        _write_sums(packed, workspace)
    rows, k = int(packed[at.AT_ROWS]), 0
    for i in range(int(packed[at.ROWS])):
        missed, k = _missed(packed, workspace, i, k)
        violation, feasible = max(violation, missed), feasible & (missed <= packed[rows + 4 * i + 3])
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
