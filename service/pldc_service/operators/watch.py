"""Routes that read what `pldc watch` has found."""

from datetime import UTC, datetime
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from pldc.registry.watch.reports import State
from pldc.registry.watch.results import Outcome
from pldc_service.http.dependencies import Worker
from pldc_service.operators.context import VersionNumber

router = APIRouter(prefix="/policies/{name}")


class WatchFindings(BaseModel):
    """One version's logged decisions. The five outcomes add up to `judged`."""

    model_config = ConfigDict(from_attributes=True)

    judged: int
    optimal: int
    suboptimal: int
    infeasible: int
    unsolvable: int = Field(description="No decision exists at the input, and the answer claimed none.")
    undecided: int
    skipped: int = Field(description="Left out of the sample, since the watch could not keep up.")
    waiting: int
    max_gap: float | None = Field(description="The largest true gap of a feasible answer.")
    beyond_max_gap: bool = Field(description="An answer was beyond the policy's `max_gap`, or infeasible.")


class Watch(BaseModel):
    """A policy's watch, and what it has found."""

    model_config = ConfigDict(from_attributes=True)

    state: State
    seen_at: datetime
    lag_seconds: float = Field(description="The longest that a decision has been waiting.")
    fault: str | None
    retraining: bool
    versions: dict[int, WatchFindings]


class JudgedDecision(BaseModel):
    """A logged decision, and what it truly cost."""

    decision_id: str
    time: datetime
    inputs: dict[str, float]
    outcome: Outcome
    gap: float | None = Field(description="Null for an infeasible answer, as is `objective`.")
    objective: float | None
    bound: float | None


@router.get("/watch")
def watch(name: str, service: Worker) -> Watch | None:
    """How the policy's watch is doing, and what it has found. Null if it has had none."""
    service.registry.thresholds(name)
    report = service.registry.watch.reports(name).get(name)
    return None if report is None else Watch.model_validate(report)


@router.get("/versions/{version}/worst")
def worst_decisions(
    name: str, version: VersionNumber, service: Worker, limit: Annotated[int, Query(ge=1, le=1000)] = 10
) -> list[JudgedDecision]:
    """The version's judged decisions with the largest true gaps, the infeasible ones first."""
    service.registry.checksum(name, version)
    return [
        JudgedDecision(
            decision_id=result.decision_id,
            time=datetime.fromtimestamp(result.time, UTC),
            inputs=msgspec.json.decode(inputs),
            outcome=result.outcome,
            gap=None if result.outcome == "infeasible" else result.gap,
            objective=result.objective,
            bound=result.bound,
        )
        for result, inputs in service.registry.watch.results.worst(name, version, limit)
    ]
