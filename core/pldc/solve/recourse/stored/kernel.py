"""The pass's loop, compiled. The package's docstring has its steps, and `state` the terms."""

from math import inf

from pldc.compiled.bunches import BUNCH, combine, keep_higher, outside
from pldc.compiled.chunks import clear, dense_add, dense_dot, from_place, sparse_dot
from pldc.compiled.compiling import entry, inlined, subroutine
from pldc.solve.recourse.pivoting import RESIDUAL_TOLERANCE
from pldc.solve.recourse.stored.block_simplex import factorise, optimise
from pldc.solve.recourse.stored.cutting import find_cuts
from pldc.solve.recourse.stored.records import (
    HEADER,
    NEXT,
    USES,
    VERTEX,
    fits,
    has_room,
    holds_watched,
    recall,
    record,
    write_movable,
    write_watched,
)
from pldc.solve.recourse.stored.restating import load, readmit
from pldc.solve.recourse.stored.state import (
    ADMIT,
    CONFIRM,
    DONE,
    ESTIMATE,
    FULL,
    GIVEN,
    PAUSED,
    REPRICE,
    RESUME,
    STUCK,
    UNCHOSEN,
    UNWATCHED,
    Pass,
    Store,
    open_pass,
    open_store,
)

_MOST_TRIED, _MOST_FAILURES = 32, 2
# How far a scenario's cost may be from its dual value, as a share of their terms.
_DUALITY = 1e-10
_LABELS, _SPARE = BUNCH, 2 * BUNCH


@inlined
def _add_entries(s: Store, p: Pass, k: int, factor: float, target: int, to_sides: bool) -> None:
    """Add a multiple of what T's random entry k pushes, in the bunch, to a row of the sides or the table."""
    start, row = (
        BUNCH * (s.bunch * s.random_entries + k),
        from_place(s.sides if to_sides else s.table, target),
    )
    dense_add(s.entry_values, start, BUNCH, factor * p.point[s.entry_columns[k]], row)


@inlined
def _move(s: Store, p: Pass, has_solutions: bool) -> None:
    """What the point adds in every scenario: to the sides, and to the right-hand sides for the solutions."""
    for side in range(s.watched + 1):
        s.shifts[side] = dense_dot(s.on_point, side * p.point_width, p.point_width, p.point)
    for i in range(s.rows * has_solutions):
        s.right[i] = s.fixed_right[i] - sparse_dot(s.push_entries, s.push_places, s.push_starts, i, p.point)


@subroutine
def _raise_best(s: Store, first: int, last: int) -> None:
    """Hold the bunch's highest dual values to the vertices from `first` up to `last`."""
    best, labels, value = s.best, from_place(s.best, _LABELS), from_place(s.best, _SPARE)
    for vertex in range(first, last):
        constant = s.vertex_constants[vertex]
        combine(s.vertex_starts, s.vertex_sources, s.vertex_factors, vertex, s.sides, constant, value)
        keep_higher(value, best, labels, 1.0 * vertex)
    s.work += 2 * (s.vertex_starts[last] - s.vertex_starts[first])


@inlined
def _take_bunch(s: Store, p: Pass, is_estimated: bool) -> None:
    """The bunch's sides at the point, and each scenario's best vertex, which an estimate there has found."""
    start = BUNCH * s.bunch * (s.watch_room + 1)
    for side in range(s.watched + 1):
        shift = s.shifts[side]
        for lane in range(BUNCH):
            s.sides[BUNCH * side + lane] = s.fixed_sides[start + BUNCH * side + lane] + shift
        for k in range(s.random_entries):
            _add_entries(s, p, k, s.on_entries[side * s.random_entries + k], BUNCH * side, True)
    for lane in range(BUNCH):
        s.best[lane], s.best[_LABELS + lane] = -inf, 0.0
    for lane in range(BUNCH if is_estimated else 1):
        first = s.vertex_of[BUNCH * s.bunch + lane] * is_estimated
        _raise_best(s, first, first + 1 if is_estimated else s.vertices)


@inlined
def _choose(s: Store, lane: int) -> int:
    """The first basis of the best vertex that fits, which moves to the head of its list; or UNCHOSEN."""
    vertex, headers = int(s.best[_LABELS + lane]), s.headers
    basis, before = s.first_basis[vertex], -1
    for _ in range(_MOST_TRIED):
        is_alone = before < 0 and headers[HEADER * basis + NEXT] < 0
        if fits(s, basis, lane) and (is_alone or holds_watched(s, basis, lane)):
            if before >= 0:
                headers[HEADER * before + NEXT] = headers[HEADER * basis + NEXT]
                headers[HEADER * basis + NEXT], s.first_basis[vertex] = s.first_basis[vertex], basis
            return int(basis)
        basis, before = headers[HEADER * basis + NEXT], basis
        if basis < 0:
            break
    return UNCHOSEN


@subroutine
def _pivot(s: Store, lane: int, start: int) -> int:
    """The scenario's optimal basis, as far as the watched variables show, from this one; or UNCHOSEN."""
    recall(s, start)
    if not optimise(s, lane):
        return UNCHOSEN
    basis = record(s)
    vertex = s.headers[HEADER * basis + VERTEX]
    _raise_best(s, vertex, vertex + 1)
    s.pivoted += 1
    return basis


@inlined
def _follow(s: Store, recipe: int, constant: float, row: int) -> None:
    combine(s.starts, s.sources, s.factors, recipe, s.table, constant, from_place(s.table, BUNCH * row))


@inlined
def _solve_all(s: Store, p: Pass) -> None:
    """The reference's basic variables in the table, given the movable ones."""
    rows, first = s.rows, BUNCH * (s.rows + s.movable)
    clear(s.table, first, BUNCH * s.varying)
    dense_add(s.random_sides, BUNCH * s.bunch * s.varying, BUNCH * s.varying, 1.0, from_place(s.table, first))
    for k in range(s.random_entries):
        _add_entries(s, p, k, -1.0, first + BUNCH * s.entry_rows[k], False)
    for i in range(rows):
        _follow(s, i, s.right[i], i)
    for i in range(rows - 1, -1, -1):
        _follow(s, rows + i, 0.0, i)
    s.work += 2 * s.starts[3 * rows] + 16 * rows


@inlined
def _check(s: Store, lanes: int) -> int:
    """A bit for each of these scenarios whose solution is not optimal by the original data.

    That is -1 if one breaks the bound of a variable that is not watched yet. The costs are left in the table.
    """
    rows, spare, broken, is_blind = s.rows, s.rows + s.movable + s.varying, 0, False
    for i in range(rows):
        missed = lanes & outside(from_place(s.table, BUNCH * i), s.basic_lower[i], s.basic_upper[i])
        if missed and s.is_wanted[i] >= 0:
            s.is_wanted[i], is_blind = 1, True
        _follow(s, 2 * rows + i, -s.right[i], spare)
        broken |= missed | outside(
            from_place(s.table, BUNCH * spare), -RESIDUAL_TOLERANCE, RESIDUAL_TOLERANCE
        )
    _follow(s, 3 * rows, s.fixed_cost, spare)
    for lane in range(BUNCH):
        cost, at_rest, gain = s.table[BUNCH * spare + lane], s.sides[lane], s.best[lane]
        is_optimal = abs(cost - at_rest - gain) <= _DUALITY * (10 + abs(at_rest) + abs(gain))
        broken |= (not is_optimal) << lane
    return -1 if is_blind else broken & lanes


@inlined
def _settle_bunch(s: Store, p: Pass) -> int:
    """Find and check each scenario's optimal basis."""
    first, broken = BUNCH * s.bunch, 0
    count, chosen = min(BUNCH, p.scenarios - first), s.chosen
    while True:
        for j in range(s.movable):
            _follow(s, 3 * s.rows + 1, s.resting[j], s.rows + j)
        lanes = 0
        for lane in range(count):
            scenario = p.scenario = first + lane
            basis, must_pivot = chosen[scenario], broken >> lane & 1
            if basis == GIVEN:
                continue
            if basis == UNCHOSEN:
                basis = _choose(s, lane)
                must_pivot = basis == UNCHOSEN
            if must_pivot:
                if not has_room(s):
                    return FULL
                p.has_learnt = 1
                basis = _pivot(s, lane, s.first_basis[int(s.best[_LABELS + lane])] if basis < 0 else basis)
                s.failures[scenario] += broken >> lane & 1
                if basis == UNCHOSEN or s.failures[scenario] > _MOST_FAILURES:
                    return STUCK
            if (must_pivot or chosen[scenario] != UNCHOSEN) and not fits(s, basis, lane):
                return STUCK
            write_movable(s, basis, lane)
            chosen[scenario], lanes = basis, lanes | 1 << lane
        _solve_all(s, p)
        for lane in range(count):
            if lanes >> lane & 1:
                write_watched(s, chosen[first + lane], lane)
        broken = _check(s, lanes)
        if broken < 0:
            for lane in range(count):
                s.failures[first + lane] = 0
            return UNWATCHED
        if broken == 0:
            break
    for lane in range(count):
        if lanes >> lane & 1:
            scenario, header = first + lane, HEADER * chosen[first + lane]
            s.values[scenario] = s.table[BUNCH * (s.rows + s.movable + s.varying) + lane]
            s.vertex_of[scenario] = s.headers[header + VERTEX]
            s.headers[header + USES] += 1
            for k in range(s.reported):
                s.reported_values[scenario * s.reported + k] = s.table[s.reported_places[k] + lane]
    return DONE


def _run(address: int, action: int) -> int:
    """Do one of `state`'s actions.

    ADMIT is of `block`'s `status`, and returns its number or UNCHOSEN. REPRICE returns how many stores are
    left empty.
    """
    p = open_pass(address)
    if action == REPRICE:
        empty = 0
        for block in range(p.blocks):
            s = open_store(p.stores[block])
            if s.is_repriced:
                readmit(s, p)
            empty += s.bases == 0
        return empty
    if action == ADMIT:
        s = open_store(p.stores[p.block])
        return record(s) if factorise(s) else UNCHOSEN
    if action != RESUME:
        p.block = 0
        for block in range(p.blocks):
            s = open_store(p.stores[block])
            s.bunch = 0
            for scenario in range(p.scenarios):
                s.chosen[scenario], s.failures[scenario] = UNCHOSEN, 0
    while p.block < p.blocks:
        s = open_store(p.stores[p.block])
        if s.statement != p.statement or s.loaded <= s.watched:
            load(s, p)
        _move(s, p, action != ESTIMATE)
        while BUNCH * s.bunch < p.scenarios:
            if p.work_left < 0 and action != ESTIMATE:
                return PAUSED
            s.work = 0
            _take_bunch(s, p, action == CONFIRM and s.vertices > BUNCH)
            if action == ESTIMATE:
                for lane in range(BUNCH):
                    s.values[BUNCH * s.bunch + lane] = s.sides[lane] + s.best[lane]
                    s.vertex_of[BUNCH * s.bunch + lane] = int(s.best[_LABELS + lane])
            else:
                outcome = _settle_bunch(s, p)
                if outcome != DONE:
                    return outcome
            p.work_left -= s.work
            s.bunch += 1
        p.block += 1
    find_cuts(p)
    return DONE


_USES = ("state.py", "block_simplex.py", "records.py", "cutting.py", "restating.py")
_SHARED = ("../pivoting.py", "../basis_inverse.py")
_TOOLS = ("../../../compiled/bunches.py", "../../../compiled/chunks.py", "../../../compiled/structs.py")
run = entry(_run, "i8(i8, i8)", *_USES, *_SHARED, *_TOOLS, nogil=True)
