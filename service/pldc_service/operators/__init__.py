"""The operators' routes. Each needs an operator's key, whatever PLDC_AUTH says."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from fastapi import APIRouter, Depends, FastAPI

from pldc_service.http.dependencies import operator
from pldc_service.http.schemas import Error
from pldc_service.operators import catalogue, decisions, job_routes, moves, traffic, watch
from pldc_service.operators.job_queue import JobQueue

_ERRORS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key is a caller's, or the request came from another site.",
    404: "There is no such policy or version.",
    409: "`conflict`: the policy has moved. `refused`: the gate objects. Or `corrupt_version`.",
    422: "The request is not valid.",
    429: "The key is past its rate limit, or too many plots, trials, dry runs and exports are waiting.",
    503: "The database cannot be reached, or the side process did not finish the job.",
}


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with closing(JobQueue()) as app.state.job_queue:
        yield


router = APIRouter(
    prefix="/operator",
    tags=["operators"],
    dependencies=[Depends(operator)],
    responses={status: {"model": Error, "description": text} for status, text in _ERRORS.items()},
    lifespan=_lifespan,
)
for _part in (catalogue, moves, job_routes, decisions, traffic, watch):
    router.include_router(_part.router)
