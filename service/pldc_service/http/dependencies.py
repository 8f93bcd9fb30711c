"""What FastAPI checks before a route runs, and what it gives the route."""

from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer

from pldc.registry.keys import Key
from pldc_service.refusals import Refusal
from pldc_service.service import Service

# Only declares the scheme to OpenAPI. `Access` reads the header, for these routes as for /prescribe.
_Declared = Annotated[object, Depends(HTTPBearer(auto_error=False, scheme_name="key"))]


async def caller(request: Request, _: _Declared) -> None:
    """Admit a key of either role, or anyone if PLDC_AUTH is none."""
    request.app.state.service.access.admit(dict(request.scope["headers"]))


async def scraper(request: Request, _: _Declared) -> None:
    """As `caller`, but outside the rate limit: metrics matter most when callers have used that up."""
    request.app.state.service.access.identify(dict(request.scope["headers"]))


async def operator(request: Request, _: _Declared) -> Key:
    """Admit only an operator's key."""
    key: Key = request.app.state.service.access.admit(dict(request.scope["headers"]), always=True).key
    if key.role != "operator":
        raise Refusal(403, "forbidden", f"\"{key.name}\" is a caller's key. This route needs an operator's.")
    return key


async def _of_request(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Operator = Annotated[Key, Depends(operator)]
Worker = Annotated[Service, Depends(_of_request)]
"""A route's argument of this type is given the worker's service."""
