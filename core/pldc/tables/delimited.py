"""Tables in text, separated by commas, semicolons, tabs, bars or blanks."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

from pldc.errors import InputError
from pldc.tables.numbers import is_number
from pldc.tables.table import MAX_TITLE_ROWS, Header, Recogniser, Row, Table, find_header, is_data

# The first wins when the header is a single name, which leaves "1,5" below it in one piece.
_DELIMITERS = (";", ",", "\t", "|")
_BLANKS = " "
_MAX_NOTES = 10


def read_delimited(text: str, name: str, recognise: Recogniser) -> Table:
    lines = io.StringIO(text).readlines()
    top = lines[:MAX_TITLE_ROWS]
    headers = {mark: find_header(_rows(top, mark, name), recognise) for mark in (*_DELIMITERS, _BLANKS)}
    delimiter = max(_DELIMITERS, key=lambda mark: _merit(headers[mark]))
    # Names hold blanks, so blanks separate only when nothing else does.
    if headers[_BLANKS].matches > headers[delimiter].matches and len(headers[delimiter].row.headings) < 2:
        delimiter = _BLANKS
    header_row = headers[delimiter].row
    header = header_row.headings
    below = _rows(lines, delimiter, name, skip=header_row.number, strict=True)
    rows = [row for row in below if is_data(row, header)]
    _even_out(rows, len(header), name, may_end_early=delimiter != _BLANKS)
    return Table(name, header, header_row.number, rows, delimiter in (",", _BLANKS) or len(header) == 1)


def _merit(header: Header) -> tuple[int, int]:
    return header.matches, len(header.row.cells)


def _rows(
    lines: list[str], delimiter: str, name: str, *, skip: int = 0, strict: bool = False
) -> Iterator[Row]:
    rest: Iterator[str] = islice(lines, skip, None)
    if delimiter == _BLANKS:
        rest = (line.strip().replace("\t", " ") for line in rest)
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = skip
    try:
        for cells in reader:
            number = skip + reader.line_num
            yield Row(number, [cell.strip() for cell in cells])
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{name}, row {number + 1}: the cells cannot be told apart ({error}). "
                "Check that each quotation mark is closed, at the end of its cell."
            ) from None


def _even_out(rows: list[Row], width: int, name: str, *, may_end_early: bool) -> None:
    """Refuse rows whose cells may have slipped. A row may leave off trailing notes, and is then padded."""
    shortest = min((len(row.cells) for row in rows), default=width)
    needed = width
    fewest = max(shortest, width - _MAX_NOTES) if may_end_early else width
    while needed > fewest and not _holds_numbers(rows, needed - 1):
        needed -= 1
    for index, (number, cells) in enumerate(rows):
        too_long = any(cells[width:])
        if too_long or len(cells) < needed:
            advice = "Quote any cell that holds the separator" if too_long else "Fill in what is missing"
            raise InputError(
                f"{name}, row {number}: found {len(cells)} cell{'s' * (len(cells) != 1)}, but the header has "
                f"{width}. {advice}, or remove the row."
            )
        if len(cells) < width:
            rows[index] = Row(number, [*cells, *[""] * (width - len(cells))])


def _holds_numbers(rows: list[Row], column: int) -> bool:
    return any(len(cells) > column and is_number(cells[column]) for _, cells in rows)
