"""From cells to numbers, with either decimal mark.

"1,234" is a thousand and more in one country and a little over one in the next. Such a cell is settled
by the cells that can be read only one way, first in its column and then in the others, or else refused.
"""

import math
import re
from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from pldc.arrays import Matrix
from pldc.errors import quoted
from pldc.tables.table import Cell, Table, Uncalculated

DecimalMark = Literal[".", ","]

_SPACES = " \u00a0\u202f\u2009'\u2019"
_WORDS = {".": "point", ",": "comma"}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_FRACTION = re.compile(r"(\d{1,15}) ?/ ?([1-9]\d{0,14})")
_SIMPLE = re.compile(r"-?\d+(?:\.\d*)?")
_NUMBER_LIKE = re.compile(r"[-+\u2212(<>~$€£'\s]*[.,]?\d|[+-]?inf(inity)?$", re.IGNORECASE)
_SENTENCE = re.compile(r"(?: [^\W\d_]+){3}|^\(\d+ \w+\)$")  # "1. Loads are net of losses", "(2 rows)"
_ASCII_SIGNS = str.maketrans("\u2212－＋．，０１２３４５６７８９", "--+.,0123456789")
_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "#n/a", "n/e", "na", "n.a.", "nan", "nd", "null", "none"}


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}([{group}{_SPACES}])\d{{3}}(?:\1\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|(?:{thousands}{lakhs})(?:[{mark}]\d*)?)")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number or a percentage, with either decimal mark."""
    if not isinstance(cell, str) or _SIMPLE.fullmatch(cell):
        return True
    return bool(_readings(cell.removesuffix("%").rstrip()))


def may_be_number(cell: Cell) -> bool:
    """Whether a cell is meant as a number, though it may be unreadable: 5 MW, $5, or a formula."""
    if not isinstance(cell, str) or isinstance(cell, Uncalculated):
        return True
    return bool(_NUMBER_LIKE.match(cell)) and not _SENTENCE.search(cell)


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    return isinstance(cell, str) and cell.lower() in _NO_VALUE


def read_numbers(
    table: Table,
    columns: Sequence[int],
    decimal: DecimalMark | None,
    *,
    infinite: Collection[int] = (),
    shares: Collection[int] = (),
) -> Matrix:
    """The given columns. Those in `infinite` may hold inf, and those in `shares` 25% or 1/4.

    Raises `InputError` for a cell that is empty or no number, and for one whose decimal mark is in doubt.
    """
    values = np.empty((len(table.rows), len(columns)))
    evidence: list[dict[str, tuple[int, str]]] = [{} for _ in columns]
    unsettled: list[tuple[int, int, dict[str, float]]] = []
    for index, row in enumerate(table.rows):
        number = row.number
        for position, column in enumerate(columns):
            cell = row.cell(column)
            readings = _cell_readings(table, number, column, cell, column in infinite, column in shares)
            if decimal is not None:
                if decimal not in readings:
                    message = f"{quoted(cell)} is not a number with a decimal {_WORDS[decimal]}."
                    raise table.error(number, column, f"{message} Correct it, or the `decimal` setting.")
                values[index, position] = readings[decimal]
            elif len(readings) == 1:
                ((mark, values[index, position]),) = readings.items()
                evidence[position].setdefault(mark, (number, str(cell)))
                if len(evidence[position]) == 2:
                    earlier, other = evidence[position]["," if mark == "." else "."]
                    pair = f"{quoted(cell)} and {quoted(other)} in row {earlier}"
                    message = f"{pair} have different decimal marks. Use one throughout."
                    raise table.error(number, column, message)
            elif readings["."] == readings[","]:
                values[index, position] = readings["."]
            else:
                unsettled.append((index, position, readings))
    everywhere = {mark for marks in evidence for mark in marks}
    cause = ""
    if unsettled and not everywhere:
        everywhere, cause = _marks_in_unread_columns(table, columns)
    expects_points = table.separator in (",", " ") or bool(table.separator and len(table.header) == 1)
    for index, position, readings in unsettled:
        row = table.rows[index]
        cell = str(row.cell(columns[position]))
        by_layout = {"."} if expects_points and "." in cell else set()
        marks = set(evidence[position]) or everywhere | by_layout
        if len(marks) != 1:
            raise table.error(
                row.number,
                columns[position],
                f"{quoted(cell)} is {readings['.']:.15g} with a decimal point and {readings[',']:.15g} with "
                f"a decimal comma{cause}. Say which: pass `--decimal .` or `--decimal ,`, or set `decimal` "
                "under [sampling] in the study.",
            )
        values[index, position] = readings[marks.pop()]
    return values


def _marks_in_unread_columns(table: Table, read: Collection[int]) -> tuple[set[str], str]:
    """The decimal marks of the other columns of numbers, if one has commas, and a clause that names it.

    Points alone prove nothing there, since 12.30 may be a time and 01.02 a date.
    """
    columns: dict[str, int] = {}
    for column in range(len(table.header)):
        cells = (row.cell(column) for row in table.rows if column not in read)
        texts = {cell.removesuffix("%").rstrip() for cell in cells if isinstance(cell, str)}
        readings = [_readings(text) for text in texts if not is_missing(text)]
        if all(readings):
            columns |= {mark: column for reading in readings if len(reading) == 1 for mark in reading}
    if "," not in columns:
        return set(), ""
    return set(columns), f", and column {table.heading(columns[','])} has decimal commas"


def _cell_readings(
    table: Table, row: int, column: int, cell: Cell, infinite: bool, is_share: bool
) -> dict[str, float]:
    if isinstance(cell, Uncalculated):
        raise table.error(
            row,
            column,
            f"the workbook's formulas were never calculated, so {quoted(cell)} has no value. "
            "Open the workbook in a spreadsheet program, recalculate it and save it.",
        )
    if cell == "":
        raise table.error(row, column, "the cell is empty. Fill it in, or remove the row.")
    if not isinstance(cell, str) or _INFINITY.fullmatch(cell):
        readings = dict.fromkeys(_SPELLINGS, float(cell))
    elif is_share and (fraction := _FRACTION.fullmatch(cell)):
        readings = dict.fromkeys(_SPELLINGS, int(fraction[1]) / int(fraction[2]))
    elif is_share and cell.endswith("%"):
        readings = {mark: value / 100 for mark, value in _readings(cell[:-1].rstrip()).items()}
    else:
        readings = _readings(cell)
    if not readings:
        expected = "a number such as 0.25, 25% or 1/4" if is_share else "a plain number"
        raise table.error(row, column, f"expected {expected}, but found {quoted(cell)}. Correct the cell.")
    if not infinite and not all(map(math.isfinite, readings.values())):
        raise table.error(
            row, column, f"expected a finite number, but found {quoted(cell)}. Correct the cell."
        )
    return readings


def _readings(text: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    text = text if text.isascii() else text.translate(_ASCII_SIGNS)
    return {
        mark: float(text.translate(_PLAIN[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
