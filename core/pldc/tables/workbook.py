"""Tables in .xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import openpyxl

from pldc.errors import InputError, quoted
from pldc.tables.header import MAX_TITLE_ROWS, find_header
from pldc.tables.table import Cell, Recogniser, Row, Table, Uncalculated
from pldc.tables.text import MAX_FILE_BYTES

MAX_CELLS = 20_000_000

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# A library that cannot calculate asks the spreadsheet program to. That program drops the request on saving.
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")


def read_workbook(content: bytes, name: str, recognise: Recogniser) -> Table:
    """The table on the visible sheet that has the most known headings.

    Raises `InputError` if the workbook is damaged or too large, or if two sheets do equally well.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(
                    f"{name} unpacks to more than {MAX_FILE_BYTES // 2**20} MiB. Save it as CSV."
                )
            has_formulas = _is_in(archive, "sheet", _FORMULA)
            is_stale = _is_in(archive, "workbook", _ASKS_FOR_CALCULATION)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            title, table = _stored_values(content, name, recognise)
            if has_formulas:
                sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[title]
                table = _with_uncalculated_cells(table, sheet, is_stale)
        return replace(table, rows=[row for row in table.rows if not row.is_empty])
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{name} is not an .xlsx workbook, or is damaged. Save it as .xlsx or CSV."
        ) from error


def _is_in(archive: zipfile.ZipFile, part: str, pattern: re.Pattern[bytes]) -> bool:
    names = (name for name in archive.namelist() if part in name.lower() and name.endswith(".xml"))
    return any(pattern.search(archive.read(name)) for name in names)


def _stored_values(content: bytes, name: str, recognise: Recogniser) -> tuple[str, Table]:
    """The sheet's title, and its table with the empty rows still in it."""
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    headers = {
        sheet.title: find_header(islice(_rows(sheet, name), MAX_TITLE_ROWS), recognise)
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    }
    merits = {title: (header.matches, header.exact_matches) for title, header in headers.items()}
    title, *others = sorted(headers, key=merits.__getitem__, reverse=True)
    if others and merits[others[0]] == merits[title] and headers[title].matches:
        raise InputError(
            f"{name}: sheets {quoted(title)} and {quoted(others[0])} both have the columns. "
            "Hide all but one, or save that one as CSV."
        )
    place = f"{name}, sheet {quoted(title)}" if others else name
    header_row = headers[title].row
    rows = list(_rows(book[title], name))
    above, below = rows[: max(header_row.number - 1, 0)], rows[header_row.number :]
    _check_size(sum(not row.is_empty for row in below) * len(header_row.headings), name)
    table = Table(place, header_row.headings, header_row.number, below, above)
    if others and headers[others[0]].matches == headers[title].matches > 0:
        table = table.warned(f"sheet {quoted(others[0])} has much the same headings, and is left out.")
    return title, table


def _with_uncalculated_cells(table: Table, sheet: Any, is_stale: bool) -> Table:
    """Mark the formulas that have no result. openpyxl stores nothing for them, and XlsxWriter stores 0.

    `is_stale` says that the workbook asks to be calculated. Its writer may have supplied results all the
    same, so zeros are doubted only in a column where no formula has any other result.
    """
    sheet.reset_dimensions()
    rows = {row.number: list(row.cells) for row in table.rows}
    formulas = [
        (rows[number], column, str(getattr(cell.value, "text", cell.value)))  # an array formula has `text`
        for number, cells in enumerate(sheet.iter_rows(), 1)
        for column, cell in enumerate(cells)
        if cell.data_type == "f" and number in rows
    ]
    with_results = {column for cells, column, _ in formulas if cells[column]}
    for cells, column, formula in formulas:
        # A formula that can give "" is the usual way to leave spare rows blank.
        is_missing = cells[column] == "" and (is_stale or '""' not in formula)
        if is_missing or (cells[column] == 0 and is_stale and column not in with_results):
            cells[column] = Uncalculated(formula)
    return replace(table, rows=[Row(*row) for row in rows.items()])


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
