"""The columns that say when, where or which a row is, and not how much."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from pldc.tables.table import Cell, Row, Table, as_text

PROBABILITY_HEADINGS = ("probability", "prob")
LABEL_HEADING = "scenario"
SAMPLE_ROWS = 200
"""How many rows are looked at to tell what a column holds."""

_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d\d|\d{4}-\d\d|\d[- ][A-Za-z]{3}[- ]\d\d")
_TIME_WORD = re.compile(
    r"date|(date)?time(stamp)?|dt|dst\w*|t|step|period|interval|minute|hour|hr|day|week|month|year"
)
_ID_WORD = re.compile(r"(pt)?id|bus|node|zone|type|group|pos")
_TOTAL = re.compile(r"(.* |sub)?(total[se]?|sum|summe|somme|gesamt)( (of|for|all)\b.*)?")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


def words(text: str) -> list[str]:
    """The text's words, in lower case. "OperDay" is two."""
    return _WORD.findall(_CAMEL_HUMP.sub(" ", text[:300]).casefold())


def is_time_heading(heading: str) -> bool:
    """Whether a heading names a time or a part of one, such as the hour or the time zone."""
    return any(map(_TIME_WORD.fullmatch, words(heading)))


def is_id_heading(heading: str) -> bool:
    """Whether a heading names a column whose numbers identify something, and measure nothing."""
    return any(map(_ID_WORD.fullmatch, words(heading)[-1:]))


def time_columns(table: Table, read: Collection[int]) -> list[int]:
    """The columns, other than those that are read, that together give a row's time."""
    sample = table.rows[:SAMPLE_ROWS]

    def is_time(column: int) -> bool:
        texts = [as_text(row.cell(column)) for row in sample]
        holds_dates = 2 * sum(bool(_DATE_OR_CLOCK.search(text)) for text in texts) >= len(texts) > 0
        counts_rows = column == 0 and texts[:2] in (["0", "1"], ["1", "2"])
        return is_time_heading(table.header[column]) or holds_dates or counts_rows

    return [column for column in range(len(table.header)) if column not in read and is_time(column)]


def time_of(row: Row, columns: Sequence[int]) -> tuple[Cell, ...]:
    """The row's cells in the columns that give the time."""
    return tuple(map(row.cell, columns))


def is_total(cell: Cell) -> bool:
    """Whether a label plainly says so, as "Total" and "Grand total (MW)" do, and not "total outage"."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(" ".join(words(_BRACKETS.sub("", cell)))))


def labelled_totals(table: Table, read: Collection[int]) -> list[tuple[Row, int]]:
    """Each row that is labelled as a total, with the column of that label."""
    found = []
    for column in set(range(len(table.header))).difference(read):
        counts = Counter(row.cell(column) for row in table.rows)
        # The same label on every row describes the series.
        if len(counts) > 1 and (labels := set(filter(is_total, counts))):
            found += [(row, column) for row in table.rows if row.cell(column) in labels]
    return sorted(found, key=lambda place: (place[0].number, place[1]))


def refuse_totals(table: Table, totals: Sequence[tuple[Row, int]]) -> None:
    """Raise `InputError` for the first of the `labelled_totals`, if there is any."""
    for row, column in totals:
        message = f'"{row.cell(column)}" marks a total. Remove the row, or relabel it if it is to be read.'
        raise table.error(row.number, column, message)
