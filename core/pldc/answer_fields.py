"""The fields of an answer, declared once.

`Answer.to_dict`, the service's reply, its OpenAPI schema and the client's `RemoteAnswer` all come from these
structs.
"""

from typing import Annotated, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

Status = Literal["ok", "infeasible", "deadline", "unrepaired"]
Cause = Literal["timeout", "busy", "solver"]
Source = Literal["pldc", "piece", "master"]


class Proof(Struct, frozen=True, gc=False):
    """What the version's scenarios show of a decision, in the model's own sense and with its constant."""

    objective: Annotated[
        float | None,
        Meta(
            description="The true expected cost of x; in a stored proof, a bound on it, on the safe side. "
            "Null unless x met every scenario."
        ),
    ]
    bound: Annotated[float | None, Meta(description="No decision is better than this.")]
    gap: Annotated[float | None, Meta(description="The relative distance between the two.")]
    passes: Annotated[
        int, Meta(description="The passes over the scenarios that it took. A stored proof has 0.")
    ]


class RecourseSummary(Struct, frozen=True, gc=False):
    """One second-stage column over the scenarios, given x."""

    mean: float
    min: float
    max: float


class AnswerFields(Struct, frozen=True, kw_only=True, gc=False):
    """A decision for one b. A field that is `UNSET` is not written."""

    policy: str
    version: int | None
    model_id: str
    status: Annotated[Status, Meta(description='Act only on "ok".')]
    cause: Annotated[Cause | None, Meta(description='Why the status is "deadline", and otherwise null.')] = (
        None
    )
    feasible: Annotated[
        bool, Meta(description="Whether x meets the first stage and the feasibility cuts that are known.")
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
        dict[str, float] | None,
        Meta(description='Marginal costs. Null unless asked for and the status is "ok".'),
    ] = None
    proof: Annotated[Proof | None, Meta(description="Null if the proof was declined.")] = None
    recourse: Annotated[
        dict[str, RecourseSummary] | None,
        Meta(description="The second-stage columns that were asked for. Null unless x met every scenario."),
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


class ErrorDetail(Struct, frozen=True):
    """A code for programs, a message for people, and the field at fault if there is one."""

    code: str
    message: str
    field: str | None = None


class Error(Struct, frozen=True):
    """The body of a refusal."""

    error: ErrorDetail
