"""Replays logged inputs through a candidate and the live version, and says where they differ.

Both answer afresh, as callers would get it, because a logged answer may come from an older version or have
been late. Decisions are compared by true cost, on the candidate's scenarios where the model is the same.
A request that brought its own scenarios is answered and judged on those.
"""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import msgspec
import numpy as np

from pldc.answer_fields import Source, Status
from pldc.errors import OptionError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import checked_request
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.own_scenarios import logged_scenarios
from pldc.solve.gaps import relative

if TYPE_CHECKING:
    from pldc.registry import Registry
    from pldc.registry.decisions import Decision

_SECONDS_AN_ANSWER = 5.0


@dataclass(frozen=True)
class Outcome:
    """One version's answer to a replayed input."""

    status: Status
    source: Source
    estimated_objective: float
    objective: float | None
    """The true cost. Null unless the answer is ok, and its decision meets every scenario."""


@dataclass(frozen=True)
class Move:
    """The output on which the two decisions are furthest apart."""

    output: str
    live: float
    candidate: float


@dataclass(frozen=True)
class Replay:
    """One logged input. `distance` is the largest difference in any output; `cost_change` is relative, and
    positive where the candidate is worse. Both are null unless both have a true cost."""

    decision_id: str
    time: datetime
    b: dict[str, float]
    live: Outcome | None
    candidate: Outcome
    distance: float | None
    cost_change: float | None
    largest_move: Move | None


@dataclass(frozen=True)
class Tally:
    """How many of one version's answers had each status and source, or lay outside its trained ranges."""

    version: int | None
    statuses: dict[str, int]
    sources: dict[str, int]
    out_of_range: int


@dataclass(frozen=True)
class Spread:
    """The least, mean and greatest of a figure over the replayed inputs."""

    min: float
    mean: float
    max: float


@dataclass(frozen=True)
class DryRun:
    """`lost` counts inputs that the live version answers with a feasible ok and the candidate does not, and
    `gained` the reverse. `rows` holds the inputs on which they differ most, lost ones first."""

    policy: str
    logged: int
    replayed: int
    live: Tally | None
    candidate: Tally
    lost: int
    gained: int
    distance: Spread | None
    cost_change: Spread | None
    rows: list[Replay]
    notes: list[str]


def dry_run(
    registry: "Registry",
    name: str,
    version: int,
    decisions: "Sequence[Decision]",
    *,
    rows: int,
    seconds: float = math.inf,
) -> DryRun:
    """Replay these decisions of the policy, newest first, for at most about `seconds`."""
    candidate, live_version = Ladder(registry.load(name, version).data, version), registry.live().get(name)
    live = Ladder(registry.load(name, live_version).data, live_version) if live_version else None
    prove = registry.proving(name) == "always"
    return replay(decisions, live, candidate, rows=rows, seconds=seconds, prove=prove)


def replay(
    decisions: "Sequence[Decision]",
    live: Ladder | None,
    candidate: Ladder,
    *,
    rows: int,
    seconds: float = math.inf,
    prove: bool = True,
) -> DryRun:
    """Answer the inputs of logged decisions by both versions, and compare the answers."""
    deadline = time.monotonic() + seconds
    inputs = [(each, msgspec.json.decode(each.inputs, type=dict[str, float])) for each in reversed(decisions)]
    versions = [policy for policy in (live, candidate) if policy]
    named = [(decision, b) for decision, b in inputs if all(b.keys() == {*v.parameters} for v in versions)]
    usable = [(decision, b) for decision, b in named if all(_takes(v, b, decision) for v in versions)]
    replays: list[Replay] = []
    for decision, b in usable:
        if time.monotonic() >= deadline:
            break
        replays.append(_replay_one(decision, b, live, candidate, prove))

    notes = _caveats(live, candidate)
    if not decisions:
        notes.append("The log holds no such decisions of this policy, so nothing was tried.")
    if len(named) < len(decisions):
        notes.append(f"Left out, for naming other parameters: {len(decisions) - len(named):,} of the inputs.")
    if len(usable) < len(named):
        notes.append(
            f"Left out, for a value or scenarios that a version refuses: {len(named) - len(usable):,} of the "
            "inputs."
        )
    if len(replays) < len(usable):
        notes.append(f"Left out, for lack of time: the oldest {len(usable) - len(replays):,} of the inputs.")
    changes = [_status_change(each) for each in replays]
    return DryRun(
        policy=candidate.name,
        logged=len(decisions),
        replayed=len(replays),
        live=_tally(live, replays, [each.live for each in replays if each.live]) if live else None,
        candidate=_tally(candidate, replays, [each.candidate for each in replays]),
        lost=changes.count(-1),
        gained=changes.count(1),
        distance=_spread([each.distance for each in replays]),
        cost_change=_spread([each.cost_change for each in replays]),
        rows=_most_concerning(replays, rows),
        notes=notes,
    )


def _takes(policy: Ladder, b: dict[str, float], decision: "Decision") -> bool:
    try:
        logged_scenarios(policy.record, decision.scenarios)
    except OptionError:
        return False
    row = np.array([[b[name] for name in policy.parameters]])
    return bool(AllowedValues.of(policy.record.parameters).admits(row)[0])


def _replay_one(
    decision: "Decision", b: dict[str, float], live: Ladder | None, candidate: Ladder, prove: bool
) -> Replay:
    new, after = _outcome(candidate, candidate, b, decision.scenarios, prove)
    old = move = cost_change = None
    if live:
        is_alike = live.model_id == candidate.model_id and set(live.outputs) == set(candidate.outputs)
        old, before = _outcome(live, candidate if is_alike else live, b, decision.scenarios, prove)
        if old.objective is not None and new.objective is not None:
            if shared := [name for name in before if name in after]:
                output = max(shared, key=lambda name: abs(after[name] - before[name]))
                move = Move(output, before[output], after[output])
            if is_alike:
                change = live.data.guard.first.sense * (new.objective - old.objective)
                cost_change = relative(change, old.objective, live.data.gap_floor)
    return Replay(
        decision_id=decision.decision_id,
        time=datetime.fromtimestamp(decision.time, UTC),
        b=b,
        live=old,
        candidate=new,
        distance=abs(move.candidate - move.live) if move else None,
        cost_change=cost_change,
        largest_move=move,
    )


def _outcome(
    policy: Ladder, judge: Ladder, b: dict[str, float], scenarios: bytes | None, prove: bool
) -> tuple[Outcome, dict[str, float]]:
    """One version's answer, with its true cost by the judge, and its decision."""
    given = msgspec.json.decode(scenarios) if scenarios else None
    request = checked_request(policy.data, on_request=not prove, timeout=_SECONDS_AN_ANSWER, scenarios=given)
    answer = policy.answer(b, request)
    x, objective = answer.x, None
    if answer.status == "ok":
        decision, inputs = [x[name] for name in judge.outputs], [b[name] for name in judge.parameters]
        own, deadline = logged_scenarios(judge.record, scenarios), time.monotonic() + _SECONDS_AN_ANSWER
        objective = judge.judge(np.array(decision), np.array(inputs), math.inf, deadline, own).objective
    return Outcome(answer.status, answer.source, answer.estimated_objective, objective), x


def _status_change(row: Replay) -> int:
    return (row.candidate.objective is not None) - (row.live.objective is not None) if row.live else 0


def _most_concerning(replays: list[Replay], count: int) -> list[Replay]:
    """The row whose cost rises most takes the last place if need be, though not that of the only lost one."""
    chosen = sorted(replays, key=_concern, reverse=True)[:count]
    worst = max(replays, key=lambda row: row.cost_change or 0.0, default=None)
    has_room = len(chosen) > 1 or any(_status_change(row) >= 0 for row in chosen)
    if has_room and worst and (worst.cost_change or 0.0) > 0 and all(row is not worst for row in chosen):
        chosen[-1] = worst
    return chosen


def _concern(row: Replay) -> tuple[bool, bool, float, bool]:
    change = _status_change(row)
    return change < 0, change > 0, row.distance or 0.0, row.candidate.status != "ok"


def _tally(policy: Ladder, replays: list[Replay], outcomes: list[Outcome]) -> Tally:
    ranges = list(zip(policy.parameters, *policy.data.accepted_ranges, strict=True))
    return Tally(
        version=policy.version,
        statuses=dict(Counter(each.status for each in outcomes)),
        sources=dict(Counter(each.source for each in outcomes)),
        out_of_range=sum(
            any(not low <= row.b[name] <= high for name, low, high in ranges) for row in replays
        ),
    )


def _spread(values: list[float | None]) -> Spread | None:
    known = [value for value in values if value is not None]
    return Spread(min(known), math.fsum(known) / len(known), max(known)) if known else None


def _caveats(live: Ladder | None, candidate: Ladder) -> list[str]:
    if live is None:
        return ["No version is live, so the candidate's answers stand alone."]
    caveats = {
        "The candidate is the live version.": live.version == candidate.version,
        "The versions have different models, so their costs are not compared. A decision that is ok under "
        "one may be infeasible under the other.": live.model_id != candidate.model_id,
        "The versions have different outputs. Distances cover only those that they share.": (
            set(live.outputs) != set(candidate.outputs)
        ),
    }
    return [caveat for caveat, applies in caveats.items() if applies]
