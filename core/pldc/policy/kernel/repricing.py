"""Brings an answer's cost to the prices in its b, compiled. `price_anchors` has the blend in plain NumPy.

The guard's kernel knows the base costs, and no cut that holds only at an anchor price. This one follows it,
on the same workspace, with packed arrays of its own. n counts x, m counts b, and p the second-stage prices.
"""

import numpy as np

from pldc.arrays import Vector
from pldc.compiled.compiling import entry, inlined
from pldc.compiled.simd import LANES, highest, in_blocks
from pldc.policy.data import Guard
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.packing import joined
from pldc.solve.master.price_anchors import MOST_PRICES, NO_WEIGHT

# The packed header: sizes, the place of the terms in a workspace, and where each section starts.
(
    _DECISIONS, _PARAMETERS, _ENTRIES, _PRICES, _VERTICES, _SIMPLICES, _TERMS,
    _AT_BASE, _AT_CONSTANTS, _AT_ENTRIES, _AT_BOX, _AT_MAPS, _AT_VERTICES, _AT_POOLS, _AT_CUTS, _HEADER_SIZE,
) = range(16)  # fmt: skip

# The *terms* that follow a workspace: the blend's simplex, the nearest prices in the anchors' box, each
# vertex's weight and its η at x, and what the prices add to each cost of x.
SIMPLEX, _NEAREST = 0, 1
WEIGHTS = _NEAREST + MOST_PRICES
ETAS = WEIGHTS + MOST_PRICES + 1
COST_MOVES = ETAS + MOST_PRICES + 1


def pack_prices(guard: Guard, terms: int) -> Vector:
    """The packed arrays, for workspaces whose terms start at this place."""
    first, cuts, anchors = guard.first, guard.cuts, guard.cuts.anchors
    assert first.pricing is not None
    weights, m = first.pricing.weights.tocoo(), first.parameter_count
    header = np.zeros(_HEADER_SIZE)
    header[[_DECISIONS, _PARAMETERS, _ENTRIES, _TERMS]] = first.size, m, weights.nnz, terms
    sections = {
        _AT_BASE: first.pricing.base,
        _AT_CONSTANTS: first.pricing.constants,
        _AT_ENTRIES: np.column_stack([weights.row, weights.col, weights.data]),
    }
    if anchors is not None:
        rows = np.column_stack([cuts.slopes, cuts.offsets])
        pools = [in_blocks(rows[cuts.made_at(prices)]) for prices in anchors.prices]
        lengths = np.array(list(map(len, pools)))
        header[[_PRICES, _SIMPLICES, _VERTICES]] = len(anchors.places), *anchors.simplices.shape
        sections |= {
            _AT_BOX: np.column_stack([anchors.places + m, *anchors.box]),
            _AT_MAPS: anchors.to_weights,
            _AT_VERTICES: anchors.simplices.astype(float),
            _AT_POOLS: np.column_stack([np.cumsum(lengths) - lengths, lengths // (LANES * rows.shape[1])]),
            _AT_CUTS: np.concatenate(pools),
        }
    return joined(header, sections)


@inlined
def _weight(packed: Vector, workspace: Vector, simplex: int, vertex: int) -> float:
    p, nearest = int(packed[_PRICES]), int(packed[_TERMS]) + _NEAREST
    row = int(packed[_AT_MAPS]) + (simplex * int(packed[_VERTICES]) + vertex) * (p + 1)
    weight = packed[row + p]
    for i in range(p):
        weight += packed[row + i] * workspace[nearest + i]
    return float(weight)


@inlined
def _blend(packed: Vector, workspace: Vector, b: int) -> None:
    terms, vertices = int(packed[_TERMS]), int(packed[_VERTICES])
    for i in range(int(packed[_PRICES])):
        box = int(packed[_AT_BOX]) + 3 * i
        price, low, high = workspace[b + int(packed[box])], packed[box + 1], packed[box + 2]
        workspace[terms + _NEAREST + i] = min(max(price, low), high) - low
    best, deepest = 0, -np.inf
    for simplex in range(int(packed[_SIMPLICES])):
        depth = np.inf
        for vertex in range(vertices):
            depth = min(depth, _weight(packed, workspace, simplex, vertex))
        if depth > deepest:
            best, deepest = simplex, depth
    workspace[terms + SIMPLEX] = best
    for vertex in range(vertices):
        weight = _weight(packed, workspace, best, vertex)
        workspace[terms + WEIGHTS + vertex] = weight if weight > NO_WEIGHT else 0.0


def _reprice(packed: Vector, workspace: Vector, has_x: bool) -> None:
    """Write the terms for the workspace's b. If it has a measured x, correct its η and its objective."""
    n, m, terms = int(packed[_DECISIONS]), int(packed[_PARAMETERS]), int(packed[_TERMS])
    b, base, moves = at.X + n, int(packed[_AT_BASE]), terms + COST_MOVES
    for j in range(n):
        workspace[moves + j] = 0.0
    for k in range(int(packed[_ENTRIES])):
        row = int(packed[_AT_ENTRIES]) + 3 * k
        i = int(packed[row + 1])
        workspace[moves + int(packed[row])] += packed[row + 2] * (workspace[b + i] - packed[base + i])
    _blend(packed, workspace, b)
    if not has_x:
        return

    added = 0.0
    for j in range(n):
        added += workspace[moves + j] * workspace[at.X + j]
    for i in range(m):
        added += packed[int(packed[_AT_CONSTANTS]) + i] * (workspace[b + i] - packed[base + i])
    vertices = int(packed[_VERTICES])
    for vertex in range(vertices):
        anchor = packed[int(packed[_AT_VERTICES]) + int(workspace[terms + SIMPLEX]) * vertices + vertex]
        pool = int(packed[_AT_POOLS]) + 2 * int(anchor)
        start, blocks = int(packed[_AT_CUTS]) + int(packed[pool]), int(packed[pool + 1])
        eta = workspace[terms + ETAS + vertex] = highest(packed, start, blocks, workspace, at.X, n + m + 1)[0]
        workspace[at.ETA] += workspace[terms + WEIGHTS + vertex] * eta
        added += workspace[terms + WEIGHTS + vertex] * eta
    workspace[at.OBJECTIVE] += added


_USES = ("layout.py", "../../compiled/simd.py", "../../solve/master/price_anchors.py")
reprice = entry(_reprice, "void(f8[::1], f8[::1], b1)", *_USES, nogil=False)
