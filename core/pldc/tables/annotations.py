"""Rows below the header that are text for a reader: comments, units, notes and footers."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pldc.errors import quoted
from pldc.tables.labels import words
from pldc.tables.numbers import is_missing, is_number, may_be_number
from pldc.tables.table import Purpose, Row, Table, as_text, listed, rows_are
from pldc.tables.units import unit_in

_MAX_UNIT_ROWS = 3
_WORDS_IN_PROSE = 4
_REMARK = re.compile(r"^(?:[*©†`]|<[A-Za-z]|#[^A-Z]|[-=_~]{3})|:(?: |$|//)| .*\.$")


def without_annotations(table: Table, read: Sequence[int], purpose: Purpose) -> Table:
    """The table without those rows. None that has a number in a column of `read` goes without a warning."""
    if above := [row for row in table.preamble if all(is_number(row.cell(column)) for column in read)]:
        table = table.warned(f"{rows_are(above)} left out: above the header in row {table.header_row}.")
    comments = [row for row in table.rows if _is_comment(row, table)]
    commented_out = [row for row in comments if any(is_number(row.cell(column)) for column in read)]
    table = table.without(commented_out, 'a row that starts with "# " is a comment.')
    rows = [row for row in table.rows if not _is_comment(row, table)]
    return _without_notes(_without_units(replace(table, rows=rows), read), read, purpose)


def _is_comment(row: Row, table: Table) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and (first.startswith("# ") or (first == "#" and table.separator == " "))


def _without_units(table: Table, read: Sequence[int]) -> Table:
    """Without the rows of units at the top, and without their repeats further down."""
    for row in table.rows[:_MAX_UNIT_ROWS]:
        cells = {column: as_text(row.cell(column)) for column in read}
        if any(may_be_number(row.cell(column)) for column in read):
            break
        is_unlabelled = 0 not in read and words(as_text(row.cells[0])) in ([], ["unit"], ["units"])
        is_unlabelled = is_unlabelled and not may_be_number(row.cells[0])
        if any(map(unit_in, cells.values())) or (is_unlabelled and not all(map(is_missing, cells.values()))):
            units = {column: unit_in(text) or text for column, text in cells.items() if text}
            repeats = [other for other in table.rows if other.cells == row.cells]
            reason = f"the units {listed(list(dict.fromkeys(units.values())))}, which are not converted."
            table = replace(table, units={**table.units, **units}).without(repeats, reason)
    return table


def _without_notes(table: Table, read: Sequence[int], purpose: Purpose) -> Table:
    """Without lines of text, among the rows or in a footer."""
    has_value = [any(may_be_number(row.cell(column)) for column in read) for row in table.rows]
    last = max((index for index, has in enumerate(has_value) if has), default=len(has_value))
    notes: list[Row] = []
    is_in_footer = False
    for index, row in enumerate(table.rows):
        # Between values, a full row of words may be another header, below which the columns differ.
        is_full = index < last and len(row.headings) > 1 and all(row.cell(column) != "" for column in read)
        if has_value[index] or is_full:
            continue
        is_set_off = index > last and row.number > table.rows[index - 1].number + 1
        if is_in_footer or _is_note(row, table, purpose, is_set_off):
            notes.append(row)
            is_in_footer = index > last
    start = quoted(", ".join(filter(None, notes[0].headings))) if notes else ""
    return table.without(notes, f"a note or a footer, which starts {start}.")


def _is_note(row: Row, table: Table, purpose: Purpose, is_set_off: bool) -> bool:
    """Whether a row without values is text for a reader, and not a labelled row with bad or empty cells."""
    texts = [text for text in row.headings if not is_missing(text)]
    if not texts or may_be_number(texts[0]):
        return False
    count = len(texts) if table.separator == " " else len(texts[0].split())
    is_alone = len(row.cells) == 1 < len(table.header) and table.separator is not None
    is_prose = count >= _WORDS_IN_PROSE and purpose is not Purpose.SCENARIOS  # whose names may be long
    return is_set_off or is_prose or (is_alone and count > 1) or bool(_REMARK.search(texts[0]))
