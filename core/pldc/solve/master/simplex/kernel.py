"""The method's loop. Importing this compiles it.

The last optimal basis stays dual feasible when b moves or a cut is added, so dual steps do nearly all the
work. After a change of costs, or of which bounds are finite, most wrong duals are mended by a flip to the
other bound. The rest are taken as zero until the vertex is feasible, and then primal steps finish.
"""

from math import inf

from pldc.arrays import Vector
from pldc.compiled.chunks import dense_add, from_place, sparse_dot
from pldc.compiled.compiling import entry, inlined
from pldc.solve.master.simplex.basis import express, find_direction, find_tableau_row, pivot, settle, zero
from pldc.solve.master.simplex.certificate import (
    PROVEN,
    UNPROVEN,
    find_marginal_costs,
    is_out_of_reach,
    prove,
)
from pldc.solve.master.simplex.ratio_tests import blocking, long_step
from pldc.solve.master.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    DUAL_TOLERANCE,
    FREE,
    INEXACT,
    INFEASIBLE,
    NO_PIVOT,
    OPTIMAL,
    OUT_OF_STEPS,
    PIVOTED,
    ROUNDING,
    State,
    opened,
)
from pldc.solve.master.simplex.violations import keep_newest, most_violated, scan, watch

# Between steps, a row may miss by this share of its tolerance. Rounding leaves most a little off.
_NEGLIGIBLE = 1e-3


@inlined
def _take_input(s: State) -> None:
    """Move each row's part in b over to its bounds, and narrow the columns' by the rows that hold one."""
    lower, upper, b = s.lower, s.upper, s.b
    for i in range(s.parameters):
        b[i] = s.inputs[i] / s.parameter_units[i]
    for j in range(s.columns):
        lower[j], upper[j] = s.box_lower[j], s.box_upper[j]
        s.lower_row[j] = s.upper_row[j] = j
    for v in range(s.width, s.variables):
        shift = sparse_dot(s.entries, s.places, s.starts, 2 * v + 1, b)
        lower[v], upper[v], s.is_watched[v] = s.row_lower[v] - shift, s.row_upper[v] - shift, 0
        if v < s.first_general:
            j = s.bounded[v - s.width]
            if lower[v] > lower[j]:
                lower[j], s.lower_row[j] = lower[v], v
            if upper[v] < upper[j]:
                upper[j], s.upper_row[j] = upper[v], v
    keep_newest(s)


@inlined
def _take_prices(s: State) -> None:
    """Bring the costs and the constant to the prices in b."""
    cost, b, s.constant = s.cost, s.b, s.base_constant
    for j in range(2 * s.width):
        cost[j] = s.base_costs[j]
    for i in range(s.parameters):
        s.constant += s.price_constants[i] * (b[i] - s.base_prices[i])
    for k in range(s.price_entries):
        j, i = s.price_places[2 * k], s.price_places[2 * k + 1]
        move = s.price_weights[k] * (b[i] - s.base_prices[i])
        cost[j] += move
        cost[s.width + j] += move


@inlined
def _express_cost(s: State, cost: Vector, weights: Vector, rounds: int) -> None:
    zero(s, weights)
    dense_add(cost, 0, s.width, 1.0, weights)
    for _ in range(rounds):
        express(s, weights, 0.0)


@inlined
def _place(s: State) -> bool:
    """Put each variable that is not basic at the bound that its dual asks for. False if two bounds cross."""
    is_possible = True
    for t in range(s.columns + s.size):
        v = t if t < s.columns else s.active[t - s.columns]
        lower, upper, side = s.lower[v], s.upper[v], s.side[v]
        is_possible &= lower - upper <= s.tolerance[v] + ROUNDING * abs(upper)
        if side != BASIC:
            if abs(s.dual[v]) > DUAL_TOLERANCE:
                side = AT_LOWER if s.dual[v] > 0.0 else AT_UPPER
            if side == FREE or abs(lower if side == AT_LOWER else upper) == inf:
                side = AT_UPPER if abs(upper) < abs(lower) else AT_LOWER if lower > -inf else FREE
            s.side[v], s.value[v] = side, lower if side == AT_LOWER else upper if side == AT_UPPER else 0.0
    return is_possible


@inlined
def _dual_step(s: State, leaving: int) -> int:
    terms = find_tableau_row(s, leaving)
    if terms < 0.0:
        return INEXACT
    side = AT_LOWER if s.value[leaving] < s.lower[leaving] else AT_UPPER
    shortfall = (s.lower[leaving] if side == AT_LOWER else s.upper[leaving]) - s.value[leaving]
    entering = long_step(s, shortfall, terms)
    if entering < 0:
        return INFEASIBLE if is_out_of_reach(s, leaving, side) else NO_PIVOT
    if entering >= s.width:
        watch(s, entering)
    return pivot(s, leaving, side, entering)


@inlined
def _primal_step(s: State, entering: int) -> int:
    way = 1.0 if s.dual[entering] < 0.0 else -1.0
    find_direction(s, entering)
    leaving = blocking(s, entering, way)
    if leaving < 0:
        return NO_PIVOT
    side = AT_UPPER if way * s.direction[leaving] > 0.0 else AT_LOWER
    if leaving == entering:
        s.side[leaving], s.value[leaving] = side, s.lower[leaving] if side == AT_LOWER else s.upper[leaving]
        return PIVOTED
    return INEXACT if find_tableau_row(s, leaving) < 0.0 else pivot(s, leaving, side, entering)


def _run(address: int, most_steps: int, wants_marginal_costs: int) -> int:
    """Solve at `inputs`, from the basis in the state at this address. Returns how the run ended."""
    s = opened(address)
    _take_input(s)
    _take_prices(s)
    _express_cost(s, s.cost, s.dual, 1)
    if not _place(s):
        return INFEASIBLE
    has_scanned = False
    for _ in range(most_steps):
        # 1. The vertex. Once the watched rows hold, it is refined, and held to all of them.
        settle(s, s.value, _NEGLIGIBLE)
        leaving = most_violated(s)
        if leaving < 0:
            if not (settle(s, s.value, 0.0) or settle(s, s.value, 0.0) or settle(s, s.value, 0.0)):
                return INEXACT
            scan(s, not has_scanned)
            leaving, has_scanned = most_violated(s), True

        # 2. A dual step while it is infeasible, and then a primal one while its duals prove too little.
        if leaving >= 0:
            outcome = _dual_step(s, leaving)
        else:
            _express_cost(s, s.cost, s.dual, 2)
            entering = prove(s)
            if entering == PROVEN:
                break
            outcome = INEXACT if entering == UNPROVEN else _primal_step(s, entering)
        if outcome != PIVOTED:
            return outcome
    else:
        return OUT_OF_STEPS

    # A basic column can be a hair outside its bounds, which can make a scenario infeasible.
    for j in range(s.columns):
        s.outputs[j] = min(max(s.value[j], s.box_lower[j]), s.box_upper[j]) * s.column_units[j] + 0.0
    if wants_marginal_costs:
        _express_cost(s, from_place(s.cost, s.width), s.tableau_row, 2)
        find_marginal_costs(s)
    return OPTIMAL


_USES = ("state.py", "basis.py", "ratio_tests.py", "violations.py", "certificate.py", "../../certificates.py")
_TOOLS = ("../../../compiled/chunks.py", "../../../compiled/structs.py")
run = entry(_run, "i8(i8, i8, i8)", *_USES, *_TOOLS, nogil=True)
