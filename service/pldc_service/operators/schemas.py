"""The bodies of the operators' routes."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field

from pldc.answer_fields import AnswerFields, Reply
from pldc.policy.answering.request import DEFAULT_TIMEOUT
from pldc.policy.data.record import Evaluation, Parameter, Speed
from pldc.registry.gate import Proving, Thresholds
from pldc_service.answering.requests import Gap, Inputs, OwnScenarios, Patterns
from pldc_service.decision_log.progress import LogState
from pldc_service.http.struct_models import Described, model_of
from pldc_service.reload.live import ReloadFault

LARGEST_NUMBER = 2**31 - 1
_Version = Annotated[int, Field(ge=1, le=LARGEST_NUMBER)]
VersionNumber = Annotated[int, Path(ge=1, le=LARGEST_NUMBER)]
_MODEL_CHANGE = "Allow a version whose `model_id` is not that of the last live one."
_NEW_SCENARIOS = "Allow a version whose model differs from the last live one only in its scenarios."


class _Request(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class MoveRequest(_Request):
    """What every move takes, and all that a retirement does."""

    expect_live: int = Field(
        ge=0, le=LARGEST_NUMBER, description="The version that you believe to be live, or 0 for none."
    )
    expect_moves: int | None = Field(
        None,
        ge=0,
        description="The policy's `moves` when you looked. Catches moves that led back to the same version.",
    )
    reason: str = Field(
        "", max_length=2000, description="Kept in the history. An override or a model change needs one."
    )


class PromoteRequest(MoveRequest):
    """Asks to make a version live."""

    version: _Version
    force: bool = Field(False, description="Override the gate's objections. This is recorded.")
    model_change: bool = Field(False, description=_MODEL_CHANGE)
    new_scenarios: bool = Field(False, description=_NEW_SCENARIOS)


class RollbackRequest(MoveRequest):
    """Asks to go back to a version that has been live."""

    to: _Version | None = Field(None, description="Any version that has been live. Left out, one step back.")
    model_change: bool = Field(False, description=_MODEL_CHANGE)
    new_scenarios: bool = Field(False, description=_NEW_SCENARIOS)


class DryRunRequest(_Request):
    """Chooses the logged decisions to replay."""

    limit: int = Field(1000, ge=1, le=10_000, description="How many of the latest decisions to replay.")
    rows: int = Field(20, ge=0, le=1000, description="How many to list, those that differ most first.")
    keys: list[str] | None = Field(None, max_length=100, description="Only the decisions of these keys.")
    exclude_keys: list[str] = Field([], max_length=100, description="Leave out those of these keys.")


class TrialRequest(_Request):
    """Asks a version about one input."""

    b: Inputs
    repair: bool = Field(True, description="False returns φ(b) whether or not it passes the guard.")
    prove: bool | None = Field(None, description="False declines the proof. `pldc proving` does not apply.")
    gap: Gap = None
    recourse: Patterns = None
    scenarios: OwnScenarios = None
    scenarios_of: str | None = Field(None, description="A logged decision's id, to use its scenarios.")
    timeout: float = Field(DEFAULT_TIMEOUT, ge=0, le=60, description="Seconds for the master and the proof.")


class _Body(BaseModel):
    model_config = ConfigDict(from_attributes=True)


Trial = model_of(
    Reply,
    "Trial",
    "As an answer of /prescribe with `prices`, but neither logged nor counted.",
    only=AnswerFields.__struct_fields__,
)


class VersionSummary(_Body):
    """A version as it is listed."""

    version: int
    created_at: datetime
    model_id: str
    checksum: str
    fault: str | None = Field(
        description="Why it cannot be loaded. If its record is unreadable, the figures are null."
    )
    cells: int | None = None
    cuts: int | None = None
    cuts_from: str | None = Field(
        None, description='"pool"; or "bases" or "none", where `cells` and `cuts` say nothing.'
    )
    validation: Described[Evaluation] | None = None
    across_ranges: Described[Evaluation] | None = Field(
        None, description="On inputs from all over the declared ranges."
    )


class Version(VersionSummary):
    """A version in full."""

    model_name: str
    parameters: list[Described[Parameter]]
    outputs: list[str]
    feasibility_tolerance: float
    optimality_tolerance: float
    fit: str = Field(description='How φ was made; "none" for a version that has no φ.')
    training: Described[Evaluation] | None
    seconds: dict[str, float]
    speed: Described[Speed] | None = Field(description="Null for a version of 0.1.0 or 0.2.0.")
    speed_in_words: str | None
    starts_at: str = Field(description='Where a proof starts that is not stored: "passes" or "extensive".')
    stop_reason: str | None
    notes: list[str]
    study: dict[str, Any]
    objections: list[str] = Field(description="What the gate has against promoting this version now.")


class Difference(_Body):
    """One thing that two versions have differently."""

    what: str
    base: Any = Field(description="Null where the version does not have it.")
    candidate: Any


class Comparison(_Body):
    """Two versions, and what differs between them."""

    base: Version
    candidate: Version
    same_model: bool
    new_scenarios: bool = Field(description="Whether the models differ, but only in their scenarios.")
    differences: list[Difference] = Field(description="In the study's settings, the ranges and the names.")


class PolicyStanding(_Body):
    """What is live of a policy, and what its next move is checked against."""

    name: str
    live: int | None = Field(description="By the registry, which replicas follow.")
    moves: int = Field(description="The number of entries in the history.")
    last_live: int | None = Field(description="The live version, or after a retirement the one before.")
    rollback_to: int | None = Field(description="Where one step back leads.")
    been_live: list[int] = Field(description="The versions that a rollback may name.")
    thresholds: Described[Thresholds]
    proving: Proving = Field(description="With on-request, the thresholds are for the unproven answers.")
    keys: list[str] = Field(description="The names of the keys, by which a dry run can choose decisions.")


class StoredPolicy(_Body):
    """A policy in the registry, live or not."""

    name: str
    live: int | None


class Plot(_Body):
    """A picture, with its words."""

    name: str
    title: str
    caption: str
    svg: str


class Plots(_Body):
    """All of a version's plots."""

    axes: list[str] = Field(description="The parameters that the maps are drawn over.")
    plots: list[Plot]


class PolicyTraffic(_Body):
    """Counts are of all the replica's workers, since it started."""

    workers: dict[str, int] = Field(description="How many workers serve each version.")
    fault: Described[ReloadFault] | None
    count: int
    sources: dict[str, int]
    statuses: dict[str, int]
    out_of_range: int
    p50_us: float | None = Field(description="Of single requests, interpolated in a bucket, as is p99.")
    p99_us: float | None
    latency_counts: list[int] = Field(description="One for each bound, and one for what is slower.")


class Refused(_Body):
    """How many requests were refused with one code."""

    status: int
    code: str
    count: int


class ReplicaTraffic(_Body):
    """What one replica has served since it started."""

    replica: str = Field(description="Its host name and port, since a load balancer may lead to several.")
    time: datetime
    operator: str = Field(description="The name of your key.")
    database_up: bool
    database_fault: str | None = Field(description="Why it is not up.")
    log: Described[LogState]
    latency_bounds_us: list[float]
    policies: dict[str, PolicyTraffic]
    refused: list[Refused] = Field(description="Requests for any policy's answers that got an error.")
    workers_replaced: int
