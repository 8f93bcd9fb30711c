"""Routes that find logged decisions."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import AwareDatetime, BaseModel, Field

from pldc.answer_fields import Status
from pldc.registry.search import Found
from pldc_service.http.dependencies import Worker
from pldc_service.http.struct_models import model_of

router = APIRouter(prefix="/policies/{name}")


_LISTED = ("decision_id", "time", "version", "request_id", "key", "status", "source", "judgement")
ListedDecision = model_of(
    Found, "ListedDecision", "A logged decision, without its inputs and answer.", _LISTED
)
LoggedDecision = model_of(Found, "LoggedDecision")


class LogFilters(BaseModel):
    """The arguments of `Search.many`."""

    identity: str | None = Field(None, alias="id", description="A decision id or a request id.")
    since: AwareDatetime | None = Field(None, description="From this time.")
    until: AwareDatetime | None = Field(None, description="Up to, but not at, this time.")
    status: Status | None = None
    min_gap: float | None = Field(None, ge=0, description="The least true gap that a watch found.")
    before: str | None = Field(None, description="The last decision id of the page before.")
    limit: int = Field(50, ge=1, le=200)


@router.get("/log", response_model=list[ListedDecision])  # type: ignore[valid-type]
def search_decisions(name: str, service: Worker, filters: Annotated[LogFilters, Query()]) -> list[Found]:
    """The latest decisions that match, or with `min_gap` those with the largest true gaps."""
    return service.registry.search.many(name, **filters.model_dump())


@router.get("/decisions/{id:path}", response_model=LoggedDecision)
def show_decision(name: str, id: str, service: Worker) -> Found:
    """The decision with this decision id, or else the latest with this request id."""
    return service.registry.search.one(name, id)
