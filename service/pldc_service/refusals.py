"""Every error leaves the service in one shape: {"error": {"code", "message", "field"}}."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from pldc import errors

log = logging.getLogger(__name__)

# The first match counts, so a class comes before its parent.
_MEANINGS: tuple[tuple[type[Exception], int, str], ...] = (
    (errors.NotFoundError, 404, "not_found"),
    (errors.CorruptPolicyError, 409, "corrupt_version"),
    (errors.ParameterError, 422, "invalid_parameter"),
    (errors.InputError, 422, "invalid_request"),
    (errors.ConflictError, 409, "conflict"),
    (errors.GateError, 409, "refused"),
    (errors.RegistryError, 503, "database_unavailable"),
    (errors.PldcError, 500, "internal_error"),
)

TO_CALLERS = {
    401: ("missing_key", "invalid_key"),
    403: ("cross_site", "unknown_host"),
    404: ("unknown_policy",),
    409: ("version_mismatch", "model_id_mismatch"),
    413: ("body_too_large", "too_deep", "too_many_rows"),
    415: ("unsupported_encoding",),
    422: ("invalid_parameter", "invalid_request"),
    429: ("rate_limited",),
    431: ("headers_too_large",),
    500: ("internal_error",),
    503: ("not_ready",),
}
"""The codes that can take an answer's place, by status. Their counters start at zero."""


class Refusal(Exception):
    """A request that gets no answer: its HTTP status, a code for programs, and the field at fault."""

    def __init__(
        self,
        status: int,
        code: str,
        message: str,
        field: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.field = field
        self.headers = headers

    def response(self) -> Response:
        # A message may quote a caller's text, which need not be valid Unicode. Escapes always are.
        body = json.dumps({"error": {"code": self.code, "message": str(self), "field": self.field}})
        return Response(body, self.status, self.headers, "application/json")


def invalid(message: str, field: str | None = None) -> Refusal:
    """The 422 for a body that cannot be used."""
    return Refusal(422, "invalid_request", message, field)


def first_violation(location: Sequence[Any], message: str) -> Refusal:
    """The 422 for what pydantic found wrong at this place in the body."""
    field = ".".join(str(part)[:200] for part in location) or None
    return invalid(f'"{field}": {message}.' if field else f"the body: {message}.", field)


def refusal_for(error: Exception) -> Refusal:
    """How any exception leaves the service. An unexpected one is logged, and the caller gets a 500."""
    if isinstance(error, Refusal):
        return error
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return first_violation(first["loc"][1:], first["msg"])
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "_")
        return Refusal(error.status_code, code, str(error.detail), headers=error.headers)
    for kind, status, code in _MEANINGS:
        if isinstance(error, kind):
            return Refusal(status, code, str(error), getattr(error, "field", None))
    log.error("A request failed.", exc_info=error, extra={"event": "request_failed"})
    return Refusal(500, "internal_error", "the service failed. Its log has the cause.")
