"""What a vertex's duals say: the bound that they prove, as in `certificates`, and the marginal costs."""

from math import inf

from pldc.compiled.chunks import add_sizes, clear, dense_dot, sparse_add
from pldc.compiled.compiling import inlined
from pldc.solve.certificates import CANCELLED, REACH, ROUNDING_SHARE, SLIGHT_SHARE
from pldc.solve.master.simplex.state import AT_LOWER, AT_UPPER, BASIC, DUAL_TOLERANCE, ROUNDING, State

PROVEN, UNPROVEN = -1, -2
# How far an optimum may be from its bound, relatively.
_GAP = 1e-9
# What is left of weights that cancel, relative to their sum.
_CANCELLED = 1e-11


@inlined
def prove(s: State) -> int:
    """Find the objective and its bound, from the active rows' duals and the original rows alone.

    Returns PROVEN if they meet. Otherwise the variable whose dual is most wrong, or UNPROVEN if none is.
    """
    dual, terms, value, columns = s.dual, s.terms, s.value, s.columns
    size, largest = 1.0, 0.0
    for j in range(columns):
        dual[j], terms[j] = s.cost[j], abs(s.cost[j])
        size = abs(value[j]) if (j < s.decisions) & (abs(value[j]) > size) else size
    for p in range(s.size):
        v = s.active[p]
        sparse_add(s.entries, s.places, s.starts, 2 * v, -dual[v], dual)
        add_sizes(s.entries, s.places, s.starts, 2 * v, dual[v], terms)
        largest += abs(dual[v])

    bound, decrease, entering, worst = s.constant, 0.0, UNPROVEN, 0.0
    for t in range(columns + s.size):
        v = t if t < columns else s.active[t - columns]
        slope = abs(dual[v])
        bound += dual[v] * value[v]
        room = value[v] - s.lower[v] if dual[v] > 0.0 else s.upper[v] - value[v]
        if s.lower[v] >= s.upper[v]:
            # Its bounds meet at this b, but part at another, so the side matters to the marginal costs.
            if s.side[v] != BASIC:
                s.side[v] = AT_LOWER if dual[v] > 0.0 else AT_UPPER
        elif (room > 0.0) & (slope > ROUNDING_SHARE * terms[v]):
            is_slight = slope <= SLIGHT_SHARE * max(terms[v], 1.0)
            decrease += slope * (min(room, REACH * size) if is_slight else room)
            if s.side[v] != BASIC and slope > worst:
                entering, worst = v, slope

    s.objective, s.bound = s.constant + dense_dot(s.cost, 0, s.width, value), bound - decrease
    clear(s.direction, 0, s.width)
    for j in range(columns):
        s.direction[j] = abs(value[j])
    rounding = ROUNDING * dense_dot(terms, 0, s.width, s.direction)
    allowed = _GAP * max(abs(s.objective), CANCELLED) + rounding
    is_proven = abs(s.objective - s.bound) <= allowed and worst <= DUAL_TOLERANCE + ROUNDING * largest
    return PROVEN if is_proven else entering


@inlined
def is_out_of_reach(s: State, v: int, side: int) -> bool:
    """Farkas's check: whether the basic variable v cannot reach this bound, while the others keep to theirs.

    It takes the active rows' weights from the tableau's row, and all else from the original rows.
    """
    weights, left, total = s.tableau_row, s.direction, 1.0
    clear(left, 0, s.width)
    if v < s.width:
        left[v] = 1.0
    sparse_add(s.entries, s.places, s.starts, 2 * v, 1.0, left)
    for p in range(s.size):
        left[s.active[p]] = weights[s.active[p]]
        sparse_add(s.entries, s.places, s.starts, 2 * s.active[p], -weights[s.active[p]], left)
        total += abs(weights[s.active[p]])
    end = s.lower[v] if side == AT_LOWER else s.upper[v]
    missed, terms = side * -end, abs(end)
    for t in range(s.columns + s.size):
        u = t if t < s.columns else s.active[t - s.columns]
        best = s.lower[u] if side * left[u] > 0.0 else s.upper[u]
        if abs(left[u]) > _CANCELLED * total or (left[u] != 0.0 and abs(best) < inf):
            missed, terms = missed + side * left[u] * best, terms + abs(left[u] * best)
    return bool(missed > 0.5 * s.tolerance[v] + ROUNDING * terms)


@inlined
def find_marginal_costs(s: State) -> None:
    """The derivative in b of a cost, which `tableau_row` holds as a sum of the variables at a bound."""
    clear(s.marginal_costs, 0, s.parameters)
    for t in range(s.columns + s.size):
        v = row = t if t < s.columns else s.active[t - s.columns]
        if t < s.columns and abs(s.side[v]) == 1:
            row = s.lower_row[v] if s.side[v] == AT_LOWER else s.upper_row[v]
        sparse_add(s.entries, s.places, s.starts, 2 * row + 1, -s.tableau_row[v], s.marginal_costs)
