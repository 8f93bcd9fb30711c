"""The rows whose labels suggest that they may be summaries."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pldc.tables.labels import SAMPLE_ROWS, is_time
from pldc.tables.numbers import is_number
from pldc.tables.summary_labels import Statistic, SummaryLabel, summary_label
from pldc.tables.table import Cell, Table, Uncalculated, as_text

_MAY_BE_A_WORD = re.compile(r"[A-Za-z]{3}|[^\x00-\x7f]")
_TIME_OF_DAY = re.compile(r"\d:\d\d|\d ?min")
_TWO_NUMBERS = re.compile(r"\d\D+\d")  # a date, in whatever language


@dataclass(frozen=True)
class Suspect:
    """A row whose label names a statistic, or is blank or odd where the other rows' labels are not."""

    column: int
    text: str
    label: SummaryLabel | None
    """None if the text is blank or odd."""
    lacks_time: bool
    """Whether the other rows have a time, and this one has something else there."""


def find_suspects(table: Table, read: Sequence[int], times: Sequence[int]) -> dict[int, Suspect]:
    """The suspects by their rows' indices, in order. `times` are the columns that give the time."""
    named = _named_statistics(table, read)
    sample = [row for index, row in enumerate(table.rows) if index not in named][:SAMPLE_ROWS]

    def mostly(test: Callable[[Cell], bool], column: int) -> bool:
        return 2 * sum(test(row.cell(column)) for row in sample) >= len(sample) > 0

    timed = [column for column in times if mostly(_may_be_time, column)]
    # Rows also go by the labels to the left of their values, or else by the first text to the right.
    unread = [column for column in range(len(table.header)) if column not in read and column not in timed]
    labels = [column for column in unread if column < min(read, default=0)]
    if not labels and not timed:
        labels = [column for column in unread if not mostly(is_number, column)][:1]
    labels = [column for column in labels if mostly(lambda cell: cell != "", column)]
    is_numbered = 0 in labels and mostly(is_number, 0)
    suspects = {}
    for index, row in enumerate(table.rows):
        untimed = [column for column in timed if not _may_be_time(row.cell(column))]
        if index in named:
            column, label = named[index]
            text = as_text(row.cell(column))
            # "17:00 (peak)" is a time with a remark.
            is_remark = label.statistic is not Statistic.SUM and bool(_TIME_OF_DAY.search(text))
            lacks_time = bool(untimed) or column in timed
            suspects[index] = Suspect(column, text, label, lacks_time and not is_remark)
        elif untimed:
            suspects[index] = Suspect(untimed[0], as_text(row.cell(untimed[0])), None, lacks_time=True)
        elif is_numbered and not _may_be_time(row.cell(0)):
            suspects[index] = Suspect(0, as_text(row.cell(0)), None, lacks_time=False)
        elif blank := [column for column in labels if row.cell(column) == ""]:
            suspects[index] = Suspect(blank[0], "", None, lacks_time=False)
    return suspects


def _may_be_time(cell: Cell) -> bool:
    return bool(isinstance(cell, str) and _TWO_NUMBERS.search(cell)) or is_time(cell)


def _named_statistics(table: Table, read: Sequence[int]) -> dict[int, tuple[int, SummaryLabel]]:
    """By the rows' indices, the first cell that names a statistic: its column, and what it says."""
    skipped = set(read)
    found = [
        (index, column, label)
        for index, row in enumerate(table.rows)
        for column, cell in enumerate(row.cells)
        if column not in skipped and isinstance(cell, str) and _MAY_BE_A_WORD.search(cell)
        if not isinstance(cell, Uncalculated) and (label := summary_label(cell))
    ]
    # On most rows, as with "Total load" or "15 min", the word describes the series.
    counts = Counter((column, label.statistic) for _, column, label in found)
    most = max(0.75 * len(table.rows), 1) if len(table.rows) > 1 else 0
    named: dict[int, tuple[int, SummaryLabel]] = {}
    for index, column, label in found:
        if counts[column, label.statistic] <= most:
            named.setdefault(index, (column, label))
    return named
