"""Serves the console's files. They hold no data: the page asks the operators' routes, with a key."""

from importlib.resources import files
from pathlib import PurePath

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import RedirectResponse

router = APIRouter(include_in_schema=False)

# Not from `mimetypes`, whose answers depend on the host: a browser runs no module of the wrong type.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_ASSETS = {
    entry.name: entry.read_bytes()
    for entry in files("pldc_service.console").joinpath("assets").iterdir()
    if PurePath(entry.name).suffix in _MEDIA_TYPES
}
_HEADERS = {
    # With Trusted Types and no policy, the browser refuses to turn any string into markup.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


@router.get("/")
async def root() -> Response:
    return RedirectResponse("console")


@router.get("/console")
async def page() -> Response:
    return _served("index.html")


@router.get("/console/")
async def page_with_slash() -> Response:
    # Relative, as are all the page's addresses, so that a proxy may put the service under a prefix.
    return RedirectResponse("../console")


@router.get("/console/{name}")
async def asset(name: str) -> Response:
    if name not in _ASSETS or name == "index.html":
        raise HTTPException(404)
    return _served(name)


def _served(name: str) -> Response:
    return Response(_ASSETS[name], headers=_HEADERS, media_type=_MEDIA_TYPES[PurePath(name).suffix])
