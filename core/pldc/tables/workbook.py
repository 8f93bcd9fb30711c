"""Tables in .xlsx workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from pldc.errors import InputError
from pldc.tables.table import MAX_TITLE_ROWS, Cell, Recogniser, Row, Table, find_header, is_data, shown
from pldc.tables.text import MAX_FILE_BYTES

MAX_CELLS = 20_000_000


def read_workbook(content: bytes, name: str, recognise: Recogniser) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{name} unpacks to more than {MAX_FILE_BYTES // 2**20} MiB. Save it as CSV."
                )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            return _read(content, name, recognise)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{name} is not an .xlsx workbook, or is damaged. Save it as .xlsx or CSV."
        ) from error


def _read(content: bytes, name: str, recognise: Recogniser) -> Table:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    headers = {
        sheet.title: find_header(islice(_rows(sheet, name), MAX_TITLE_ROWS), recognise)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    }
    title, *others = sorted(headers, key=lambda title: -headers[title].matches)
    if others and headers[others[0]].matches == headers[title].matches > 0:
        raise InputError(
            f"{name}: sheets {shown(title)} and {shown(others[0])} both have the columns. "
            "Hide all but one, or save that one as CSV."
        )
    place = f"{name}, sheet {shown(title)}" if others else name
    header_row = headers[title].row
    header = header_row.headings
    below = list(islice(_rows(book[title], name), header_row.number, None))
    if empty := {row.number for row in below if row.is_empty}:
        _check_no_formulas(content, title, empty, place)
    filled = [row for row in below if is_data(row, header)]
    _check_size(len(filled) * len(header), name)
    rows = [Row(number, [*cells, *[""] * (len(header) - len(cells))]) for number, cells in filled]
    return Table(place, header, header_row.number, rows)


def _check_no_formulas(content: bytes, title: str, numbers: set[int], place: str) -> None:
    """A formula that was never calculated reads as empty, and a row of them must not vanish."""
    sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[title]
    for number, cells in _rows(sheet, place):
        # One that can give "" is the usual way to leave spare rows blank.
        if number in numbers and any(str(cell).startswith("=") and '""' not in str(cell) for cell in cells):
            raise InputError(
                f"{place}, row {number}: its formulas have no stored values. "
                "Open the workbook in a spreadsheet program and save it."
            )


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers record a size that leaves rows out
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values) + 1
        _check_size(count, name)
        yield Row(number, [_cell(value) for value in values])


def _check_size(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells in a sheet. Save it as CSV.")


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
