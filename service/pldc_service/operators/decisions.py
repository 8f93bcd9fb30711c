"""Routes that find logged decisions."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from pldc.answer_fields import Status
from pldc.registry.search import Found
from pldc.registry.watch.results import Outcome
from pldc_service.http.dependencies import Worker

router = APIRouter(prefix="/policies/{name}")


class Judgement(BaseModel):
    """What a watch found."""

    model_config = ConfigDict(from_attributes=True)

    outcome: Outcome
    gap: float | None = Field(description="The true gap. Null unless the answer was feasible and judged.")
    objective: float | None
    bound: float | None
    note: str | None = Field(description="Why it is undecided.")


class ListedDecision(BaseModel):
    """A logged decision, without its inputs and its answer."""

    model_config = ConfigDict(from_attributes=True)

    decision_id: str
    time: datetime
    version: int
    request_id: str | None
    key: str | None
    status: str
    source: str
    judgement: Judgement | None = Field(description="Null until a watch has judged it.")


class LoggedDecision(ListedDecision):
    """A logged decision, whole."""

    policy: str
    elapsed_us: float
    inputs: dict[str, float]
    answer: dict[str, Any] = Field(description="As the caller got it, with any violations and proof.")
    sharing_request_id: int = Field(description="How many have the request id by which this one was found.")


@router.get("/log", response_model=list[ListedDecision])
def search_decisions(
    name: str,
    service: Worker,
    identity: Annotated[str | None, Query(alias="id", description="A decision id or a request id.")] = None,
    since: Annotated[AwareDatetime | None, Query(description="From this time.")] = None,
    until: Annotated[AwareDatetime | None, Query(description="Up to, but not at, this time.")] = None,
    status: Status | None = None,
    min_gap: Annotated[
        float | None, Query(ge=0, description="The least true gap that a watch found.")
    ] = None,
    before: Annotated[str | None, Query(description="The last decision id of the page before.")] = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
) -> list[Found]:
    """The latest decisions that match, or with `min_gap` those with the largest true gaps."""
    return service.registry.search.many(
        name,
        identity=identity,
        since=since,
        until=until,
        status=status,
        min_gap=min_gap,
        before=before,
        limit=limit,
    )


@router.get("/decisions/{id:path}", response_model=LoggedDecision)
def show_decision(name: str, id: str, service: Worker) -> Found:
    """The decision with this decision id, or else the latest with this request id."""
    return service.registry.search.one(name, id)
