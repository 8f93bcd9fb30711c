"""Rows below the header that hold no observation: comments, units, notes, footers and blank hours.

No row that has a number in a column that is read goes without a warning.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from pldc.tables.header import has_words
from pldc.tables.labels import SAMPLE_ROWS, is_id_heading, is_time, time_columns, words
from pldc.tables.names import fold
from pldc.tables.numbers import is_missing, is_number, may_be_number
from pldc.tables.table import Purpose, Row, Table, as_text, listed, rows_are, shown
from pldc.tables.units import unit_in

_MAX_UNIT_ROWS = 3
_WORDS_IN_PROSE = 4
_UNIT_LABELS = {"unit", "units", "uom", "einheit", "unite", "unidad", "unita", "eenheid", "enhet"}
_TYPE_NAMES = {"number", "numeric", "float", "double"}  # ISO New England gives these in place of units
_FOOTER_WITH_NUMBER = re.compile(r"FTR$|Copyright\b|©")  # Elexon ends a file with FTR and its count of rows
_NOTE = re.compile(
    r"[*©†]|#(?![A-Z]|\d)|[-=_~`]{3}|\(c\)|<?eof\b|(?:ftr|end)$|https?://|www\."
    r"|(?:sources?|notes?|quellen?|hinweis|fuente|fonte|bron|nota|stand)\b\s*(?::|$)"
    r"|(?:copyright|disclaimer|confidential|generated|exported|downloaded|created|printed|last updated)\b"
    r"|end of (?:report|file|data|table)|page \d|\(?\d[\d,.]* (?:rows?|lines?|records?)\b",
    re.IGNORECASE,
)


def without_annotations(table: Table, read: Sequence[int]) -> Table:
    """The table without comments, repeated headers, rows of units, notes and footers.

    `read` are the columns whose numbers are wanted.
    """
    if above := [row for row in table.preamble if all(is_number(row.cell(column)) for column in read)]:
        table = table.warned(f"{rows_are(above)} left out: above the header in row {table.header_row}.")
    comments = [row for row in table.rows if _is_comment(row, table)]
    commented_out = [row for row in comments if any(is_number(row.cell(column)) for column in read)]
    table = table.without(commented_out, 'a row that starts with "# " is a comment.')
    rows = [
        row for row in table.rows if not _is_comment(row, table) and not _repeats_header(row, table, read)
    ]
    return _without_notes(_without_units(replace(table, rows=rows), read), read)


def without_blank_rows(table: Table, read: Sequence[int], purpose: Purpose) -> Table:
    """A history without the rows that have a time and no value, as in the hour that a clock change skips."""
    if purpose is not Purpose.HISTORY:
        return table
    blank = [row for row in table.rows if all(is_missing(row.cell(column)) for column in read)]
    if not blank:
        return table
    times, sample = time_columns(table, read), table.rows[:SAMPLE_ROWS]
    # Where another quantity was measured, the row is an observation with a gap in it.
    measured = [
        column
        for column, heading in enumerate(table.header)
        if column > 0 and column not in times and not is_id_heading(heading)
        if not all(as_text(row.cell(column)) == heading for row in sample)
    ]
    blank = [
        row
        for row in blank
        if not any(is_number(row.cell(column)) for column in measured)
        and not (table.separator and len(row.cells) == 1 and is_number(row.cells[0]))
    ]
    return table.without(blank, "there is no value at all, as in the hour that a clock change skips.")


def _is_comment(row: Row, table: Table) -> bool:
    first = row.cells[0]
    return isinstance(first, str) and (first.startswith("# ") or (first == "#" and table.separator == " "))


def _repeats_header(row: Row, table: Table, read: Sequence[int]) -> bool:
    """Whether the header stands here again, as it does where two exports were joined."""
    for column in read:
        cell, heading = as_text(row.cell(column)), table.written_headings.get(column, table.header[column])
        # The same name in another unit is no repeat: the numbers below it mean something else.
        if cell != heading and (may_be_number(cell) or fold(cell) != fold(heading)):
            return False
    # Where a model's rows are named 1, 2, 3, a scenario may well equal their headings.
    if has_words(Row(row.number, [row.cell(column) for column in read])):
        return True
    return has_words(row) and row.headings == table.header


def _without_units(table: Table, read: Sequence[int]) -> Table:
    """Without the rows of units at the top, and without their repeats further down."""
    for row in table.rows[:_MAX_UNIT_ROWS]:
        cells = {column: as_text(row.cell(column)) for column in read}
        if any(may_be_number(row.cell(column)) for column in read):
            break
        is_labelled = any(" ".join(words(text)) in _UNIT_LABELS for text in row.headings)
        has_units = any(unit_in(text) or text.lower() in _TYPE_NAMES for text in cells.values())
        lacks_label = 0 not in read and row.cells[0] == "" and not any(map(is_missing, cells.values()))
        if has_units or is_labelled or lacks_label:
            units = {column: unit_in(text) or text for column, text in cells.items() if text}
            repeats = [other for other in table.rows if other.cells == row.cells]
            reason = f"the units {listed(list(dict.fromkeys(units.values())))}, which are not converted."
            table = replace(table, units={**table.units, **units}).without(repeats, reason)
    return table


def _without_notes(table: Table, read: Sequence[int]) -> Table:
    """Without lines of text, among the rows or in a footer."""
    times = time_columns(table, read)
    has_value = [any(may_be_number(row.cell(column)) for column in read) for row in table.rows]
    last = max((index for index, has in enumerate(has_value) if has), default=len(has_value))
    starts_with_time = 0 in times and any(is_time(row.cells[0]) for row in table.rows[:1])
    notes: list[Row] = []
    is_in_footer = False
    for index, row in enumerate(table.rows):
        first = as_text(row.cells[0])
        if has_value[index] and all(is_number(row.cell(column)) for column in read):
            is_note = index == last and bool(_FOOTER_WITH_NUMBER.match(first))
        elif index < last and len(row.headings) > 1 and all(row.cell(column) != "" for column in read):
            is_note = False  # it may be another header, below which the columns mean something else
        elif starts_with_time and not is_time(first) and len(first.split()) >= _WORDS_IN_PROSE:
            is_note = index >= last or not has_value[index]  # commas may cut a year out of a sentence
        elif is_in_footer or _opens_a_note(row):
            is_note = is_in_footer or not (has_value[index] and is_time(row.cells[0]))
        elif has_value[index] or any(is_time(row.cell(column)) for column in times):
            is_note = False
        else:
            is_set_off = index > last and row.number > table.rows[index - 1].number + 1
            is_note = _is_prose(row, table, is_set_off)
        if is_note:
            notes.append(row)
            is_in_footer = index >= last
    if not notes:
        return table
    start = shown(", ".join(filter(None, notes[0].headings)))
    return table.without(notes, f"a note or a footer, which starts {start}.")


def _opens_a_note(row: Row) -> bool:
    """Whether the row starts as notes do, perhaps after a tag of one letter."""
    first, *others = [text for text in row.headings if text][:2]
    return bool(_NOTE.match(first) or (len(first) == 1 and first.isupper() and any(map(_NOTE.match, others))))


def _is_prose(row: Row, table: Table, is_set_off: bool) -> bool:
    """Whether a row without values is text for a reader, and not a labelled row with bad or empty cells."""
    texts = [text for text in row.headings if not is_missing(text)]
    if not has_words(Row(row.number, texts)):
        return False
    count = max(len(text.split()) for text in texts)
    if table.separator == " ":
        count = len(texts)
    is_alone = len(row.cells) == 1 < len(table.header) and table.separator is not None
    is_remark = ": " in texts[0] or texts[0].endswith((":", "."))
    return count >= _WORDS_IN_PROSE or is_set_off or (count > 1 and (is_alone or is_remark))
