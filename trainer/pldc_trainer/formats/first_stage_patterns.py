"""The stages of a model that has no time file, from the names of its first-stage columns."""

from collections.abc import Sequence

import numpy as np

from pldc.arrays import Mask
from pldc.errors import ModelError, quoted, suggestion
from pldc.model.distribution import Entry, Kind
from pldc.model.patterns import matching
from pldc.model.problem import Core


def match_columns(core: Core, patterns: Sequence[str]) -> Mask:
    """The columns that match any pattern."""
    chosen = np.zeros(len(core.columns), dtype=bool)
    for pattern in patterns:
        matches = matching(core.columns, pattern)
        if not matches.any():
            hint = suggestion(pattern, core.columns) or f" The first column is {quoted(core.columns[0])}."
            raise ModelError(f"the first-stage pattern {quoted(pattern)} matches no column.{hint}")
        chosen |= matches
    return chosen


def first_stage_rows(core: Core, first_columns: Mask, random: Sequence[Entry]) -> Mask:
    """The rows that hold only first-stage columns and nothing random."""
    rows = np.asarray(abs(core.matrix) @ (~first_columns).astype(float) == 0)
    rows[[entry.row for entry in random if entry.row >= 0]] = False
    return rows


def check_random_bounds(core: Core, first_columns: Mask, random: Sequence[Entry]) -> None:
    for entry in (each.target for each in random):
        if entry.kind in (Kind.LOWER, Kind.UPPER) and first_columns[entry.column]:
            raise ModelError(
                f"the scenarios set the {entry.kind} bound of {quoted(core.columns[entry.column])}, a "
                "first-stage column, which is decided before the scenario is known. Write the limit as a "
                "second-stage row."
            )
