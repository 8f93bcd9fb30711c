"""Finding a table's header, and the names in headings that also hold a unit or a comment mark."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pldc.errors import quoted
from pldc.tables.table import Purpose, Recogniser, Row, Table, as_text
from pldc.tables.units import Split, splits

MAX_TITLE_ROWS = 100

_COMMENT_MARK = re.compile(r"(?:#+|\*|%|//)\s*")
_LETTER = re.compile(r"[^\W\d_]")
_PRINTF_NUMBER = re.compile(r"-?\d+\.(\d+e(?=[+-]\d+$)|\d\d+$)")


class Header(NamedTuple):
    """A row that may be the header."""

    matches: int
    """How many of its headings the caller is looking for."""
    exact_matches: int
    """How many of those are a name and nothing more."""
    row: Row


def find_header(rows: Iterable[Row], recognise: Recogniser) -> Header:
    """The row with the most known headings, or the widest if there are none."""
    filled = [row for row in rows if not row.is_empty]
    scored = [_scored(row, recognise) for row in filled]
    if not scored:
        return Header(0, 0, Row(0, []))
    if not any(header.matches for header in scored):
        return max(scored, key=lambda header: sum(cell != "" for cell in header.row.cells))
    # A model's rows may be named 1, 2, 3. Below a header, such cells are values all the same.
    first = next((header for header in scored if header.exact_matches), None)
    scored = [header for header in scored if header is first or _LETTER.search("".join(header.row.headings))]
    best = max(range(len(scored)), key=lambda index: (scored[index].matches, scored[index].exact_matches))
    # A title may itself be a column's name. The header is then the next row, which does as well.
    if len(scored[best].row.headings) == 1 and best + 1 < len(scored):
        below = scored[best + 1]
        if below.matches and below.row is filled[filled.index(scored[best].row) + 1]:
            return below
    return scored[best]


def find_name(heading: str, recognise: Recogniser) -> Split | None:
    """The known name in a heading such as "load", "load (MW)" or "# load"."""
    if recognise(heading) is not None:
        return Split(heading, "", is_certain=True)
    if not _LETTER.search(heading):
        return None
    if mark := _COMMENT_MARK.match(heading):
        heading = heading[mark.end() :]
    candidates = (Split(heading, "", is_certain=True), *splits(heading))
    return next((split for split in candidates if recognise(split.name) is not None), None)


def with_plain_headings(table: Table, recognise: Recogniser, purpose: Purpose) -> Table:
    """The table with "load" for a heading such as "load (MW)", unless another column is headed "load"."""
    taken = {recognise(heading) for heading in table.header}
    header, units = list(table.header), dict(table.units)
    for column, heading in enumerate(table.header):
        split = find_name(heading, recognise)
        if split is None or recognise(split.name) in taken:
            continue
        if purpose is Purpose.SCENARIOS and heading.startswith("#"):
            # Here the mark also says to skip a column, but numpy.savetxt puts "# " before any header.
            if column > 0 or not heading.startswith("# "):
                continue
            if not _is_from_savetxt(table):
                advice = "Remove the # if numpy.savetxt put it there."
                table = table.warned(f"column {quoted(heading)} is skipped for its #. {advice}")
                continue
            table = table.warned(
                f"column {quoted(heading)} is read, since numpy.savetxt seems to have written the #. "
                "To skip the column, remove the blank after the #."
            )
        elif not split.is_certain:
            table = table.warned(f"column {quoted(heading)} is taken for {quoted(split.name)}.")
        header[column] = split.name
        if split.unit:
            units[column] = split.unit
    return replace(table, header=header, units=units)


def without_repeated_headers(table: Table) -> Table:
    """The table without the header where it stands again, as it does if two exports were joined."""
    # Where a model's rows are named 1, 2, 3, a scenario may well equal their headings.
    if not any(map(_LETTER.search, table.header)):
        return table
    first = table.header[0]
    rows = [row for row in table.rows if as_text(row.cells[0]) != first or row.headings != table.header]
    return replace(table, rows=rows)


def _scored(row: Row, recognise: Recogniser) -> Header:
    found = {heading: split for heading in set(row.headings) if (split := find_name(heading, recognise))}
    exact = sum(split.name == heading for heading, split in found.items())
    return Header(len({split.name for split in found.values()}), exact, row)


def _is_from_savetxt(table: Table) -> bool:
    """Whether there is one column only, or every cell was printed with one format, such as %.18e."""
    cells = (as_text(cell) for row in table.rows[:MAX_TITLE_ROWS] for cell in row.cells)
    digits = {len(number[1]) if (number := _PRINTF_NUMBER.match(cell)) else 0 for cell in cells}
    return len(table.header) == 1 or (len(digits) == 1 and 0 not in digits)
