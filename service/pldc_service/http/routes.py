"""The callers' routes, the health routes and /metrics."""

import asyncio
from typing import Any, NoReturn

import msgspec
from fastapi import APIRouter, Depends
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from pldc.errors import NotFoundError, RegistryError
from pldc_service.answering.requests import BatchRequest, PrescribeRequest
from pldc_service.http import schemas
from pldc_service.http.dependencies import Worker, caller, scraper
from pldc_service.http.schemas import errors
from pldc_service.metrics.exposition import Exposition
from pldc_service.service import Service

_ANSWER_ERRORS = errors(404, 409, 413, 422)

router = APIRouter(dependencies=[Depends(caller)], responses=errors(401, 403, 429, 503))
scraped = APIRouter(dependencies=[Depends(scraper)], responses=errors(401, 403, 503))
health = APIRouter(prefix="/health", tags=["health"], responses=errors(403))


@router.post("/prescribe", response_model=schemas.Prescription, responses=_ANSWER_ERRORS, tags=["answers"])
def prescribe(request: PrescribeRequest) -> NoReturn:
    """The decision for one b. The HTTP status is 200 for all four values of `status`."""
    raise AssertionError("This only describes the route. AnswerMiddleware serves it.")


@router.post(
    "/prescribe/batch", response_model=schemas.Prescriptions, responses=_ANSWER_ERRORS, tags=["answers"]
)
def prescribe_batch(request: BatchRequest) -> NoReturn:
    """A decision for each row, all from one version. One bad row refuses the whole batch."""
    raise AssertionError("This only describes the route. AnswerMiddleware serves it.")


@router.get("/policies", tags=["policies"])
async def list_policies(service: Worker) -> schemas.PolicyList:
    """The live policies, and any whose promoted version could not be loaded."""
    policies, summaries = service.live.policies, []
    for name in sorted(policies.keys() | service.live.faults.keys()):
        policy = policies.get(name)
        version, model_id = (policy.version, policy.model_id) if policy else (None, None)
        fault = service.live.faults.get(name)
        summaries.append(schemas.PolicySummary(name=name, version=version, model_id=model_id, fault=fault))
    return schemas.PolicyList(policies=summaries)


@router.get(
    "/policies/{name}", response_model=schemas.PolicyDescription, responses=errors(404), tags=["policies"]
)
async def describe_policy(name: str, service: Worker) -> dict[str, Any]:
    """What the live version takes and gives, how it validated, and which versions are stored."""
    policy = service.live.find(name)
    record = msgspec.to_builtins(policy.record)
    return {
        **{field: record[field] for field in schemas.PolicyDescription.model_fields if field in record},
        "version": policy.version,
        "proving": "on-request" if name in service.live.on_request else "always",
        "fault": service.live.faults.get(name),
        "versions": await asyncio.to_thread(_stored, service, name) if service.live.database_up else None,
    }


@router.get(
    "/policies/{name}/validation-inputs",
    response_model=schemas.ValidationInputs,
    responses=errors(404),
    tags=["policies"],
)
async def validation_inputs(name: str, service: Worker) -> dict[str, Any]:
    """The inputs that the live version was validated on, for a load test to replay."""
    policy = service.live.find(name)
    rows = policy.data.evidence.validation_inputs.tolist()
    return {"version": policy.version, "parameters": policy.parameters, "b": rows}


@scraped.get("/metrics", response_class=PlainTextResponse, tags=["health"])
def metrics(service: Worker) -> PlainTextResponse:
    """This replica's metrics in Prometheus's text format, summed over its workers, and the watch's."""
    body = generate_latest(Exposition(service.totals(), service.watch_metrics()))
    return PlainTextResponse(body, media_type="text/plain; version=0.0.4")


@health.get("/live")
async def live() -> schemas.Liveness:
    """200 while the worker runs."""
    return schemas.Liveness(status="live")


@health.get("/ready", responses=errors(503))
async def ready(service: Worker) -> schemas.Readiness:
    """200 once a policy can answer, with or without the database."""
    live = service.live
    if not live.policies:
        raise live.nothing_live()
    is_up = live.database_up
    return schemas.Readiness(
        status="ready" if is_up and not live.faults else "degraded",
        database="up" if is_up else "down",
        reload_faults=len(live.faults),
    )


def _stored(service: Service, name: str) -> list[schemas.StoredVersion] | None:
    try:
        return [schemas.StoredVersion.model_validate(info) for info in service.registry.versions(name)]
    except (RegistryError, NotFoundError):
        return None
