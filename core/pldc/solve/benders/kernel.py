"""The loop: the master, cuts from the stored bases, and a pass, until the gap is closed.

Where some columns must be whole, that is the work at one node of `branching`'s tree.
"""

from math import inf

from pldc.compiled.compiling import call_at, entry, inlined
from pldc.solve.benders.branching import branch, choose_column, is_closed, next_node
from pldc.solve.benders.cutting import add_cuts, estimate, move_to_trial, recourse_of, restart
from pldc.solve.benders.state import (
    CLOSED,
    CUT_OFF,
    FRACTIONAL,
    GO_ON,
    MOST_ROUNDS,
    REFUTED,
    RESTART,
    ROOT,
    STALLED,
    TRY,
    UNSOLVED,
    Search,
    open_search,
)
from pldc.solve.gaps import INVALID_CUT
from pldc.solve.master.cuts import FEASIBILITY
from pldc.solve.master.simplex.spare_rows import add_cut
from pldc.solve.master.simplex.state import INFEASIBLE, OPTIMAL, State, opened
from pldc.solve.recourse.stored.state import CONFIRM, DONE, ESTIMATE, PAUSED, RESUME, START, Pass, open_pass

# The share of the gap by which the master may understate what the stored bases say of a trial.
_SHARE = 0.3
# An η is understated by more than rounding if by this share of the objective.
_NEW_CUT = 1e-10
# Below the root, a fractional trial gets this many rounds of cuts.
_ROUNDS_A_NODE = 2
_NODES_BETWEEN_CLOCKS = 64


@inlined
def _take_trial(f: Search, m: State) -> None:
    """The master's own minimiser."""
    f.claimed = 0.0
    for j in range(m.decisions):
        f.trial[j] = m.outputs[j]
    for j in range(m.decisions, m.columns):
        f.claimed += m.value[j]


@inlined
def _keep_if_better(f: Search, m: State, recourse: float) -> float:
    """Returns the trial's true cost."""
    cost = m.constant + recourse
    for j in range(m.decisions):
        cost += m.cost[j] * (f.trial[j] / m.column_units[j])
    if cost < f.cost and f.fractional < 0:
        f.cost, f.recourse = cost, recourse
        for j in range(m.decisions):
            f.best[j] = f.trial[j]
    return float(cost)


@inlined
def _solve_node(f: Search, m: State, p: Pass, action: int) -> int:
    if action == TRY:
        choose_column(f)
        move_to_trial(f, m, p)
    while True:
        request = RESUME if f.is_in_pass else START
        if not f.is_in_pass and action != TRY:
            # 1. The master gives a lower bound, and the next trial.
            outcome = call_at(f.solve_master, (f.master, f.steps, 0))
            if outcome != OPTIMAL and not (outcome == INFEASIBLE and f.integers):
                return UNSOLVED
            f.bound = max(f.bound, m.bound if outcome == OPTIMAL else inf)
            if is_closed(f, f.bound):
                return CLOSED
            if not f.is_given:
                _take_trial(f, m)
            choose_column(f)
            if f.fractional >= 0 and (f.rounds_left <= 0 or not f.scenarios):
                return FRACTIONAL
            if not f.scenarios:
                was_given, f.is_given = f.is_given, 0
                _keep_if_better(f, m, 0.0)
                if is_closed(f, f.bound) or not was_given:
                    return CLOSED if is_closed(f, f.bound) else STALLED
                continue
            if p.work_left < 0:
                return PAUSED
            p.work_left -= m.variables * m.width // 4

            # 2. While the stored bases show that the master understates the trial's cost, it takes cuts.
            move_to_trial(f, m, p)
            if not f.is_given and f.rounds_left > -MOST_ROUNDS * (f.integers > 0):
                allowed = _SHARE * f.gap * max(f.floor, abs(m.objective))
                if estimate(f, m, p) - f.claimed > allowed and add_cuts(f, m, p, allowed / (2 * p.etas)):
                    f.rounds_left -= 1
                    continue
                request = CONFIRM
            if f.fractional >= 0:
                return FRACTIONAL
            if f.passes_left <= 0:
                return STALLED

        # 3. A pass gives the trial's true cost, which is an upper bound, and puts the cuts to the test.
        outcome = call_at(f.make_pass, (f.scenarios, request if f.makes_passes else ESTIMATE))
        f.is_in_pass, action = outcome != DONE, GO_ON
        if f.is_in_pass:
            return int(outcome)
        f.passes, f.passes_left, recourse = f.passes + 1, f.passes_left - 1, recourse_of(f, m, p)
        size = max(f.floor, abs(_keep_if_better(f, m, recourse)), abs(recourse))
        if f.makes_passes and max(f.claimed - recourse, f.bound - f.cost) > INVALID_CUT * size:
            return REFUTED
        if is_closed(f, f.bound):
            return CLOSED
        if not add_cuts(f, m, p, _NEW_CUT * size):
            return STALLED
        f.is_given = 0


def _run(address: int, action: int) -> int:
    """Go on with the search at this address, and return why it stopped."""
    f = open_search(address)
    m, p = opened(f.master), open_pass(f.scenarios)
    if action == RESTART:
        restart(f, m, p)
    if action == CUT_OFF:
        add_cut(m, f.cut, f.cut[m.decisions + m.parameters], FEASIBILITY)
        f.is_in_pass = f.is_given = 0
    for _ in range(_NODES_BETWEEN_CLOCKS):
        if f.is_between_nodes:
            if not next_node(f, m):
                return CLOSED
            f.is_between_nodes, f.rounds_left = 0, _ROUNDS_A_NODE if f.node > ROOT else MOST_ROUNDS
        outcome, action = _solve_node(f, m, p, action), GO_ON
        if f.integers == 0 or (outcome != CLOSED and outcome != FRACTIONAL):
            return outcome
        if outcome == CLOSED:
            f.is_between_nodes, f.is_given = 1, 0
        elif f.nodes + 2 > f.most_nodes:
            return STALLED
        else:
            branch(f, m)
            f.rounds_left = _ROUNDS_A_NODE
    return PAUSED


_USES = ("state.py", "branching.py", "cutting.py", "../gaps.py", "../master/simplex/spare_rows.py")
_STATES = ("../master/simplex/state.py", "../recourse/stored/state.py")
_TOOLS = ("../../compiled/chunks.py", "../../compiled/structs.py")
run = entry(_run, "i8(i8, i8)", *_USES, *_STATES, *_TOOLS, nogil=True)
