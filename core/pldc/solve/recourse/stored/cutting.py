"""From the scenarios' values and vertices to a Benders cut for each η, compiled. `state` has the terms."""

from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import clear, dense_add, from_place
from pldc.compiled.compiling import inlined
from pldc.solve.recourse.stored.state import GIVEN, Pass, Store, open_store


@inlined
def _adjust_for_risk(p: Pass) -> None:
    """The weights that `Risk.adjusted` gives. A Shell sort has little to do on the last pass's order."""
    order, values, gap, room = p.order, p.values, p.scenarios, 0.0
    while gap > 1:
        gap = max(gap // 3, 1)
        for end in range(gap, p.scenarios):
            scenario, at = order[end], end
            while at >= gap and values[order[at - gap]] < values[scenario]:
                order[at], at = order[at - gap], at - gap
            order[at] = scenario
    for scenario in range(p.scenarios):
        room += (1 - p.risk_level) * p.probabilities[scenario]
    for rank in range(p.scenarios):
        probability = p.probabilities[order[rank]]
        tail = min(max(room, 0.0), probability) / (1 - p.risk_level)
        p.weights[order[rank]] = (1 - p.risk_weight) * probability + p.risk_weight * tail
        room -= probability


@inlined
def _add_group(s: Store, p: Pass, first: int, last: int, eta: int) -> None:
    """Add these scenarios' weighted values and slopes to an η's."""
    slope, by_side, entries, total = (
        from_place(p.slopes, eta * p.point_width),
        s.by_side,
        s.random_entries,
        0.0,
    )
    clear(by_side, 0, s.watched + 1)
    for scenario in range(first, last):
        weight, vertex = p.weights[scenario], s.vertex_of[scenario]
        total += weight * s.values[scenario]
        if s.chosen[scenario] == GIVEN:
            dense_add(s.given_slopes, scenario * p.point_width, p.point_width, weight, slope)
            continue
        by_side[0] += weight
        for e in range(s.vertex_starts[vertex], s.vertex_starts[vertex + 1]):
            by_side[s.vertex_sources[e] // BUNCH] += weight * s.vertex_factors[e]
        for k in range(entries):
            rate = s.on_entries[k]
            for e in range(s.vertex_starts[vertex], s.vertex_starts[vertex + 1]):
                rate += s.vertex_factors[e] * s.on_entries[s.vertex_sources[e] // BUNCH * entries + k]
            value = s.entry_values[BUNCH * (scenario // BUNCH * entries + k) + scenario % BUNCH]
            slope[s.entry_columns[k]] += weight * rate * value
    for side in range(s.watched + 1):
        if by_side[side] != 0:
            dense_add(s.on_point, side * p.point_width, p.point_width, by_side[side], slope)
    p.eta_values[eta] += total


@inlined
def find_cuts(p: Pass) -> None:
    """Each scenario's value over all blocks, and each η's value and slope at the point."""
    clear(p.values, 0, p.scenarios)
    for block in range(p.blocks):
        dense_add(open_store(p.stores[block]).values, 0, p.scenarios, 1.0, p.values)
    if p.risk_weight > 0:
        _adjust_for_risk(p)
    clear(p.eta_values, 0, p.etas)
    clear(p.slopes, 0, p.etas * p.point_width)
    for block in range(p.blocks):
        for group in range(p.groups):
            first, last = group * p.scenarios // p.groups, (group + 1) * p.scenarios // p.groups
            _add_group(open_store(p.stores[block]), p, first, last, p.eta_of[block * p.groups + group])
