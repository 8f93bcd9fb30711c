"""A table's header and rows, before any cell is taken for a number."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pldc.errors import InputError

MAX_TITLE_ROWS = 100

Cell = str | float
Recogniser = Callable[[str], bool]
"""Says whether a heading is one that the caller is looking for."""


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet shows it."""
    cells: Sequence[Cell]

    @property
    def is_empty(self) -> bool:
        return all(cell == "" for cell in self.cells)

    @property
    def headings(self) -> list[str]:
        texts = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self.cells]
        while texts and not texts[-1]:
            texts.pop()
        return texts


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    header_row: int
    rows: list[Row]
    """None is empty, and none is shorter than the header."""
    expects_points: bool = False
    """Whether the layout itself suggests that 1.234 is a little more than one."""

    def error(self, row: int, column: int, message: str) -> InputError:
        heading = shown(self.header[column]) if self.header[column] else column + 1
        return InputError(f"{self.name}, row {row}, column {heading}: {message}")


class Header(NamedTuple):
    matches: int
    row: Row


def find_header(rows: Iterable[Row], recognise: Recogniser) -> Header:
    """The row with the most known headings, or the widest if there are none."""
    filled = [row for row in rows if not row.is_empty]
    scored = [Header(sum(map(recognise, set(row.headings))), row) for row in filled]
    if not scored:
        return Header(0, Row(0, []))
    if not any(header.matches for header in scored):
        return max(scored, key=lambda header: sum(cell != "" for cell in header.row.cells))
    # A model's rows may be named 1, 2, 3. Below a header, such cells are values all the same.
    first = next(header for header in scored if header.matches)
    scored = [header for header in scored if header is first or _has_words(header.row)]
    best = max(range(len(scored)), key=lambda index: scored[index].matches)
    # A title may itself be a column's name. The header is then the next row, which does as well.
    if len(scored[best].row.headings) == 1 and best + 1 < len(scored):
        below = scored[best + 1]
        if below.matches and below.row is filled[filled.index(scored[best].row) + 1]:
            return below
    return scored[best]


def _has_words(row: Row) -> bool:
    return any(character.isalpha() for heading in row.headings for character in heading)


def is_data(row: Row, header: list[str]) -> bool:
    """False for an empty row, a comment, and the header again where two exports were joined."""
    if row.is_empty:
        return False
    first = row.cells[0]
    if isinstance(first, str) and first.startswith("# "):
        return False
    return not (header and first == header[0] and row.headings == header)


def shown(cell: Cell) -> str:
    text = "".join(c if c.isprintable() else " " for c in str(cell)[:81])
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'
