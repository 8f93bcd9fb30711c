"""What the operators' routes are given."""

from typing import Annotated

from fastapi import Depends, Path, Request

from pldc.registry.keys import Key
from pldc_service.http.dependencies import operator
from pldc_service.operators.schemas import LARGEST_NUMBER
from pldc_service.side_process import SideProcess


async def _side_process(request: Request) -> SideProcess:
    side: SideProcess = request.app.state.side_process
    return side


Operator = Annotated[Key, Depends(operator)]
Side = Annotated[SideProcess, Depends(_side_process)]
VersionNumber = Annotated[int, Path(ge=1, le=LARGEST_NUMBER)]
