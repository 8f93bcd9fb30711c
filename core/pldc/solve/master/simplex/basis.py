"""Solves with the block of active rows and basic columns, and updates its inverse."""

from pldc.arrays import Vector
from pldc.compiled.chunks import clear, dense_add, dense_dot, from_place, sparse_add, sparse_dot
from pldc.compiled.compiling import inlined
from pldc.solve.master.simplex.state import BASIC, FULL, INEXACT, PIVOTED, ROUNDING, State

# An error in a row of the tableau, relative to its weights, that calls for a fresh inverse.
_DRIFT = 1e-10
# What rounding leaves of a zero in the inverse. Taken for a weight, it would fill every row of the tableau.
_NOISE = 1e-14


@inlined
def settle(s: State, values: Vector, negligible: float) -> bool:
    """Move the basic columns so that each active row has its value. True if all had it already.

    It works from the rows' residuals, so a second call mends the first one's errors. It passes over a
    residual that is within the `negligible` share of its tolerance.
    """
    size, moves, held = s.size, s.by_basic, True
    clear(moves, 0, s.stride)
    for p in range(size):
        v = s.active[p]
        miss = values[v] - sparse_dot(s.entries, s.places, s.starts, 2 * v, values)
        held &= abs(miss) <= s.tolerance[v] + ROUNDING * abs(values[v])
        if not abs(miss) <= negligible * s.tolerance[v]:
            dense_add(s.edges, p * s.stride, size, miss, moves)
    for q in range(size):
        values[s.basic[q]] += moves[q]
    return held


@inlined
def express(s: State, weights: Vector, least: float) -> float:
    """Rewrite a weighted sum of variables with none that is basic. Returns the rows' new weight, in all.

    Its error stays behind on the basic columns, so a second call mends it. Weights up to `least` are dropped.
    """
    size, on_basic, total, count, last = s.size, s.by_basic, 0.0, 0, 0
    for q in range(size):
        on_basic[q] = weights[s.basic[q]]
        count, last = (count + 1, q) if on_basic[q] != 0.0 else (count, last)
    for p in range(size if count else 0):
        if count == 1:
            weight = s.edges[p * s.stride + last] * on_basic[last]
        else:
            weight = dense_dot(s.edges, p * s.stride, size, on_basic)
        if not abs(weight) <= least:
            weights[s.active[p]] += weight
            sparse_add(s.entries, s.places, s.starts, 2 * s.active[p], -weight, weights)
            total += abs(weight)
    return total


@inlined
def zero(s: State, weights: Vector) -> None:
    """Set the columns and the active rows to zero."""
    clear(weights, 0, s.width)
    for p in range(s.size):
        weights[s.active[p]] = 0.0


@inlined
def find_tableau_row(s: State, v: int) -> float:
    """Express the basic variable v. Returns the size of its terms, or -1 if the inverse has drifted."""
    row = s.tableau_row
    zero(s, row)
    if v < s.width:
        row[v] = 1.0
    sparse_add(s.entries, s.places, s.starts, 2 * v, 1.0, row)
    terms, has_drifted = 1.0 + express(s, row, _NOISE), False
    for q in range(s.size):
        has_drifted |= not abs(row[s.basic[q]]) <= _DRIFT * terms
        row[s.basic[q]] = 0.0
    return -1.0 if has_drifted and s.updates > 0 else terms


@inlined
def find_direction(s: State, v: int) -> None:
    """How the columns move as v rises from its bound. `by_basic` is left with the basic ones' moves."""
    zero(s, s.direction)
    s.direction[v] = 1.0
    settle(s, s.direction, 0.0)


@inlined
def pivot(s: State, leaving: int, side: int, entering: int) -> int:
    """Put the basic variable `leaving` at a bound, and free `entering`, given the tableau's row."""
    row, edges, stride, size = s.tableau_row, s.edges, s.stride, s.size
    if row[entering] == 0.0:
        return INEXACT

    # 1. An entering column joins the block, with its bound as one more active row.
    if entering < s.width:
        if size == stride:
            return FULL
        find_direction(s, entering)
        dense_add(s.by_basic, 0, size, 1.0, from_place(edges, size * stride))
        edges[size * stride + size] = 1.0
        s.active[size] = s.basic[size] = entering
        size += 1

    # 2. The leaving variable takes that row's place, in the inverse and in the duals.
    place = 0
    while s.active[place] != entering:
        place += 1
    edge, step = from_place(edges, place * stride), s.dual[entering] / row[entering]
    scale = 1.0 / row[entering]
    for q in range(size):
        edge[q] *= scale
    for p in range(size):
        v = s.active[p]
        if p != place and row[v] != 0.0:
            dense_add(edge, 0, size, -row[v], from_place(edges, p * stride))
            s.dual[v] -= step * row[v]
    dense_add(row, 0, s.width, -step, s.dual)
    s.active[place], s.dual[leaving], s.dual[entering] = leaving, step, 0.0
    s.side[leaving], s.side[entering] = side, BASIC
    s.value[leaving] = s.lower[leaving] if side < 0 else s.upper[leaving]

    # 3. A leaving column is held by its bound alone, so both go, and the block's last take their places.
    if leaving < s.width:
        size -= 1
        column = 0
        while s.basic[column] != leaving:
            column += 1
        s.active[place], s.basic[column] = s.active[size], s.basic[size]
        for q in range(size + 1):
            edge[q] = edges[size * stride + q]
        for p in range(size):
            edges[p * stride + column] = edges[p * stride + size]
            edges[p * stride + size] = 0.0
        clear(edges, size * stride, size + 1)
    s.size = size
    s.updates += 1
    return PIVOTED
