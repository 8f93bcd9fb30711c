"""Routes whose work is done in the side process."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from textwrap import shorten
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime
from starlette.background import BackgroundTask

from pldc.dry_run import DryRun
from pldc_service.decision_log.progress import log_state
from pldc_service.http.dependencies import Worker
from pldc_service.operators import jobs, schemas
from pldc_service.operators.catalogue import version_info
from pldc_service.operators.schemas import VersionNumber
from pldc_service.refusals import invalid

router = APIRouter(prefix="/policies/{name}")

_MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}
_CHUNK_BYTES = 2**18
_EXPORT_SECONDS = 480.0
# A proxy allows a reply's headers a few thousand bytes.
_LONGEST_WARNING = 1500


@router.get("/versions/{version}/plots", response_model=schemas.Plots)
def plots(
    name: str,
    version: VersionNumber,
    service: Worker,
    axes: Annotated[tuple[str, ...], Query(max_length=2, description="The parameters of the maps.")] = (),
) -> Response:
    """The plots of `pldc report`, as SVG."""
    checksum = version_info(service.registry, name, version).checksum
    return _result(service, jobs.plots, name, version, checksum, axes)


@router.post("/versions/{version}/trial", response_model=schemas.Trial)
def trial(name: str, version: VersionNumber, request: schemas.TrialRequest, service: Worker) -> Response:
    """Ask any stored version about one b. This is no decision, so it is neither logged nor counted."""
    return _result(service, jobs.trial, name, version, dict(request))


@router.post("/versions/{version}/dry-run", response_model=DryRun)
def dry_run(name: str, version: VersionNumber, request: schemas.DryRunRequest, service: Worker) -> Response:
    """Replay the latest logged inputs through this version and the live one."""
    return _result(service, jobs.replay, name, version, request.rows, request.model_dump(exclude={"rows"}))


@router.get(
    "/decisions",
    response_class=StreamingResponse,
    responses={200: {"content": {kind: {"schema": {"type": "string"}} for kind in _MEDIA_TYPES.values()}}},
)
def export_decisions(
    name: str,
    service: Worker,
    form: Annotated[Literal["csv", "jsonl"], Query(alias="format")] = "csv",
    since: Annotated[AwareDatetime | None, Query(description="From this time.")] = None,
    until: Annotated[AwareDatetime | None, Query(description="Up to, but not at, this time.")] = None,
) -> Response:
    """The decision log, oldest first. The file is whole before it is sent, and `Decision-Count` counts it.

    If the log may lack decisions of the period, the header `Decision-Warning` says why, percent-encoded.
    """
    if since and until and since >= until:
        raise invalid('"since" is not before "until", so the period is empty.', "since")
    doubts = _doubts(service, since, until)
    # On the state's disk, because the temporary folder may be memory. The open file outlives its name.
    with tempfile.TemporaryDirectory(prefix="export-", dir=service.settings.state_dir) as folder:
        path = Path(folder, "decisions")
        count = service.side_process.run(
            jobs.export, name, since, until, form == "csv", path, seconds=_EXPORT_SECONDS
        )
        file = path.open("rb")
    # The registry knows the name by now, so it holds nothing that could break out of the header.
    window = "".join(f"-{word}-{_stamp(end)}" for word, end in (("from", since), ("to", until)) if end)
    headers = {
        "Content-Disposition": f'attachment; filename="{name}-decisions{window}.{form}"',
        "Decision-Count": str(count),
        "Content-Length": str(os.fstat(file.fileno()).st_size),
    }
    if doubts:
        headers["Decision-Warning"] = quote(shorten(doubts, _LONGEST_WARNING), safe=" ,:()`")
    chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
    return StreamingResponse(chunks, 200, headers, _MEDIA_TYPES[form], BackgroundTask(file.close))


def _doubts(service: Worker, since: datetime | None, until: datetime | None) -> str:
    """This replica speaks for itself too, since it may never have been able to tell the registry."""
    doubts, own = service.registry.replicas.doubts(since, until), log_state(service.name, service.totals())
    if own.stalled and not doubts:
        doubts = ["This replica's decision log has stalled.", *own.faults]
    return " ".join(doubts)


def _stamp(moment: datetime) -> str:
    with suppress(OverflowError):  # The first and the last day have no UTC in some zones.
        moment = moment.astimezone(UTC)
    return f"{moment:%Y%m%dT%H%M%S}Z"


def _result(service: Worker, job: Callable[..., bytes], *arguments: object) -> Response:
    # The side process would take any registry.
    service.registry.confirm()
    return Response(service.side_process.run(job, *arguments), media_type="application/json")
