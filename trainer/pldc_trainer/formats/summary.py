"""What a problem holds, for someone about to write a study of it."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from pldc.model.distribution import Kind
from pldc.model.problem import Problem

_MAX_EXACT_COUNT = 2**53


@dataclass(frozen=True)
class StageSize:
    """The size of one stage."""

    rows: int
    columns: int
    nonzeros: int


@dataclass(frozen=True)
class RowSummary:
    """One row, as `pldc inspect` lists it."""

    name: str
    stage: int
    sense: str
    rhs: float
    random: bool


@dataclass(frozen=True)
class Summary:
    """What `pldc inspect` says of a model."""

    name: str
    sense: str
    stages: list[StageSize]
    scenarios: int | None
    """None if a distribution is continuous, or if the count is more than JSON readers hold exactly."""
    scenarios_log10: float | None
    """None if a distribution is continuous."""
    random_entries: dict[str, int]
    headings: list[str]
    """Those under which a request gives its own scenarios."""
    scenarios_refused: str | None
    """Why it may give none, though there are headings."""
    first_stage_columns: list[str]
    integer_columns: list[str]
    rows: list[RowSummary]
    """The right-hand side of each can be a parameter."""
    warnings: list[str]


def summarise(problem: Problem) -> Summary:
    core, entries, count = problem.core, problem.distribution.entries, problem.distribution.count
    nonzeros = np.diff(core.matrix.indptr)
    masks = [(problem.first_rows, problem.first_columns), (~problem.first_rows, ~problem.first_columns)]
    random_rows = {entry.row for entry in entries if entry.kind is Kind.RHS}
    return Summary(
        name=core.name,
        sense="maximize" if core.maximize else "minimize",
        stages=[
            StageSize(int(rows.sum()), int(columns.sum()), int(nonzeros[rows].sum()))
            for rows, columns in masks[: 2 if problem.has_recourse else 1]
        ],
        scenarios=count if count is not None and count <= _MAX_EXACT_COUNT else None,
        scenarios_log10=None if count is None else math.log10(count),
        random_entries=dict(Counter(entry.kind.value for entry in entries)),
        headings=list(problem.headings.names) if problem.headings else [],
        scenarios_refused=(problem.headings and problem.headings.refusal) or None,
        first_stage_columns=[core.columns[column] for column in np.flatnonzero(problem.first_columns)],
        integer_columns=[core.columns[column] for column in core.integers],
        rows=[
            RowSummary(
                name=name,
                stage=1 if problem.first_rows[row] else 2,
                sense=_sense(core.row_lower[row], core.row_upper[row]),
                rhs=float(core.rhs[row]),
                random=row in random_rows,
            )
            for row, name in enumerate(core.rows)
        ],
        warnings=list(problem.warnings),
    )


def _sense(lower: float, upper: float) -> str:
    if lower == upper:
        return "="
    return "<=" if lower == -math.inf else ">=" if upper == math.inf else "range"
