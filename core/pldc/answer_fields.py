"""The fields of an answer, declared once.

`Answer.to_dict`, the service's reply, its OpenAPI schema and the client's `RemoteAnswer` all come from these
structs. A released client accepts no other `Status` or `Source`, and passes over fields that it does not
know: so add a field with a default, and never a value.
"""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

Status = Literal["ok", "infeasible", "deadline", "unrepaired"]
Source = Literal["pldc", "piece", "master"]


class AnswerFields(Struct, frozen=True, kw_only=True, gc=False):
    """A decision for one b. A field that is `UNSET` is not written."""

    policy: str
    version: int | None
    model_id: str
    status: Annotated[Status, Meta(description='Act only on "ok".')]
    feasible: Annotated[
        bool, Meta(description="Whether x meets the first stage and the stored feasibility cuts.")
    ]
    max_violation: float
    x: dict[str, float]
    eta: Annotated[float | None, Meta(description="The expected recourse on the cuts; null for a plain LP.")]
    estimated_objective: Annotated[
        float, Meta(description="The objective on the cuts, which is not the true cost.")
    ]
    source: Source
    out_of_range: Annotated[
        list[str], Meta(description="The parameters that are outside their trained range.")
    ]
    prices: Annotated[
        dict[str, float] | None, Meta(description='Null unless asked for and the status is "ok".')
    ] = None
    violations: Annotated[
        dict[str, float] | UnsetType, Meta(description="By row. Present if `feasible` is false.")
    ] = UNSET


class Reply(AnswerFields, frozen=True, kw_only=True):
    """An answer as the service sends and logs it."""

    version: int
    decision_id: Annotated[str, Meta(description="Names this answer in the decision log.")]
    elapsed_us: Annotated[float, Meta(description="The time to decide. In a batch, the mean over its rows.")]
    request_id: Annotated[str | UnsetType | None, Meta(description="Present if the request had one.")] = UNSET
