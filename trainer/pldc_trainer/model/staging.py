"""The stages of a model that has no time file, from the names of its first-stage columns."""

import re
from collections.abc import Sequence

import numpy as np

from pldc.arrays import Mask
from pldc.errors import ModelError
from pldc_trainer.model.distribution import Entry, Kind
from pldc_trainer.model.formats.source import nearest, quoted
from pldc_trainer.model.problem import Core


def match_columns(core: Core, patterns: Sequence[str]) -> Mask:
    """The columns that match any pattern. Only * and ? are special, because names hold brackets."""
    chosen = np.zeros(len(core.columns), dtype=bool)
    for pattern in patterns:
        expression = _compiled(pattern)
        matches = np.array([expression.fullmatch(name) is not None for name in core.columns])
        if not matches.any():
            hint = nearest(pattern, core.columns) or f" The first column is {quoted(core.columns[0])}."
            raise ModelError(f"the first-stage pattern {quoted(pattern)} matches no column.{hint}")
        chosen |= matches
    return chosen


def first_stage_rows(core: Core, first_columns: Mask, random: Sequence[Entry]) -> Mask:
    """The rows that hold only first-stage columns and nothing random."""
    rows = np.asarray(abs(core.matrix) @ (~first_columns).astype(float) == 0)
    rows[[entry.row for entry in random if entry.row >= 0]] = False
    return rows


def check_random_bounds(core: Core, first_columns: Mask, random: Sequence[Entry]) -> None:
    for entry in random:
        if entry.kind in (Kind.LOWER, Kind.UPPER) and first_columns[entry.column]:
            raise ModelError(
                f"the scenarios set the {entry.kind} bound of {quoted(core.columns[entry.column])}, a "
                "first-stage column, which is decided before the scenario is known. Write the limit as a "
                "second-stage row."
            )


def _compiled(pattern: str) -> re.Pattern[str]:
    first, *rest = (re.escape(piece).replace(r"\?", ".") for piece in pattern.split("*"))
    # Each middle piece takes its earliest match for good, so that many stars cannot backtrack.
    middle = "".join(f"(?>.*?{piece})" for piece in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""))
