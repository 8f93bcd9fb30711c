"""The route for what the registry knows to be wrong, with any replica or any policy."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from pldc.registry.watch.reports import State
from pldc_service.http.dependencies import Worker

router = APIRouter()


class WatchAlarms(BaseModel):
    """What a policy's watch has to tell."""

    policy: str
    state: State
    breached: int | None = Field(description="The live version, if it has lately broken `max_gap`.")
    candidate: int | None = Field(description="A retrained version that waits to be promoted.")
    seen_at: datetime
    fault: str | None


class Alarms(BaseModel):
    """What belongs at the top of every page."""

    stalled: dict[str, str] = Field(description="By name, the replicas whose decisions do not arrive.")
    dropped: dict[str, str] = Field(description="By name, those that have lately dropped some.")
    watches: list[WatchAlarms]


@router.get("/alarms")
def alarms(service: Worker) -> Alarms:
    """Stalled and dropping decision logs, and each watch's state, breach and candidate."""
    registry = service.registry
    (stalled, gaps), live = registry.replicas.alarms(), registry.live()
    return Alarms(
        stalled={each.replica.name: str(each) for each in stalled},
        dropped={each.replica.name: str(each) for each in gaps},
        watches=[
            WatchAlarms(
                policy=name,
                state=report.state,
                breached=live[name] if live.get(name) in report.breached else None,
                candidate=report.candidate,
                seen_at=report.seen_at,
                fault=report.fault,
            )
            for name, report in registry.watch.reports().items()
        ],
    )
