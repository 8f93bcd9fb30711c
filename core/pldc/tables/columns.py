"""Named columns of numbers, from a file of any supported kind."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pldc.arrays import Matrix
from pldc.errors import InputError, quoted, suggestion
from pldc.tables.names import Names
from pldc.tables.numbers import DecimalMark, read_numbers
from pldc.tables.reading import keep_observations, open_table
from pldc.tables.table import Purpose, Table, listed


class TableWarning(UserWarning):
    """Part of a table was left out, or was read in one of several possible ways."""


@dataclass(frozen=True, eq=False)
class Observations:
    """A table's numbers, and what its reader should be told about them."""

    values: Matrix
    """A row for each observation, in the file's order, and a column for each name."""
    warnings: tuple[str, ...]


def read_columns(path: str | Path, names: Sequence[str], *, decimal: DecimalMark | None = None) -> Matrix:
    """The values of `read_observations`, with each of its warnings issued as a `TableWarning`."""
    observations = read_observations(path, names, decimal=decimal)
    for message in observations.warnings:
        warnings.warn(message, TableWarning, stacklevel=2)
    return observations.values


def read_observations(
    path: str | Path,
    names: Sequence[str],
    *,
    decimal: DecimalMark | None = None,
    skip_blank_rows: bool = True,
) -> Observations:
    """Read a history or a table of inputs.

    Args:
        path: Delimited text or an .xlsx workbook, which may be zipped or gzipped.
        names: The columns to read, in the order wanted. Other columns are ignored.
        decimal: Settles cells such as 1,234 where the table itself does not.
        skip_blank_rows: Whether a row with a time and no value is left out. Otherwise it is an error.

    Returns:
        The numbers, and warnings that name the rows left out: units, notes, and those with no time or value.

    Raises:
        InputError: A column is missing, a cell is empty or not a finite number, or the table is ambiguous.
    """
    wanted = Names(names)
    purpose = Purpose.HISTORY if skip_blank_rows else Purpose.INPUTS
    table = open_table(Path(path), wanted.find, purpose, decimal)
    positions = _positions(table, wanted)
    if missing := [name for name in names if name not in positions]:
        raise _missing_columns(table, missing, wanted)
    columns = [positions[name] for name in names]
    table = keep_observations(table, columns, purpose)
    return Observations(read_numbers(table, columns, decimal), table.warnings)


def _positions(table: Table, wanted: Names) -> dict[str, int]:
    positions: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        name = wanted.find(heading)
        if name is not None and positions.setdefault(name, column) != column:
            message = (
                f"columns {positions[name] + 1} and {column + 1} both stand for {quoted(name)}. Keep one."
            )
            raise table.error(table.header_row, column, message)
    return positions


def _missing_columns(table: Table, missing: list[str], wanted: Names) -> InputError:
    if table.other_names is not None:
        return InputError(
            f"{table.name} is a long table of time, name and value, but has no rows for {listed(missing)}."
            f"{suggestion(missing[0], table.other_names)}"
        )
    spare = [heading for heading in table.header if heading and wanted.find(heading) is None]
    return InputError(
        f"{table.name}, row {table.header_row}: there is no column for {listed(missing)}. "
        f"The header has {listed(table.header)}.{suggestion(missing[0], spare)}"
    )
