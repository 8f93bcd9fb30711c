"""The record's JSON, as structs of its own. `pldc.policy.data.record` says what the fields mean.

A field of `Record` is stored only once it is listed here. Readers pass over fields that they do not know,
so a new one with a default needs no new format.
"""

from typing import Any

import msgspec
from msgspec import Struct

from pldc.policy.data.record import Record


class _Parameter(Struct, omit_defaults=True):
    name: str
    low: float
    high: float
    values: tuple[float, ...] | None = None
    follows: str | None = None
    limits: tuple[float, float] | None = None


class _Scores(Struct):
    feasible: float
    optimal: float
    max_violation: float
    max_gap: float
    optimal_by_cuts: float = 0.0
    max_gap_by_cuts: float = 0.0
    accepted: float | None = None
    not_worse: float | None = None
    max_mean_difference: float | None = None


class _Evaluation(Struct):
    count: int
    pldc: _Scores | None
    served: _Scores
    lookup: _Scores | None
    sources: dict[str, float] = {}
    proven: _Scores | None = None
    proven_ahead: float | None = None


class _Speed(Struct):
    answer_seconds: float
    highs_seconds: float | None
    stored_proofs: float


class _Round(Struct):
    number: int
    batch: int
    feasible: float
    optimal: float
    infeasible_bound: float
    suboptimal_bound: float
    appended: int
    points: int
    cells: int
    cuts: int


class _Record(Struct, kw_only=True):
    name: str
    model_id: str
    model_name: str
    parameters: tuple[_Parameter, ...]
    outputs: tuple[str, ...]
    has_recourse: bool
    feasibility_tolerance: float
    optimality_tolerance: float
    cells: int
    cuts: int
    feasibility_cuts: int = 0
    fit: str = "l1"
    study: dict[str, Any] = {}
    seconds: dict[str, float] = {}
    training: _Evaluation | None = None
    validation: _Evaluation | None = None
    rounds: tuple[_Round, ...] = ()
    stop_reason: str | None = None
    notes: tuple[str, ...] = ()
    across_ranges: _Evaluation | None = None
    guard_tolerance: float | None = None
    fit_reason: str | None = None
    nonzeros: int | None = None
    cuts_from: str = "pool"
    starts_at: str = "passes"
    speed: _Speed | None = None
    integers: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    heading_limits: tuple[tuple[float, float], ...] = ()
    scenarios_refusal: str | None = None


def write(record: Record) -> bytes:
    """The record's JSON."""
    return msgspec.json.encode(msgspec.convert(record, _Record, from_attributes=True))


def read(text: bytes | str) -> Record:
    """The inverse of `write`. Raises ValueError."""
    return msgspec.convert(msgspec.json.decode(text, type=_Record), Record, from_attributes=True)
