"""The bodies of the two routes that give answers. The parser and the OpenAPI document both follow these."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

from pldc.policy.inputs import MAX_MAGNITUDE
from pldc.solve.gaps import PROVABLE_GAP

MAX_REQUEST_ID = 200
MAX_PATTERNS = 1000
CONTROL_CHARACTERS = r"\x00-\x1f\x7f"

_Value = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
# The policy checks b, since only it knows the names.
_Inputs = SkipValidation[dict[str, _Value] | list[_Value]]
Gap = Annotated[
    float | None,
    Field(
        ge=PROVABLE_GAP,
        allow_inf_nan=False,
        description="The proof's relative gap; by default the version's optimality tolerance.",
    ),
]
Patterns = Annotated[
    list[str] | None,
    Field(
        max_length=MAX_PATTERNS,
        description='Second-stage columns to report, such as ["SHED_*"]. It implies `prove`.',
    ),
]


class _Options(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    policy: str | None = Field(None, description="May be left out if there is a default, or one live policy.")
    request_id: str | None = Field(
        None,
        max_length=MAX_REQUEST_ID,
        pattern=f"^[^{CONTROL_CHARACTERS}]*$",
        description="Echoed in the answer, and logged.",
    )
    version: int | None = Field(None, description="Refuse with 409 unless this version is live.")
    model_id: str | None = Field(None, description="Refuse with 409 unless this model is live.")
    prices: bool = Field(False, description="Also give d(estimated_objective)/d(parameter).")
    repair: bool = Field(True, description="False returns φ(b) whether or not it passes the guard.")
    prove: bool | None = Field(
        None,
        description="Check the answer on every scenario, and improve it until it is proven within `gap`. "
        "Left out, a single request is proven if its policy's `proving` is always.",
    )
    gap: Gap = None
    timeout: float | None = Field(
        None,
        ge=0,
        allow_inf_nan=False,
        description="Seconds for the proof, with its wait. By default 10, and cut to the service's limit.",
    )
    recourse: Patterns = None


class PrescribeRequest(_Options):
    """Asks for one decision."""

    b: _Inputs = Field(description="Every parameter: by name, or as a list in the policy's order.")


class BatchRequest(_Options):
    """Asks for a decision at each of many inputs."""

    b: list[_Inputs] = Field(description="One b for each answer.")
