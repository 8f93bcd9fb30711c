"""Routes whose work is done in the side process."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Annotated, BinaryIO, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import AwareDatetime

from pldc.dry_run import DryRun
from pldc_service.http.dependencies import Worker
from pldc_service.operators import jobs, schemas
from pldc_service.operators.catalogue import version_info
from pldc_service.operators.context import Queue, VersionNumber
from pldc_service.refusals import invalid

router = APIRouter(prefix="/policies/{name}")

_MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/jsonl"}
_CHUNK_BYTES = 2**18
_EXPORT_SECONDS = 480.0


@router.get("/versions/{version}/plots", response_model=schemas.Plots)
def plots(
    name: str,
    version: VersionNumber,
    service: Worker,
    queue: Queue,
    axes: Annotated[tuple[str, ...], Query(max_length=2, description="The parameters of the maps.")] = (),
) -> Response:
    """The plots of `pldc report`, as SVG."""
    checksum = version_info(service.registry, name, version).checksum
    return _json(queue.run(jobs.plots, name, version, checksum, axes))


@router.post("/versions/{version}/trial", response_model=schemas.Trial)
def trial(name: str, version: VersionNumber, request: schemas.TrialRequest, queue: Queue) -> Response:
    """Ask any stored version about one b. This is no decision, so it is neither logged nor counted."""
    return _json(queue.run(jobs.trial, name, version, dict(request)))


@router.post("/versions/{version}/dry-run", response_model=DryRun)
def dry_run(name: str, version: VersionNumber, request: schemas.DryRunRequest, queue: Queue) -> Response:
    """Replay the latest logged inputs through this version and the live one."""
    return _json(queue.run(jobs.replay, name, version, request.rows, request.model_dump(exclude={"rows"})))


@router.get(
    "/decisions",
    response_class=StreamingResponse,
    responses={200: {"content": {kind: {"schema": {"type": "string"}} for kind in _MEDIA_TYPES.values()}}},
)
def export_decisions(
    name: str,
    service: Worker,
    queue: Queue,
    form: Annotated[Literal["csv", "jsonl"], Query(alias="format")] = "csv",
    since: Annotated[AwareDatetime | None, Query(description="From this time.")] = None,
    until: Annotated[AwareDatetime | None, Query(description="Up to, but not at, this time.")] = None,
) -> Response:
    """The decision log, oldest first. The file is whole before it is sent, and `Decision-Count` counts it."""
    if since and until and since >= until:
        raise invalid('"since" is not before "until", so the period is empty.', "since")
    # On the state's disk, because the temporary folder may be memory. The open file outlives its name.
    with tempfile.TemporaryDirectory(prefix="export-", dir=service.settings.state_dir) as folder:
        path = Path(folder, "decisions")
        count = queue.run_for(_EXPORT_SECONDS, partial(jobs.export, name, since, until, form == "csv", path))
        file = path.open("rb")
    # The registry knows the name by now, so it holds nothing that could break out of the header.
    window = "".join(f"-{word}-{_stamp(end)}" for word, end in (("from", since), ("to", until)) if end)
    headers = {
        "Content-Disposition": f'attachment; filename="{name}-decisions{window}.{form}"',
        "Decision-Count": str(count),
        "Content-Length": str(os.fstat(file.fileno()).st_size),
    }
    return StreamingResponse(_chunks(file), headers=headers, media_type=_MEDIA_TYPES[form])


def _stamp(moment: datetime) -> str:
    with suppress(OverflowError):  # The first and the last day have no UTC in some zones.
        moment = moment.astimezone(UTC)
    return f"{moment:%Y%m%dT%H%M%S}Z"


def _json(body: bytes) -> Response:
    return Response(body, media_type="application/json")


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk
