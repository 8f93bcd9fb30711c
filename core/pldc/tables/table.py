"""A table's header and rows, before any cell is taken for a number."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from pldc.errors import InputError, first_few, quoted

Cell = str | float
Recogniser = Callable[[str], Hashable | None]
"""Gives what a heading stands for, or None if the caller is not looking for it."""


class Purpose(Enum):
    """What a table's rows are, which decides how doubtful ones are treated."""

    HISTORY = auto()
    """Observations. One that has no values can be left out."""
    INPUTS = auto()
    """Questions. Each gets an answer, so one that has no values is an error."""
    SCENARIOS = auto()
    """Outcomes. Every row is one, whatever its label."""


class Uncalculated(str):
    """The text of a workbook's formula, in place of the result that was never stored."""


class Row(NamedTuple):
    """A row of cells, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: Sequence[Cell]

    @property
    def is_empty(self) -> bool:
        return all(cell == "" for cell in self.cells)

    @property
    def headings(self) -> list[str]:
        """The cells as text, without the empty ones at the end."""
        texts = [as_text(cell) for cell in self.cells]
        while texts and not texts[-1]:
            texts.pop()
        return texts

    def cell(self, column: int) -> Cell:
        """The cell in this column, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A header and the rows below it. No row is empty, but one may be shorter or longer than the header."""

    name: str
    """The file, and the sheet or the archive's member, as messages give them."""
    header: list[str]
    header_row: int
    rows: list[Row]
    preamble: Sequence[Row] = ()
    """The rows above the header."""
    separator: str | None = None
    """None where cells cannot slip into the next column, as in a workbook."""
    units: Mapping[int, str] = field(default_factory=dict)
    """By column, where a heading or a row of units gives one."""
    other_names: Sequence[str] | None = None
    """If the table was long, the names in it that the caller was not looking for."""
    warnings: tuple[str, ...] = ()

    def heading(self, column: int) -> str:
        """A column as messages name it: by its heading, or else by its position."""
        return quoted(self.header[column]) if any(self.header[column : column + 1]) else str(column + 1)

    def error(self, row: int, column: int, message: str) -> InputError:
        """The error to raise about a cell."""
        return InputError(f"{self.name}, row {row}, column {self.heading(column)}: {message}")

    def warned(self, message: str) -> "Table":
        """This table with one more warning."""
        return replace(self, warnings=(*self.warnings, f"{self.name}: {message}"))

    def without(self, rows: Sequence[Row], reason: str) -> "Table":
        """This table without some of its rows, and with a warning that lists them and gives the reason."""
        if not rows:
            return self
        numbers = {row.number for row in rows}
        kept = [row for row in self.rows if row.number not in numbers]
        return replace(self, rows=kept).warned(f"{rows_are(rows)} left out: {reason}")


def as_text(cell: Cell) -> str:
    """A cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def listed(names: Sequence[str]) -> str:
    """The first few names in quotation marks, and how many more there are."""
    return first_few(list(map(quoted, names)))


def rows_are(rows: Sequence[Row]) -> str:
    """The start of a sentence about rows: "row 4 is", or "rows 4, 7 are"."""
    numbers = first_few([str(row.number) for row in rows])
    return f"row {numbers} is" if len(rows) == 1 else f"rows {numbers} are"
