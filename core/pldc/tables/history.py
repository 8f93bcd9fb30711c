"""Which rows of a history, or of a table of inputs, are observations. Their times say, not their values."""

import calendar
import re
from collections import Counter
from collections.abc import Sequence

from pldc.tables.labels import is_id_heading, is_total, labelled_totals, refuse_totals, time_columns, time_of
from pldc.tables.numbers import is_missing, is_number, may_be_number
from pldc.tables.table import Cell, Purpose, Row, Table, as_text, listed, rows_are

_CALENDAR = {*calendar.month_name, *calendar.month_abbr, *calendar.day_name, *calendar.day_abbr}
_DIGITS, _WORD = re.compile(r"\d+"), re.compile(r"[^\W\d_]+")


def only_observations(table: Table, read: Sequence[int], purpose: Purpose) -> Table:
    """The table without the rows that lack a time or, in a history, all values.

    `read` are the columns whose numbers are wanted. Raises `InputError` for a total that no time tells apart.
    """
    times = time_columns(table, read)
    for count, column in enumerate(times, 1):
        table = _without_untimed(table, column, read, purpose)
        if len({time_of(row, times[:count]) for row in table.rows}) == len(table.rows):
            break  # a further column, such as "lead time", is no part of the row's own time
    if purpose is Purpose.HISTORY:
        table = _without_blanks(table, read, times)
    counts = Counter(time_of(row, times) for row in table.rows)

    def has_own_time(row: Row, label: int) -> bool:
        return bool(times) and label not in times and counts[time_of(row, times)] == 1

    refuse_totals(table, [total for total in labelled_totals(table, read) if not has_own_time(*total)])
    return _warn_of_zones(table, read, times) if times and len(counts) < len(table.rows) else table


def _without_untimed(table: Table, column: int, read: Sequence[int], purpose: Purpose) -> Table:
    """Without the rows that have no time in this column, if the others have one."""
    forms = {row.number: _form(row.cell(column)) for row in table.rows}
    counts = Counter(forms.values())
    usual = max(counts, key=lambda form: ("0" in form, counts[form]), default="")
    # A row with words in place of all its values may be another header, which is an error.
    odd = [r for r in table.rows if forms[r.number] != usual and any(_is_value(r.cell(c)) for c in read)]
    untimed = [row for row in odd if not _is_other_time(row.cell(column), forms[row.number])]
    timed = len(table.rows) - len(untimed)
    # With as many blanks as times, a date may be written only where it changes.
    if "0" not in usual or timed <= counts[""] or timed < min(len(untimed), 2):
        return table
    others = [row for row in odd if _is_other_time(row.cell(column), forms[row.number])]
    if unusual := [row for row in others if is_number(row.cell(read[0]))]:
        table = table.warned(
            f"{rows_are(unusual)} read, though the time is not written as in the other rows. Remove any row "
            "that sums up a longer period."
        )
    if purpose is Purpose.INPUTS:  # where a blank is no reason to leave a question unanswered
        untimed = [row for row in untimed if row.cell(column) != ""]
    labels = listed(list(dict.fromkeys(as_text(row.cell(column)) for row in untimed)))
    return table.without(untimed, f"column {table.heading(column)} has {labels} in place of a time.")


def _form(cell: Cell) -> str:
    """How a time is written: "0-0-0" for 2024-03-01, "0 0" for March 2024, and "a 0" for Week 9."""
    if not isinstance(cell, str) or is_number(cell):
        return "0"
    if is_total(cell):
        return "a"
    return _WORD.sub(lambda word: "0" if word[0].title() in _CALENDAR else "a", _DIGITS.sub("0", cell))


def _is_other_time(cell: Cell, form: str) -> bool:
    """Whether a cell is a time though its form is unusual, as "02X" is among hours, and "January" is not."""
    return form.startswith("0") and bool(_DIGITS.search(as_text(cell)))


def _is_value(cell: Cell) -> bool:
    return may_be_number(cell) or is_missing(cell)


def _without_blanks(table: Table, read: Sequence[int], times: Sequence[int]) -> Table:
    # Where another quantity was measured, the row is an observation with a gap in it.
    others = [
        c for c, text in enumerate(table.header) if c > 0 and c not in times and not is_id_heading(text)
    ]
    blank = [
        row
        for row in table.rows
        if all(is_missing(row.cell(column)) for column in read)
        if not any(is_number(row.cell(column)) for column in others)
    ]
    return table.without(blank, "there is no value at all, as in the hour that a clock change skips.")


def _warn_of_zones(table: Table, read: Sequence[int], times: Sequence[int]) -> Table:
    """With a warning if a column of zones, or the like, tells apart the rows that have the same time."""
    distinct = len({time_of(row, times) for row in table.rows})
    for column, heading in enumerate(table.header):
        if column in read or column in times:
            continue
        zones = list(dict.fromkeys(as_text(row.cell(column)) for row in table.rows))
        holds_names = is_id_heading(heading) or not any(map(is_number, zones))
        if holds_names and len({time_of(row, [*times, column]) for row in table.rows}) >= 1.5 * distinct:
            return table.warned(
                f"the times repeat across the values of column {table.heading(column)}: {listed(zones)}. "
                "Each row is read as an observation, so these are mixed. Keep the rows of one, or name a "
                "parameter for each."
            )
    return table
