"""Brings a store to other scenarios, another T or other costs, compiled. `state` has the terms."""

from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import dense_add, from_place
from pldc.compiled.compiling import inlined, subroutine
from pldc.solve.recourse.stored.block_simplex import factorise
from pldc.solve.recourse.stored.records import has_room, recall, record
from pldc.solve.recourse.stored.state import KEPT, UNCHOSEN, Pass, Store


@subroutine
def load(s: Store, p: Pass) -> None:
    """Read the pass's scenarios if they are new, and work out the sides that are not `loaded`."""
    bunches = (p.scenarios + BUNCH - 1) // BUNCH
    if s.statement != p.statement:
        s.statement, s.loaded = p.statement, 0
        for scenario in range(BUNCH * bunches):
            # The last one also fills up its bunch.
            values = from_place(p.scenario_values, min(scenario, p.scenarios - 1) * p.value_width)
            bunch, lane = scenario // BUNCH, scenario % BUNCH
            for k in range(s.random_ends):
                s.random_sides[BUNCH * (bunch * s.varying + s.end_rows[k]) + lane] = values[s.end_sources[k]]
            for k in range(s.random_entries):
                s.entry_values[BUNCH * (bunch * s.random_entries + k) + lane] = values[s.entry_sources[k]]
    for bunch in range(bunches):
        for side in range(s.loaded, s.watched + 1):
            row = from_place(s.fixed_sides, BUNCH * (bunch * (s.watch_room + 1) + side))
            for lane in range(BUNCH):
                row[lane] = s.side_constants[side]
            for k in range(s.random_ends):
                factor = s.on_varying[side * s.varying + s.end_rows[k]]
                if factor != 0:
                    dense_add(s.random_sides, BUNCH * (bunch * s.varying + s.end_rows[k]), BUNCH, factor, row)
    s.loaded = s.watched + 1


@inlined
def readmit(s: Store, p: Pass) -> None:
    """Empty the store, whose duals were for other costs, and price its newest bases afresh."""
    size, count = s.width + s.watched, min(s.bases, KEPT)
    for k in range(count):
        recall(s, s.bases - count + k)
        for j in range(size):
            s.kept[k * size + j] = s.status[j]
    s.bases = s.vertices = s.is_repriced = 0
    for k in range(count):
        for j in range(size):
            s.status[j] = s.kept[k * size + j]
        if has_room(s) and factorise(s):
            record(s)
    for scenario in range(p.scenarios):
        s.chosen[scenario] = UNCHOSEN
