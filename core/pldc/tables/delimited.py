"""Tables in text, separated by commas, semicolons, tabs, bars or blanks."""

import csv
import io
from collections.abc import Iterator
from itertools import islice, takewhile

from pldc.errors import InputError
from pldc.tables.header import MAX_TITLE_ROWS, Header, find_header
from pldc.tables.numbers import is_number
from pldc.tables.table import Recogniser, Row, Table

# The first wins when the header is a single name, which leaves "1,5" below it in one piece.
_DELIMITERS = (";", ",", "\t", "|")
_BLANKS = " "
_MAX_NOTES = 10


def read_delimited(text: str, name: str, recognise: Recogniser) -> Table:
    """The table in a text, split at the separator that gives its header the most known headings.

    Raises `InputError` for a quotation mark that is not closed.
    """
    lines = io.StringIO(text).readlines()
    # AEMO's reports hold several tables. Comments are tagged C, headers I, and rows of data D.
    is_report = len(lines) > 2 and [line.lstrip('"')[:2].rstrip('",') for line in lines[:2]] == ["C", "I"]
    is_report = is_report and lines[2].startswith(("D,", '"D",', "I,", '"I",'))
    if is_report:
        top = [line if line.startswith(("I,", '"I",')) else "\n" for line in lines]
    else:
        top = lines[:MAX_TITLE_ROWS]
    delimiter, header_row = _best_header(top, name, recognise)
    header = header_row.headings
    if header and header[0].startswith("#"):
        delimiter, header = _fit_commented_header(header, delimiter, lines[header_row.number :], name)
    above = takewhile(lambda row: row.number < header_row.number, _rows(top, delimiter, name))
    below = _rows(lines, delimiter, name, skip=header_row.number, strict=True)
    rows = [row for row in below if not row.is_empty]
    table = Table(name, header, header_row.number, rows, [] if is_report else list(above), delimiter)
    return _one_table_of_a_report(table, lines) if is_report else table


def check_widths(table: Table) -> None:
    """Raise `InputError` for a row whose cells may have slipped. A row may leave off trailing notes."""
    if table.separator is None:
        return
    width = needed = len(table.header)
    shortest = min((len(row.cells) for row in table.rows), default=width)
    fewest = width if table.separator == _BLANKS else max(shortest, width - _MAX_NOTES)
    while needed > fewest and not any(is_number(row.cell(needed - 1)) for row in table.rows):
        needed -= 1
    for number, cells in table.rows:
        too_long = any(cells[width:])
        if too_long or len(cells) < needed:
            advice = "Quote any cell that holds the separator" if too_long else "Fill in what is missing"
            raise InputError(
                f"{table.name}, row {number}: found {len(cells)} cell{'s' * (len(cells) != 1)}, but the "
                f"header has {width}. {advice}, or remove the row."
            )


def _best_header(top: list[str], name: str, recognise: Recogniser) -> tuple[str, Row]:
    headers = {mark: find_header(_rows(top, mark, name), recognise) for mark in _DELIMITERS}
    delimiter = max(_DELIMITERS, key=lambda mark: _merit(headers[mark]))
    # Names hold blanks, so blanks separate only when nothing else does.
    best = headers[delimiter]
    if len(best.row.headings) < 2 or not best.matches:
        with_units_joined = [line.replace(" (", "(").replace(" [", "[") for line in top]
        by_blanks = find_header(_rows(with_units_joined, _BLANKS, name), recognise)
        # On one row, "load MW" is a single heading. On another, it is a title above the header.
        depth = 1 if by_blanks.row.number == best.row.number else 2
        is_better = _merit(by_blanks)[:depth] > _merit(best)[:depth]
        if is_better and (len(best.row.headings) < 2 or by_blanks.row.cells[0] == "#"):
            return _BLANKS, by_blanks.row
    return delimiter, best.row


def _merit(header: Header) -> tuple[int, int, int]:
    return header.matches, header.exact_matches, len(header.row.cells)


def _fit_commented_header(
    header: list[str], delimiter: str, below: list[str], name: str
) -> tuple[str, list[str]]:
    """The rows' separator and the headings, where the header is a comment.

    numpy.savetxt writes "# " and then any text, whose separator need not be that of the rows.
    """
    first = list(islice((line for line in below if line.strip() and not line.startswith("#")), 1))
    cells = {mark: row.headings for mark in (*_DELIMITERS, _BLANKS) for row in _rows(first, mark, name)}
    if len(cells.get(delimiter, header)) >= len(header):
        return delimiter, header
    if header[0] == "#" and delimiter == _BLANKS:
        header = header[1:]
    if len(cells[delimiter]) == 1 and not is_number(cells[delimiter][0]):
        delimiter = next((mark for mark in cells if len(cells[mark]) == len(header)), delimiter)
    return delimiter, header


def _one_table_of_a_report(table: Table, lines: list[str]) -> Table:
    """Without the report's comments, and without the rows below any other header."""
    comments, others, is_ours = [], [], True
    for row in table.rows:
        if row.cells[0] == "I":
            is_ours = row.headings == table.header
        if row.cells[0] == "C":
            comments.append(row)
        elif not is_ours:
            others.append(row)
    others[:0] = [Row(number, []) for number in range(2, table.header_row) if lines[number - 1].strip()]
    table = table.without(others, f"the report's other tables. The one at row {table.header_row} is read.")
    return table.without(comments, "the report's comments and footer, tagged C.")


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
