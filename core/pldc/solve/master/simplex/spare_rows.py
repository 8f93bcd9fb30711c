"""Adds a cut to the master from compiled code. `state` has the terms.

A spare row has room for every chunk of y and of b, so any cut fits any of them. Once all are in use, the
oldest that is not active makes way, but never one of the first cuts. Each is scaled as in `Constraints`.
"""

from math import ceil, inf, log2, nan

from pldc.arrays import Vector
from pldc.compiled.chunks import CHUNK, clear, from_place, sparse_dot
from pldc.compiled.compiling import inlined
from pldc.solve.master.program import TYPICAL_VALUE
from pldc.solve.master.simplex.state import AT_UPPER, BASIC, FREE, ROUNDING, State


@inlined
def _drop_empty_chunks(s: State, v: int) -> None:
    """Of a dense row's part over y, which every step reads. They pad its part over b instead."""
    first, over_y, last = s.starts[2 * v], s.width // CHUNK, s.starts[2 * v + 2]
    end = first
    for chunk in range(over_y):
        is_empty = True
        for k in range(CHUNK):
            entry = s.entries[CHUNK * (first + chunk) + k]
            s.entries[CHUNK * (first + chunk) + k] = 0.0
            s.entries[CHUNK * end + k], is_empty = entry, is_empty & (entry == 0.0)
        s.places[end] = CHUNK * chunk
        end += not is_empty
    s.starts[2 * v + 1] = end
    for chunk in range(end, last):
        s.places[chunk] = CHUNK * max(chunk - first - over_y, 0)


@inlined
def _after(s: State, v: int) -> int:
    return v + 1 if v + 1 < s.first_spare + s.spares else s.first_spare + s.first_cuts


@inlined
def forget_cuts(s: State) -> None:
    """Empty the spare rows and the basis. Each η then needs a cut, in turn, and `rest_on_first_cuts`."""
    for p in range(s.size):
        s.side[s.active[p]] = BASIC
        clear(s.edges, p * s.stride, s.size)
    s.variables, s.next_spare, s.size, s.watching, s.updates = s.first_spare, 0, 0, 0, 0


@inlined
def rest_on_first_cuts(s: State) -> None:
    """Start with each η on its first cut, and every x at a bound."""
    for j in range(s.columns):
        s.side[j], s.value[j] = FREE if j < s.decisions else BASIC, 0.0
    for eta in range(s.first_cuts):
        v = s.active[eta] = s.first_spare + eta
        s.side[v], s.basic[eta] = AT_UPPER, s.decisions + eta
        s.value[s.decisions + eta] = 1.0
        s.edges[eta * s.stride + eta] = 1 / sparse_dot(s.entries, s.places, s.starts, 2 * v, s.value)
        s.value[s.decisions + eta] = 0.0
    s.size = s.first_cuts


@inlined
def add_cut(s: State, slope: Vector, offset: float, eta: int) -> None:
    """Add offset + slope·(x, b) ≤ this η, or ≤ 0 for a negative number. Spares outnumber the columns."""
    v = s.first_spare + s.next_spare
    while s.side[v] != BASIC:
        v = _after(s, v)
    s.next_spare, s.variables = _after(s, v) - s.first_spare, max(s.variables, v + 1)
    largest = 1.0 * (eta >= 0)
    for j in range(s.decisions):
        largest = max(largest, abs(slope[j]))
    scale, row = 0.5 ** ceil(log2(max(largest, 1.0))), from_place(s.entries, CHUNK * s.starts[2 * v])
    clear(row, 0, CHUNK * (s.starts[2 * v + 2] - s.starts[2 * v]))
    for j in range(s.decisions):
        row[j] = scale * slope[j]
    for i in range(s.parameters):
        row[s.width + i] = scale * slope[s.decisions + i]
    if eta >= 0:
        row[s.decisions + eta] = -scale
    _drop_empty_chunks(s, v)
    s.row_lower[v], s.row_upper[v], s.remainders[v] = -inf, -scale * offset, nan
    s.tolerance[v] = scale * (s.row_tolerance + ROUNDING * (TYPICAL_VALUE * largest + abs(offset)))
