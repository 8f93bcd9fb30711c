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
from pldc.tables.table import Cell, Table, shown

DecimalMark = Literal[".", ","]

_SPACES = " \u00a0\u202f\u2009'\u2019"
_WORDS = {".": "point", ",": "comma"}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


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
    return not isinstance(cell, str) or bool(_readings(cell.removesuffix("%").rstrip()))


def read_numbers(
    table: Table,
    columns: Sequence[int],
    decimal: DecimalMark | None,
    *,
    infinite: Collection[int] = (),
    percent: Collection[int] = (),
) -> Matrix:
    """The given columns. Those in `infinite` may hold inf, and those in `percent` may hold 25%."""
    values = np.empty((len(table.rows), len(columns)))
    evidence: list[dict[str, tuple[int, str]]] = [{} for _ in columns]
    unsettled: list[tuple[int, int, dict[str, float]]] = []
    for index, (number, cells) in enumerate(table.rows):
        for position, column in enumerate(columns):
            cell = cells[column]
            readings = _cell_readings(table, number, column, cell, column in infinite, column in percent)
            if decimal is not None:
                if decimal not in readings:
                    message = f"{shown(cell)} is not a number with a decimal {_WORDS[decimal]}."
                    raise table.error(number, column, f"{message} Correct it, or the `decimal` setting.")
                values[index, position] = readings[decimal]
            elif len(readings) == 1:
                ((mark, values[index, position]),) = readings.items()
                evidence[position].setdefault(mark, (number, str(cell)))
                if len(evidence[position]) == 2:
                    row, other = evidence[position]["," if mark == "." else "."]
                    message = f"{shown(cell)} and {shown(other)} in row {row} have different decimal marks."
                    raise table.error(number, column, f"{message} Use one throughout.")
            elif readings["."] == readings[","]:
                values[index, position] = readings["."]
            else:
                unsettled.append((index, position, readings))
    everywhere = {mark for marks in evidence for mark in marks}
    for index, position, readings in unsettled:
        number, cells = table.rows[index]
        cell = str(cells[columns[position]])
        by_layout = {"."} if table.expects_points and "." in cell else set()
        marks = set(evidence[position]) or everywhere | by_layout
        if len(marks) != 1:
            raise table.error(
                number,
                columns[position],
                f"{shown(cell)} is {readings['.']:.15g} with a decimal point and {readings[',']:.15g} with a "
                "decimal comma. Say which: pass `--decimal .` or `--decimal ,`, or set `decimal` under "
                "[sampling] in the study.",
            )
        values[index, position] = readings[marks.pop()]
    return values


def _cell_readings(
    table: Table, row: int, column: int, cell: Cell, infinite: bool, percent: bool
) -> dict[str, float]:
    if cell == "":
        raise table.error(row, column, "the cell is empty. Fill it in, or remove the row.")
    if not isinstance(cell, str) or _INFINITY.fullmatch(cell):
        readings = dict.fromkeys(_SPELLINGS, float(cell))
    elif percent and cell.endswith("%"):
        readings = {mark: value / 100 for mark, value in _readings(cell[:-1].rstrip()).items()}
    else:
        readings = _readings(cell)
    if not readings:
        raise table.error(row, column, f"expected a plain number, but found {shown(cell)}. Correct the cell.")
    if not infinite and not all(map(math.isfinite, readings.values())):
        raise table.error(
            row, column, f"expected a finite number, but found {shown(cell)}. Correct the cell."
        )
    return readings


def _readings(text: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    text = text.replace("\u2212", "-")
    return {
        mark: float(text.translate(_PLAIN[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }
