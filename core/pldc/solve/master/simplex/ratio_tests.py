"""The ratio tests of the dual and of the primal simplex method. Both are Harris's, in two passes."""

from math import inf

from pldc.compiled.chunks import sparse_dot
from pldc.compiled.compiling import inlined
from pldc.solve.master.simplex.state import BASIC, DUAL_TOLERANCE, State

# Relative to the terms that it sums.
_SMALLEST_PIVOT = 1e-11
_SMALLEST_RATE = 1e-10
# The share of a tolerance that one step may use up for the sake of a larger pivot.
_HARRIS = 0.1


@inlined
def _breakpoint(s: State, count: int, excess: float, last: float) -> float:
    """The least ratio at which the candidates so far reach the excess, by a weighted quickselect."""
    ratios, reaches, undecided = s.ratios, s.reaches, s.undecided
    while count > 0:
        trial, reach, kept = ratios[undecided[count >> 1]], 0.0, 0
        for t in range(count):
            reach += reaches[undecided[t]] if ratios[undecided[t]] <= trial else 0.0
        way = 1.0
        if reach < excess:
            excess -= reach
        else:
            way, last = -1.0, trial
        for t in range(count):
            candidate = undecided[kept] = undecided[t]
            kept += way * (ratios[candidate] - trial) > 0.0
        count = kept
    return last


@inlined
def long_step(s: State, shortfall: float, terms: float) -> int:
    """The variable that enters as the tableau's row rises by `shortfall`; -1 if none can move it that way.

    Variables are used in the order of their ratios, which is their cost for a unit of that rise. Those whose
    whole range is not enough flip to their other bound.
    """
    row, dual, sides, lower, upper = s.tableau_row, s.dual, s.side, s.lower, s.upper
    candidates, ratios, columns = s.candidates, s.ratios, s.columns
    count, last = 0, 0.0
    for t in range(columns + s.size):
        v = t if t < columns else s.active[t - columns]
        rate = row[v] if shortfall > 0.0 else -row[v]
        if (abs(rate) > _SMALLEST_PIVOT * terms) & (rate * sides[v] <= 0.0) & (lower[v] < upper[v]):
            ratio = dual[v] / rate
            if ratio < 0.0:
                # This shifts its cost. Primal steps make up for that at the end.
                ratio = dual[v] = 0.0
            candidates[count], ratios[count], s.undecided[count] = v, ratio, count
            s.reaches[count] = abs(rate) * (upper[v] - lower[v])
            last = ratio if ratio > last else last
            count += 1
    stop, longest = _breakpoint(s, count, abs(shortfall), last), inf
    for t in range(count):
        v = candidates[t]
        if ratios[t] < stop:
            sides[v] = -sides[v]
            s.value[v] = lower[v] if sides[v] < 0 else upper[v]
        elif ratios[t] < longest:
            longest = min(longest, ratios[t] + _HARRIS * DUAL_TOLERANCE / abs(row[v]))
    entering, largest = -1, 0.0
    for t in range(count):
        if (stop <= ratios[t]) & (ratios[t] <= longest) & (abs(row[candidates[t]]) > largest):
            entering, largest = candidates[t], abs(row[candidates[t]])
    return entering


@inlined
def blocking(s: State, entering: int, way: float) -> int:
    """The variable that first meets a bound as y follows `way` × `direction`; -1 if none does.

    That can be `entering` itself. `direction` is left with every basic variable's rate.
    """
    direction, count = s.direction, 0
    longest = whole_range = s.upper[entering] - s.lower[entering]
    for t in range(s.size + s.variables - s.first_general):
        v = s.basic[t] if t < s.size else t - s.size + s.first_general
        if s.side[v] == BASIC:
            if v >= s.width:
                direction[v] = sparse_dot(s.entries, s.places, s.starts, 2 * v, direction)
                if s.is_watched[v] == 0 and abs(direction[v]) > _SMALLEST_RATE:
                    # The last scan may have passed over it.
                    s.value[v] = sparse_dot(s.entries, s.places, s.starts, 2 * v, s.value)
            rate = way * direction[v]
            if abs(rate) > _SMALLEST_RATE:
                ratio = ((s.upper[v] if rate > 0.0 else s.lower[v]) - s.value[v]) / rate
                longest = min(longest, max(ratio, 0.0) + _HARRIS * s.tolerance[v] / abs(rate))
                s.candidates[count], s.ratios[count] = v, ratio
                count += 1
    if longest == whole_range:
        return entering if longest < inf else -1
    leaving, largest = -1, 0.0
    for t in range(count):
        if s.ratios[t] <= longest and abs(direction[s.candidates[t]]) > largest:
            leaving, largest = s.candidates[t], abs(direction[s.candidates[t]])
    return leaving
