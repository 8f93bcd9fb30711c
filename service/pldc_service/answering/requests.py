"""The bodies of the two routes that give answers. The parser and the OpenAPI document both follow these.

The quick parser takes each field's type, so a limit that no later step checks stands as msgspec's `Meta` too.
"""

from typing import Annotated

from msgspec import Meta
from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc.solve.gaps import PROVABLE_GAP

_MAX_REQUEST_ID = 200
_MAX_PATTERNS = 1000
_PRINTABLE = r"[^\x00-\x1f\x7f]*"

_Value = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
# The policy checks b, since only it knows the names.
Inputs = SkipValidation[dict[str, _Value | list[_Value] | dict[str, _Value]] | list[_Value]]
OwnScenarios = Annotated[
    SkipValidation[dict[str, list[_Value]] | None],
    Field(
        description="In place of the version's: a list of numbers under each of the policy's `headings`, "
        "and perhaps one under `probability`."
    ),
]
Gap = Annotated[
    float | None,
    Field(
        ge=PROVABLE_GAP,
        allow_inf_nan=False,
        description="The proof's relative gap; by default the version's optimality tolerance.",
    ),
]
Patterns = Annotated[
    Annotated[list[str], Meta(max_length=_MAX_PATTERNS)] | None,
    Field(
        max_length=_MAX_PATTERNS,
        description='Second-stage columns to report, such as ["SHED_*"].',
    ),
]


class _Options(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    policy: str | None = Field(None, description="May be left out if there is a default, or one live policy.")
    request_id: Annotated[str, Meta(max_length=_MAX_REQUEST_ID, pattern=rf"\A{_PRINTABLE}\Z")] | None = Field(
        None,
        max_length=_MAX_REQUEST_ID,
        pattern=f"^{_PRINTABLE}$",
        description="Echoed in the answer, and logged.",
    )
    version: int | None = Field(None, description="Refuse with 409 unless this version is live.")
    model_id: str | None = Field(None, description="Refuse with 409 unless this model is live.")
    prices: bool = Field(
        False, description="Also give the marginal costs, d(estimated_objective)/d(parameter)."
    )
    repair: bool = Field(True, description="False returns φ(b) whether or not it passes the guard.")
    prove: bool | None = Field(
        None,
        description="False declines the proof, so the answer is optimal only on the stored cuts. "
        "True asks for a pass even where a stored proof would do, so that the true cost is exact. "
        "Left out, the answer is proven unless its policy's `proving` is on-request.",
    )
    gap: Gap = None
    timeout: Annotated[float, Meta(ge=0)] | None = Field(
        None,
        ge=0,
        allow_inf_nan=False,
        description="Seconds for the proof, with its wait. By default 10, and cut to the service's limit.",
    )
    recourse: Patterns = None
    scenarios: OwnScenarios = None


class PrescribeRequest(_Options):
    """Asks for one decision."""

    b: Inputs = Field(
        description="Every parameter: by name, or as one flat list in the policy's order. By name, a vector "
        "may be given whole: as a list if it has a `size`, and as an object if it has an `index`."
    )


class BatchRequest(_Options):
    """Asks for a decision at each of many inputs."""

    b: list[Inputs] = Field(description="One b for each answer.")
