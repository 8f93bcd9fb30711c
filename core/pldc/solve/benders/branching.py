"""The tree of a branch and cut, compiled. `state` has the terms.

The search dives from a node into one of its children, and once a dive ends it goes on at the open node with
the lowest bound. It branches on the column with the best pseudocosts, which it keeps from input to input.
"""

from math import floor, inf

from pldc.compiled.compiling import inlined, subroutine
from pldc.solve.benders.state import ROOT, Search
from pldc.solve.master.simplex.state import State

_WHOLE = 1e-9
# Pseudocosts are means over about this many branchings.
_MEMORY = 16.0


@inlined
def is_closed(f: Search, bound: float) -> bool:
    """Whether nothing with this bound can beat the best decision by more than the gap."""
    is_near = f.cost - bound <= f.gap * max(f.floor, min(abs(f.cost), abs(bound)))
    return (is_near and f.cost < inf) or bound == inf


@subroutine
def choose_column(f: Search) -> None:
    """Set `fractional`. If there is no such column, take the rounding out of the trial's whole ones."""
    f.fractional, highest = -1, -1.0
    for k in range(f.integers):
        part = f.trial[f.integer_columns[k]] - floor(f.trial[f.integer_columns[k]])
        if _WHOLE < part < 1 - _WHOLE:
            down = f.gains[2 * k] if f.counts[2 * k] else f.gains[2 * f.integers]
            up = f.gains[2 * k + 1] if f.counts[2 * k + 1] else f.gains[2 * f.integers]
            least = 1e-3 * f.gains[2 * f.integers] + 1e-12
            score = (down + least) * part * (up + least) * (1 - part)
            if score > highest:
                f.fractional, highest = k, score
    for k in range(f.integers if f.fractional < 0 else 0):
        f.trial[f.integer_columns[k]] = floor(f.trial[f.integer_columns[k]] + 0.5) + 0.0


@inlined
def _learn(f: Search) -> None:
    """From how far the branch to this node has raised the bound."""
    node = f.node
    if node > ROOT and f.bound < inf:
        gain = (f.bound - f.node_bounds[node]) / max(f.distances[node], 1e-3)
        for k in (f.branches[node], 2 * f.integers):
            f.counts[k] = min(f.counts[k] + 1, _MEMORY)
            f.gains[k] += (gain - f.gains[k]) / f.counts[k]


@inlined
def _narrow(f: Search, m: State, node: int) -> None:
    j = f.integer_columns[f.branches[node] >> 1]
    if f.branches[node] & 1:
        m.box_lower[j] = max(m.box_lower[j], f.limits[node] / m.column_units[j])
    else:
        m.box_upper[j] = min(m.box_upper[j], f.limits[node] / m.column_units[j])


@inlined
def branch(f: Search, m: State) -> None:
    """Split the node at its fractional column, and move to the nearer child."""
    _learn(f)
    value, first = f.trial[f.integer_columns[f.fractional]], f.nodes
    for is_up in range(2):
        child = first + is_up
        f.parents[child], f.branches[child], f.node_bounds[child] = f.node, 2 * f.fractional + is_up, f.bound
        f.limits[child] = floor(value) + is_up
        f.distances[child] = abs(f.limits[child] - value)
    is_up = int(f.distances[first] > 0.5)
    f.node, f.open_nodes[f.opened] = first + is_up, first + 1 - is_up
    f.nodes, f.opened = first + 2, f.opened + 1
    _narrow(f, m, f.node)


@subroutine
def next_node(f: Search, m: State) -> bool:
    """Close the node, and move to the next start or open node. False if none can hold a better decision."""
    if f.node >= ROOT:
        _learn(f)
        f.closed_bound = min(f.closed_bound, f.bound)
    f.starts_left -= 1
    for k in range(f.integers):
        j = f.integer_columns[k]
        m.box_lower[j], m.box_upper[j] = f.root_lower[k], f.root_upper[k]
        if f.starts_left >= 0:
            held = floor(f.starts[f.starts_left * f.integers + k] + 0.5) / m.column_units[j]
            m.box_lower[j], m.box_upper[j] = max(f.root_lower[k], held), min(f.root_upper[k], held)
    f.node, f.bound = ROOT - 1, -inf
    if f.starts_left >= 0:
        return True
    lowest = 0
    for at in range(f.opened):
        if f.node_bounds[f.open_nodes[at]] < f.node_bounds[f.open_nodes[lowest]]:
            lowest = at
    if f.opened == 0 or is_closed(f, f.node_bounds[f.open_nodes[lowest]]):
        return False
    node = f.node = f.open_nodes[lowest]
    f.opened -= 1
    f.open_nodes[lowest], f.bound = f.open_nodes[f.opened], f.node_bounds[node]
    while node > ROOT:
        _narrow(f, m, node)
        node = f.parents[node]
    return True
