"""Long tables, which have a row for each time and name, turned into a column for each name.

time   name   value
00:00  north  1200             time   north  south
00:00  south  5100      ->     00:00  1200   5100
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from pldc.errors import InputError, quoted
from pldc.tables.annotations import without_annotations
from pldc.tables.delimited import check_widths
from pldc.tables.header import find_name
from pldc.tables.labels import (
    LABEL_HEADING,
    PROBABILITY_HEADINGS,
    SAMPLE_ROWS,
    is_id_heading,
    is_time_heading,
    time_columns,
    time_of,
)
from pldc.tables.names import fold
from pldc.tables.numbers import DecimalMark, is_missing, is_number, may_be_number, read_numbers
from pldc.tables.table import Cell, Purpose, Recogniser, Row, Table, as_text, listed

_HOUR_OF_CLOCK_CHANGE = re.compile(r"(?<![\d:])0?[123]:\d\d")

Time = tuple[Cell, ...]


def usual_heading(heading: str) -> str | None:
    """Recognises a long table's header, which holds none of the names that the caller is looking for."""
    is_usual = is_time_heading(heading) or fold(heading) in (LABEL_HEADING, "name", "value")
    return heading if is_usual and len(heading.split()) <= 4 and not any(map(str.isdigit, heading)) else None


def may_be_long(table: Table, recognise: Recogniser) -> bool:
    """Whether no known heading has numbers below it, as when a row of data was taken for the header."""
    if table.preamble and len(table.preamble[-1].headings) == len(table.header) > 2:
        # Where the names are numbers, such as those of buses, they are below the false header too.
        found = [heading for heading in table.header if recognise(heading) is not None]
        if len(found) == 1 and is_number(found[0]):
            return True
    known = [
        column
        for column, heading in enumerate(table.header)
        if fold(heading) not in PROBABILITY_HEADINGS and find_name(heading, recognise)
    ]
    return not any(may_be_number(row.cell(column)) for row in table.rows for column in known)


def widen(table: Table, recognise: Recogniser, purpose: Purpose, decimal: DecimalMark | None) -> Table | None:
    """The table with a column for each known name, or None if no column holds such names.

    Its rows are in the order in which the times first appear. Raises `InputError` if it is unclear which
    column holds the values, and if a time has no value for a name, or two.
    """
    keys = _key_columns(table)
    found = {
        column: _known_names(table, column, recognise)
        for column in range(len(table.header))
        if column not in keys and (is_id_heading(table.header[column]) or not _holds_numbers(table, column))
    }
    if not any(found.values()):
        return None
    name_column = max(found, key=lambda column: len(found[column]))
    names = found[name_column]
    if not keys and name_column > 0:
        keys = [0]
    value_column = _value_column(table, name_column, keys)
    table = without_annotations(table, [value_column], purpose)
    check_widths(table)
    labels = dict.fromkeys(as_text(row.cell(name_column)) for row in table.rows)
    others = [label for label in labels if label not in names]
    rows = [row for row in table.rows if as_text(row.cell(name_column)) in names]
    filled = [row for row in rows if not is_missing(row.cell(value_column))]
    numbers = read_numbers(replace(table, rows=filled), [value_column], decimal, infinite=[value_column])
    values = dict(zip((row.number for row in filled), numbers[:, 0].tolist(), strict=True))
    # Other numbers beside scenarios may be their weights, so they stay for the caller to judge.
    spare = [c for c in _measures(table, [name_column, value_column, *keys]) if purpose is Purpose.SCENARIOS]
    wide = [
        Row(
            group[0].number,
            [*time_of(group[0], keys + spare), *(values.get(row.number, "") for row in group)],
        )
        for group in _groups(replace(table, rows=rows), keys, name_column, names)
    ]
    table = table.warned(
        f"read as a long table, with names in column {table.heading(name_column)} and values in column "
        f"{table.heading(value_column)}." + (f" The rows of {listed(others)} are left out." if others else "")
    )
    # The mark keeps a table of scenarios from taking these columns for entries of the model.
    key_headings = [table.header[column] for column in keys]
    header = [text if fold(text) in PROBABILITY_HEADINGS else f"#{text}" for text in key_headings]
    header += [*(table.header[column] for column in spare), *names]
    return Table(table.name, header, table.header_row, wide, other_names=others, warnings=table.warnings)


def _key_columns(table: Table) -> list[int]:
    """The columns that say which observation or scenario a row belongs to."""
    times = time_columns(table, ())
    own = (LABEL_HEADING, *PROBABILITY_HEADINGS)
    return [column for column, heading in enumerate(table.header) if column in times or fold(heading) in own]


def _known_names(table: Table, column: int, recognise: Recogniser) -> dict[str, int]:
    """The known names in a column, each with its position among them."""
    labels = dict.fromkeys(as_text(row.cell(column)) for row in table.rows)
    known = (label for label in labels if find_name(label, recognise))
    return {label: position for position, label in enumerate(known)}


def _holds_numbers(table: Table, column: int) -> bool:
    cells = [cell for row in table.rows[:SAMPLE_ROWS] if not is_missing(cell := row.cell(column))]
    return 2 * sum(map(may_be_number, cells)) > len(cells)


def _measures(table: Table, taken: Sequence[int]) -> list[int]:
    """The other columns whose numbers measure something."""
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in taken and _holds_numbers(table, column)
        if heading and not is_id_heading(heading) and not is_time_heading(heading)
    ]


def _value_column(table: Table, name_column: int, keys: Sequence[int]) -> int:
    columns = _measures(table, [name_column, *keys])
    columns = [column for column in columns if fold(table.header[column]) == "value"] or columns
    if len(columns) == 1:
        return columns[0]
    headings = listed([table.header[column] for column in columns])
    fault = f"columns {headings} could each hold the values" if columns else "no column holds values"
    raise table.error(
        table.header_row,
        name_column,
        f"the names are in this column, as in a long table of time, name and value, but {fault}. "
        'Head the column of values "value", or give each name a column of its own.',
    )


def _groups(table: Table, keys: Sequence[int], name_column: int, names: dict[str, int]) -> list[list[Row]]:
    """For each time, its row for each name."""
    by_time: dict[Time, list[list[Row]]] = {}
    for row in table.rows:
        time = time_of(row, keys)
        if time not in by_time:
            by_time[time] = [[] for _ in names]
        by_time[time][names[as_text(row.cell(name_column))]].append(row)
    groups: list[list[Row]] = []
    for time, by_name in by_time.items():
        if any(len(rows) != 1 for rows in by_name) and not _is_repeated_hour(time, by_name):
            raise _irregular(table, time, name_column, dict(zip(names, by_name, strict=True)))
        groups.extend(map(list, zip(*by_name, strict=True)))
    return sorted(groups, key=lambda group: min(row.number for row in group))


def _is_repeated_hour(time: Time, by_name: list[list[Row]]) -> bool:
    """Whether the clocks went back: every name comes twice at night, in rows that differ only in numbers."""

    def texts(row: Row) -> list[Cell]:
        return [cell for cell in row.cells if not is_number(cell)]

    is_twice = all(len(rows) == 2 and texts(rows[0]) == texts(rows[1]) for rows in by_name)
    return is_twice and any(_HOUR_OF_CLOCK_CHANGE.search(as_text(cell)) for cell in time)


def _irregular(table: Table, time: Time, name_column: int, by_name: dict[str, list[Row]]) -> InputError:
    at = f" at {quoted(' '.join(map(as_text, time)).strip())}" if time else ""
    for name, rows in by_name.items():
        if len(rows) > 1:
            message = f"this long table has {quoted(name)}{at} in row {rows[0].number} too. Keep one."
            return table.error(rows[1].number, name_column, message)
    missing = [name for name, rows in by_name.items() if not rows]
    first = min(rows[0].number for rows in by_name.values() if rows)
    message = f"this long table has no row for {listed(missing)}{at}. Add it, or remove that time's rows."
    return table.error(first, name_column, message)
