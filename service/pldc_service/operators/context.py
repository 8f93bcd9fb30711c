"""What the operators' routes are given."""

from typing import Annotated

from fastapi import Depends, Path, Request

from pldc.registry.keys import Key
from pldc_service.http.dependencies import operator
from pldc_service.operators.job_queue import JobQueue
from pldc_service.operators.schemas import LARGEST_NUMBER


async def _job_queue(request: Request) -> JobQueue:
    queue: JobQueue = request.app.state.job_queue
    return queue


Operator = Annotated[Key, Depends(operator)]
Queue = Annotated[JobQueue, Depends(_job_queue)]
VersionNumber = Annotated[int, Path(ge=1, le=LARGEST_NUMBER)]
