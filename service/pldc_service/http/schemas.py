"""The replies of the callers' routes, as the OpenAPI document describes them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from pldc.answer_fields import Reply
from pldc_service.http.struct_models import model_of


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


Prescription = model_of(Reply, "Prescription")


class Prescriptions(_Body):
    """A batch's answers, all from one version."""

    policy: str
    version: int
    model_id: str
    answers: list[Prescription] = Field(description="In the order of the request's rows.")  # type: ignore[valid-type]


class ParameterRange(_Body):
    """A parameter, and the range that it was trained for."""

    name: str
    low: float
    high: float
    values: list[float] | None = Field(
        None, description="If it takes only some values, those.", exclude_if=lambda values: values is None
    )
    follows: str | None = Field(
        None,
        description="If it is state, the output whose last value it is.",
        exclude_if=lambda name: name is None,
    )


class ReloadFault(_Body):
    """Why a promoted version could not be loaded."""

    version: int = Field(description="The promoted version, which is not being served.")
    message: str


class PolicySummary(_Body):
    """A live policy, as this worker serves it."""

    name: str
    version: int | None = Field(description="The version that answers; null if none does.")
    model_id: str | None
    fault: ReloadFault | None


class PolicyList(_Body):
    """The live policies."""

    policies: list[PolicySummary]


class StoredVersion(_Body):
    """A version in the registry, live or not."""

    version: int
    model_id: str
    created_at: datetime


class PolicyDescription(_Body):
    """What a caller needs to know of a live policy."""

    name: str
    version: int = Field(description="The version that answers, which the other fields describe.")
    model_id: str
    fault: ReloadFault | None
    parameters: list[ParameterRange] = Field(description="In the order that a list of values must have.")
    outputs: list[str]
    proving: Literal["always", "on-request"] = Field(description="Whether single requests need `prove`.")
    feasibility_tolerance: float
    optimality_tolerance: float
    validation: dict[str, Any] | None
    notes: list[str] = Field(description="Caveats from training, such as a recourse that can be infeasible.")
    versions: list[StoredVersion] | None = Field(description="Null while the database is away.")


class ValidationInputs(_Body):
    """The inputs that the live version was validated on."""

    version: int
    parameters: list[str]
    b: list[list[float]]


class Liveness(_Body):
    """Says that a worker runs."""

    status: Literal["live"]


class Readiness(_Body):
    """Says that a policy can answer."""

    status: Literal["ready", "degraded"] = Field(description="Degraded: a reload fault, or no database.")
    database: Literal["up", "down"]
    reload_faults: int


class ErrorDetail(_Body):
    """A code for programs, a message for people, and the field at fault if there is one."""

    code: str
    message: str
    field: str | None


class Error(_Body):
    """The body of a refusal."""

    error: ErrorDetail


_ERRORS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key's role is too low, or the request came from another site.",
    404: "There is no such live policy.",
    409: "`version` or `model_id` is not the live one.",
    413: "The body is too large or too deeply nested, or has too many rows.",
    422: "The body is not valid, or a parameter is missing, unknown, not a number or not finite.",
    429: "The key is past its rate limit.",
    503: "Nothing can answer yet.",
}


def errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can refuse with these statuses."""
    return {status: {"model": Error, "description": _ERRORS[status]} for status in statuses}
