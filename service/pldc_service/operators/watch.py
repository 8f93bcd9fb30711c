"""Routes that read what `pldc watch` has found."""

from datetime import UTC, datetime
from typing import Annotated

import msgspec
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from pldc.registry.watch.reports import WatchReport
from pldc.registry.watch.results import Outcome
from pldc_service.http.dependencies import Worker
from pldc_service.http.struct_models import model_of
from pldc_service.operators.schemas import VersionNumber

router = APIRouter(prefix="/policies/{name}")


Watch = model_of(
    WatchReport,
    "Watch",
    only=("state", "seen_at", "lag_seconds", "fault", "retraining", "breached", "candidate", "versions"),
)


class JudgedDecision(BaseModel):
    """A logged decision, and what it truly cost."""

    decision_id: str
    time: datetime
    inputs: dict[str, float]
    outcome: Outcome
    gap: float | None = Field(description="Null for an infeasible answer, as is `objective`.")
    objective: float | None
    bound: float | None


@router.get("/watch", response_model=Watch | None)
def watch(name: str, service: Worker) -> WatchReport | None:
    """How the policy's watch is doing, and what it has found. Null if it has had none."""
    service.registry.thresholds(name)
    return service.registry.watch.reports(name).get(name)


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
