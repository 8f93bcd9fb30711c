"""Named columns of numbers, from a file of any supported kind."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from pldc.arrays import Matrix
from pldc.errors import InputError, suggestion
from pldc.tables.delimited import read_delimited
from pldc.tables.names import Names
from pldc.tables.numbers import DecimalMark, read_numbers
from pldc.tables.table import Recogniser, Table, shown
from pldc.tables.text import decode, read_bytes

TOTALS = "total|totals|grand total|subtotal|sum|summe|gesamt"
_AVERAGES = "average|mean"


def read_columns(path: str | Path, names: Sequence[str], *, decimal: DecimalMark | None = None) -> Matrix:
    """The table's columns with these names, in this order, and its rows in the file's order.

    The file is delimited text or an .xlsx workbook; other columns are ignored. `decimal` settles cells
    such as 1,234 where the table itself does not. Raises `InputError` for a missing column and for a
    cell that is empty, ambiguous or not a finite number.
    """
    wanted = Names(names)
    table = open_table(Path(path), lambda heading: wanted.find(heading) is not None)
    positions: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = wanted.find(heading)
        if name is not None and positions.setdefault(name, column) != column:
            message = (
                f"columns {positions[name] + 1} and {column + 1} both stand for {shown(name)}. Keep one."
            )
            raise table.error(table.header_row, column, message)
    if missing := [name for name in names if name not in positions]:
        raise _missing_columns(table, missing, positions.values())
    columns = [positions[name] for name in names]
    check_rows(table, columns, f"{TOTALS}|{_AVERAGES}")
    return read_numbers(table, columns, decimal)


def open_table(path: Path, recognise: Recogniser) -> Table:
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an .xls workbook, or has a password. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        from pldc.tables.workbook import read_workbook  # openpyxl is slow to import

        table = read_workbook(content, path.name, recognise)
    else:
        table = read_delimited(decode(content, path.name), path.name, recognise)
    if not table.header:
        raise InputError(f"{path.name} is empty. Expected a header, and rows of numbers below it.")
    return table


def check_rows(table: Table, columns: Collection[int], summary_labels: str) -> None:
    """Refuse a table with no rows, or one that ends in a summary, which would pass for an observation."""
    if not table.rows:
        raise InputError(f"{table.name} has no rows below its header in row {table.header_row}.")
    summary = re.compile(f"({summary_labels}):?", re.IGNORECASE)
    labels = sorted(set(range(len(table.header))).difference(columns))
    for column in labels:
        summaries = [row for row in table.rows if summary.fullmatch(str(row.cells[column]))]
        # Further up, or on every row, the word is just a label.
        if 0 < len(summaries) < len(table.rows) and summaries == table.rows[-len(summaries) :]:
            number, cells = summaries[0]
            message = (
                f"{shown(cells[column])} marks a summary of the other rows. Remove the row, or relabel it."
            )
            raise table.error(number, column, message)


def _missing_columns(table: Table, missing: list[str], used: Collection[int]) -> InputError:
    spare = [heading for column, heading in enumerate(table.header) if column not in used and heading]
    return InputError(
        f"{table.name}, row {table.header_row}: there is no column for {_listed(missing)}. "
        f"The header has {_listed(table.header)}.{suggestion(missing[0], spare)}"
    )


def _listed(names: list[str]) -> str:
    return ", ".join(map(shown, names[:8])) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
