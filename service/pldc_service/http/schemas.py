"""The replies of the callers' routes, as the OpenAPI document describes them."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from pldc import answer_fields
from pldc.policy.data.record import Parameter
from pldc_service.http.struct_models import Described, model_of
from pldc_service.reload.live import ReloadFault


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", from_attributes=True)


Prescription = model_of(answer_fields.Reply, "Prescription")
Error = model_of(answer_fields.Error, "Error")


class Prescriptions(_Body):
    """A batch's answers, all from one version."""

    policy: str
    version: int
    model_id: str
    answers: list[Prescription] = Field(description="In the order of the request's rows.")  # type: ignore[valid-type]


class PolicySummary(_Body):
    """A live policy, as this worker serves it."""

    name: str
    version: int | None = Field(description="The version that answers; null if none does.")
    model_id: str | None
    fault: Described[ReloadFault] | None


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
    fault: Described[ReloadFault] | None
    parameters: list[Described[Parameter]] = Field(
        description="In the order that a list of values must have."
    )
    outputs: list[str]
    integers: list[str] = Field(description="The outputs that are whole numbers.")
    headings: list[str] = Field(description="The keys of a request's `scenarios`; empty if it takes none.")
    scenarios_refusal: str | None = Field(description="Why a version that has scenarios takes no others.")
    proving: Literal["always", "on-request"] = Field(
        description="Whether a request with no `prove` is proven."
    )
    feasibility_tolerance: float
    optimality_tolerance: float
    cuts_from: Literal["pool", "bases", "none"] = Field(
        description="With bases, an unproven answer may improve as a worker meets more of them."
    )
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
