"""The time file of SMPS, which assigns the core's rows and columns to stages."""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Mask
from pldc.errors import quoted, suggestion
from pldc_trainer.formats.cards import Layout, UnfinishedError, cards, in_any_layout
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.source import Source, unsupported

_SECTIONS = ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS", "COLS")
_COUNTS = {3: "three", 4: "four", 5: "five", 6: "six"}


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods' names, and which of the core's columns and rows are in the first."""

    labels: tuple[str, ...]
    first_columns: Mask
    first_rows: Mask


def read_periods(source: Source, draft: Draft) -> Periods:
    """The stages that a time file gives the core in `draft`. Raises `ModelError` if they are not valid."""
    periods = in_any_layout(
        source, lambda layout: _Reader(source, draft).read(layout), spaced_names=draft.has_spaced_names()
    )
    rows = draft.constraints()
    first_rows = {row for row, index in rows.items() if periods.first_rows[index]}
    for (row, column), value in draft.coefficients.items():
        if value and row in first_rows and not periods.first_columns[column]:
            name = list(draft.columns)[column]
            raise source.error(
                f"first-stage row {quoted(row)} holds second-stage column {quoted(name)}. "
                "Move the row to the second period, or the column to the first."
            )
    return periods


class _Reader:
    """One attempt to read a time file, in one layout."""

    def __init__(self, source: Source, draft: Draft) -> None:
        self.source = source
        self.draft = draft
        self.labels: list[str] = []
        self.lines: list[int] = []
        self.starts: list[tuple[str, str]] = []
        self.explicit = False
        self.stages: dict[str, dict[str, int]] = {"row": {}, "column": {}}

    def read(self, layout: Layout) -> Periods:
        try:
            for section, fields, is_header in cards(self.source, _SECTIONS, {}, layout):
                if is_header and section == "PERIODS":
                    self.explicit = "EXPLICIT" in map(str.upper, fields)
                elif section == "PERIODS":
                    self._period(fields)
                elif not is_header:
                    self._assign("row" if section == "ROWS" else "column", fields)
        except UnfinishedError:
            # Published time files do lack the line, and two whole periods are all that one can hold here.
            if len(self.starts) < 2:
                raise
            self.source.warn("the file ends without ENDATA. Check that no period is missing.")
        self._check_count()
        return self._by_starts() if self.starts else self._by_lists()

    def _period(self, fields: list[str]) -> None:
        if not self.starts and (self.explicit or len(fields) == 1):
            self.explicit = True
            self.labels.append(" ".join(fields))
        elif len(fields) < 3:
            raise self.source.malformed("a period's first column, first row and name", fields)
        else:
            self._check_known("column", fields[0])
            self._check_known("row", fields[1])
            self.starts.append((fields[0], fields[1]))
            self.labels.append(" ".join(fields[2:]))
        self.lines.append(self.source.line)

    def _assign(self, what: str, fields: list[str]) -> None:
        if self.starts:
            raise self.source.error(
                f"PERIODS already says where each period starts. Remove this list of {what}s."
            )
        self._check_count()
        name, label = fields[0], " ".join(fields[1:])
        self._check_known(what, name)
        if label not in self.labels:
            hint = suggestion(label, self.labels)
            raise self.source.error(f"period {quoted(label)} is not listed under PERIODS.{hint}")
        stage = self.labels.index(label)
        if self.stages[what].setdefault(name, stage) != stage:
            raise self.source.error(f"{what} {quoted(name)} is in both periods. Keep one.")

    def _check_known(self, what: str, name: str) -> None:
        known = self.draft.senses if what == "row" else self.draft.columns
        if name not in known:
            raise self.source.unknown(what, name, known)

    def _check_count(self) -> None:
        count = len(self.labels)
        if count == 0:
            raise self.source.error("no period is listed. Expected a PERIODS section with two.")
        if count > 2:
            stages = f"the model has {_COUNTS.get(count, count)} stages"
            raise self.source.error(f"{stages}: {unsupported('multistage models')}", self.lines[2])

    def _by_starts(self) -> Periods:
        draft, source = self.draft, self.source
        position = {row: index for index, row in enumerate(draft.senses)}
        # The objective belongs to no period, so naming it means the top of the list, wherever it stands.
        starts = [
            (draft.columns[column], -1 if row == draft.objective else position[row])
            for column, row in self.starts
        ]
        column_end, row_end = starts[1] if len(starts) == 2 else (len(draft.columns), len(position))
        source.line = self.lines[-1]
        if column_end <= starts[0][0] or row_end < starts[0][1]:
            raise source.error(
                "the second period must start after the first, in the core's order of rows and columns. "
                "Reorder the core, or list each row and column under PERIODS EXPLICIT."
            )
        rows = np.array([position[row] for row in draft.constraints()], dtype=np.int64)
        if starts[0][0] > 0 or (rows < starts[0][1]).any():
            source.warn("rows and columns ahead of the first period's start are put in it.", self.lines[0])
        return Periods(tuple(self.labels), np.arange(len(draft.columns)) < column_end, rows < row_end)

    def _by_lists(self) -> Periods:
        masks = []
        for what, names in (("column", self.draft.columns), ("row", self.draft.constraints())):
            stages = self.stages[what]
            if missing := next((name for name in names if name not in stages), None):
                raise self.source.error(
                    f"{what} {quoted(missing)} is in no period. List it under {what.upper()}S."
                )
            masks.append(np.array([stages[name] == 0 for name in names], dtype=bool))
        if not masks[0].any():
            raise self.source.error("the first period has no columns, so there is nothing to decide.")
        return Periods(tuple(self.labels), *masks)
