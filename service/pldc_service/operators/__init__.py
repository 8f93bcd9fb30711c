"""The operators' routes. Each needs an operator's key, whatever PLDC_AUTH says."""

from fastapi import APIRouter, Depends

from pldc_service.http.dependencies import operator
from pldc_service.http.schemas import Error
from pldc_service.operators import alarms, catalogue, decisions, job_routes, moves, traffic, watch

_ERRORS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key is a caller's, or the request came from another site.",
    404: "There is no such policy or version.",
    409: "`conflict`: the policy has moved. `refused`: the gate objects. Or `corrupt_version`.",
    422: "The request is not valid.",
    429: "The key is past its rate limit, or too many plots, trials, dry runs and exports are waiting.",
    503: "The database cannot be reached, or the side process did not finish the job.",
}


router = APIRouter(
    prefix="/operator",
    tags=["operators"],
    dependencies=[Depends(operator)],
    responses={status: {"model": Error, "description": text} for status, text in _ERRORS.items()},
)
for _part in (catalogue, moves, job_routes, decisions, traffic, watch, alarms):
    router.include_router(_part.router)
