"""The steps from a file to rows of observations, which histories, inputs and scenarios all take.

`open_table` finds the header. The caller picks its columns, `keep_observations` leaves out the rows that are
something else, and `read_numbers` turns the rest into an array. Warnings gather on the table.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pldc.errors import InputError
from pldc.tables.annotations import without_annotations
from pldc.tables.archive import TableFile, unpack
from pldc.tables.delimited import check_widths, read_delimited
from pldc.tables.header import with_plain_headings, without_repeated_headers
from pldc.tables.history import only_observations
from pldc.tables.long import may_be_long, usual_heading, widen
from pldc.tables.numbers import DecimalMark, is_number
from pldc.tables.table import Purpose, Recogniser, Table
from pldc.tables.text import decode


def open_table(path: Path, recognise: Recogniser, purpose: Purpose, decimal: DecimalMark | None) -> Table:
    """The file's table, with a column for each name and no unit in the headings that `recognise` knows.

    Raises `InputError` if the file cannot be read, is empty, or is a long table that is ambiguous.
    """
    file = unpack(path)
    table = _parse(file, recognise)
    if not table.header:
        raise InputError(f"{file.name} is empty. Expected a header, and rows of numbers below it.")
    if may_be_long(table, recognise):
        long = _parse_as_long(file)
        table = (long and widen(long, recognise, purpose, decimal)) or table
    table = replace(table, warnings=(*file.warnings, *table.warnings))
    return with_plain_headings(table, recognise, purpose)


def keep_observations(table: Table, read: Sequence[int], purpose: Purpose) -> Table:
    """The table with only its observations or scenarios, and a warning for each kind of row left out.

    `read` are the columns whose numbers are wanted. Among scenarios, totals are left to the caller, who knows
    the probabilities. Raises `InputError` for a row that is ambiguous or misshapen, and if no row is left.
    """
    table = without_annotations(table, read, purpose)
    if purpose is not Purpose.SCENARIOS:
        table = only_observations(table, read, purpose)
    check_widths(table)
    if not table.rows:
        message = f"{table.name} has no rows of numbers below its header in row {table.header_row}."
        raise InputError(" ".join((message, *table.warnings)))
    return table


def _parse_as_long(file: TableFile) -> Table | None:
    """The table below a header that holds none of the caller's names."""
    try:
        table = _parse(file, usual_heading)
        if table.preamble and any(map(is_number, table.header)):  # a row of data, with a name such as "load"
            table = _parse(file, lambda heading: None)
    except InputError:  # then it is no long table, and what it lacks as a wide one is the better message
        return None
    return table


def _parse(file: TableFile, recognise: Recogniser) -> Table:
    if not file.is_zip:
        return without_repeated_headers(read_delimited(decode(file.content, file.name), file.name, recognise))
    from pldc.tables.workbook import read_workbook  # openpyxl is slow to import

    return without_repeated_headers(read_workbook(file.content, file.name, recognise))
