"""Puts one worker's app together."""

from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from pldc.errors import PldcError
from pldc_service import console, operators
from pldc_service.http import routes
from pldc_service.http.middleware import AnswerMiddleware
from pldc_service.refusals import Refusal
from pldc_service.reload.live import LivePolicies
from pldc_service.service import Service
from pldc_service.settings import Settings

_ERROR = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}


def create_app(settings: Settings, metrics_folder: Path) -> AnswerMiddleware:
    """One worker's ASGI app. `metrics_folder` is shared by all the replica's processes."""
    service = Service(settings, metrics_folder)
    return AnswerMiddleware(service, create_api(service))


def create_api(service: Service) -> FastAPI:
    """The FastAPI app, which serves every route but the two that give answers, and describes them all."""
    api = FastAPIOffline(
        title="pldc",
        summary="Decisions for a two-stage stochastic linear program, from a trained policy.",
        version=version("pldc"),
        redoc_url=None,
        # Swagger UI would otherwise send the document's address to a validator on the internet.
        swagger_ui_parameters={"validatorUrl": None},
        redirect_slashes=False,
        lifespan=lambda _: service.running(),
    )
    api.state.service = service
    for router in (routes.router, routes.scraped, routes.health, operators.router, console.router):
        api.include_router(router)

    async def refuse(_: Request, error: Exception) -> Response:
        return service.refuse(error)

    for kind in (Refusal, PldcError, RequestValidationError, HTTPException, Exception):
        api.add_exception_handler(kind, refuse)
    document = api.openapi()
    _correct(document, keyless=service.settings.auth == "none")
    api.openapi = partial(_with_examples, document, service.live)  # type: ignore[method-assign]
    return api


def _with_examples(document: dict[str, Any], live: LivePolicies) -> dict[str, Any]:
    """With requests that a live policy answers, where anyone may see its names."""
    paths = document["paths"]
    for name, policy in sorted(live.policies.items())[:1]:
        b = dict(zip(policy.parameters, policy.data.pldc.anchor_b[0].tolist(), strict=True))
        for path, given in (("/prescribe", b), ("/prescribe/batch", [b])):
            operation = paths[path]["post"]
            is_open = "security" not in operation
            example = {"policy": name, "b": given} if is_open else {"b": {} if given is b else [{}]}
            operation["requestBody"]["content"]["application/json"]["example"] = example
    return document


def _correct(document: dict[str, Any], keyless: bool) -> None:
    """Say what FastAPI cannot know: that every error has our shape, and which routes are open."""
    for path, operations in document["paths"].items():
        for operation in operations.values():
            responses = operation["responses"]
            responses["default"] = {"description": "Any other error."}
            for status, response in responses.items():
                if status[0] not in "23":
                    response["content"] = _ERROR
            if keyless and not path.startswith(operators.router.prefix):
                operation.pop("security", None)
    for name in ("HTTPValidationError", "ValidationError"):
        document["components"]["schemas"].pop(name, None)
