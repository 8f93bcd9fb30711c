"""From the slopes of a function's headings to the entries of its problem that they set."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.model.distribution import Entry, Kind
from pldc.model.headings import Headings
from pldc.model.problem import Problem
from pldc_trainer.tracing.builds import Builder
from pldc_trainer.tracing.faults import TOLERANCE
from pldc_trainer.tracing.heading_slopes import Slopes


def without_map(builder: Builder, refusal: str = "") -> Headings:
    """The headings of the function's table, which set nothing yet."""
    table = builder.scenarios
    names, usual = tuple(map(str, table.headings)), np.average(table.values, 0, table.probabilities)
    return Headings(names, (), csr_array((0, len(names))), np.empty(0), usual, refusal)


def headings_of(
    builder: Builder,
    problem: Problem,
    slopes: Slopes,
    entries: Mapping[int, Sequence[Entry]],
    tied_ends: Iterable[tuple[int, int]],
) -> Headings:
    """`entries` says what each number is in the core, whose rows with two ends have those at `tied_ends`."""
    blank, core, count = without_map(builder), problem.core, len(slopes.places)
    cells = {
        cell: at for at, cell in enumerate(zip(slopes.places.tolist(), slopes.factors.tolist(), strict=True))
    }
    # The last row is for what no heading moves.
    weights = csr_array(vstack([slopes.weights, csr_array((1, len(blank.names)))]))
    other_ends = {one: other for ends in tied_ends for one, other in (ends, ends[::-1])}
    sources: dict[Entry, int] = {}

    def refused(heading: int, what: str) -> Headings:
        return replace(blank, refusal=f'"{blank.names[heading]}" moves {what}')

    for (place, factor), at in cells.items():
        if place in other_ends:
            own = weights[[at]].toarray()[0]
            other = weights[[cells.get((other_ends[place], factor), count)]].toarray()[0]
            for heading in np.flatnonzero(abs(own - other) > TOLERANCE * abs(own)).tolist():
                row = builder.layout.rows[builder.layout.locate(place)[1]]
                return refused(heading, f'the two ends of "{row}" apart, which no scenario of the table does')
        for entry in entries.get(place, ()):
            if _is_first_stage(problem, entry):
                heading = int(weights.indices[weights.indptr[at]])
                return refused(heading, f"{core.describe(entry)}, which is in the first stage")
            is_weight = factor < len(builder.parameters)
            sources[entry.weight_of(builder.parameters[factor]) if is_weight else entry] = at
    known = problem.distribution.entries
    order = (*known, *sorted(sources.keys() - set(known)))
    rows = np.array([sources.get(entry, count) for entry in order], np.int64)
    offsets = np.append(slopes.offsets, 0)[rows]
    # What differs in the table by rounding alone has no slope.
    offsets[rows == count] = problem.distribution.mean().values[0][rows[: len(known)] == count]
    limits = slopes.limits if np.isfinite(slopes.limits).any() else None
    return replace(blank, entries=order, weights=csr_array(weights[rows]), offsets=offsets, limits=limits)


def _is_first_stage(problem: Problem, entry: Entry) -> bool:
    if entry.row >= 0:
        return bool(problem.first_rows[entry.row])
    return entry.kind in (Kind.LOWER, Kind.UPPER) and bool(problem.first_columns[entry.column])
