"""Finds the variable that is furthest outside its bounds, and reads as few rows as it can to do so.

Rows that were active or violated are *watched*, and read at every step. The others are *scanned* only once
those hold. A run's first scan reads them all, at y₀. Cuts are nearly parallel, so with a typical one, ā,
each row is a = κ ā + r for a short r, and

    a·y  =  a·y₀ + κ ā·(y − y₀)  ±  ‖r‖ ‖x − x₀‖

A later scan reads only the rows for which this interval does not lie within the bounds.
"""

from math import sqrt

from pldc.compiled.chunks import sparse_dot
from pldc.compiled.compiling import inlined
from pldc.solve.master.simplex.state import BASIC, ROUNDING, State

_MOST_KEPT = 128


@inlined
def watch(s: State, v: int) -> None:
    """Have the row read at every step."""
    if s.is_watched[v] == 0:
        s.watched[s.watching], s.is_watched[v] = v, 1
        s.watching += 1


@inlined
def keep_newest(s: State) -> None:
    """Begin a run's list, with no row marked as watched. What mattered at the last b is likely to again."""
    before, s.watching = s.watching, 0
    for t in range(max(0, before - min(_MOST_KEPT, (s.variables - s.first_general) >> 4)), before):
        watch(s, s.watched[t])


@inlined
def _excess(s: State, v: int) -> float:
    """By how much a variable is outside its bounds; zero within the tolerance."""
    below, above = s.lower[v] - s.value[v], s.value[v] - s.upper[v]
    excess = below if below > above else above
    return 0.0 if excess <= s.tolerance[v] + ROUNDING * abs(s.value[v]) else excess


@inlined
def most_violated(s: State) -> int:
    """Of the basic columns and the watched rows; -1 if they hold."""
    leaving, worst = -1, 0.0
    for t in range(s.size + s.watching):
        v = s.basic[t] if t < s.size else s.watched[t - s.size]
        if s.side[v] == BASIC:
            if t >= s.size:
                s.value[v] = sparse_dot(s.entries, s.places, s.starts, 2 * v, s.value)
            excess = _excess(s, v)
            if not excess <= worst:
                leaving, worst = v, excess
    return leaving


@inlined
def scan(s: State, is_first: bool) -> None:
    """Watch every row that is violated."""
    value, scanned, along, square = s.value, s.scanned, 0.0, 0.0
    if is_first:
        for j in range(s.columns):
            scanned[j] = value[j]
        for v in range(s.first_general, s.variables):
            scanned[v] = sparse_dot(s.entries, s.places, s.starts, 2 * v, value)
    for j in range(s.columns):
        step = value[j] - scanned[j]
        along += s.typical_cut[j] * step
        square += step * step if j < s.decisions else 0.0
    distance, doubtful, count = sqrt(square), s.candidates, 0
    for v in range(s.first_general, s.variables):
        estimate, radius = (
            scanned[v] + s.multiples[v] * along,
            0.0 if is_first else s.remainders[v] * distance,
        )
        doubtful[count] = v
        count += not (s.lower[v] <= estimate - radius) & (estimate + radius <= s.upper[v])
    for t in range(count):
        v = doubtful[t]
        if s.side[v] == BASIC:
            value[v] = sparse_dot(s.entries, s.places, s.starts, 2 * v, value)
            if _excess(s, v) != 0.0:
                watch(s, v)
