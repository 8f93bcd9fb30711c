"""Holds a logged decision to the true optimum: the one judgement behind `pldc audit` and `pldc watch`."""

import math
import time
from collections.abc import Mapping

import msgspec
import numpy as np

from pldc.errors import InputError
from pldc.policy.answering.judgement import Judgement
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.own_scenarios import logged_scenarios
from pldc.registry.decisions import Decision
from pldc.registry.watch.results import Outcome

ACCURACY = 0.05
"""The share of a version's optimality tolerance to which the optimum is bounded. No gap is understated."""
FINEST = 1e-7
"""The finest accuracy that the solvers' own tolerances allow."""


class Served(msgspec.Struct, frozen=True):
    """What a logged answer says, as far as judging it needs."""

    x: dict[str, float]
    model_id: str | None = None
    out_of_range: list[str] = []


decode_inputs = msgspec.json.Decoder(dict[str, float]).decode
_decode_served = msgspec.json.Decoder(Served).decode


def read_decision(policy: Ladder, decision: Decision) -> tuple[dict[str, float], Served]:
    """The inputs and the answer. Raises InputError if they are unreadable, or not this version's."""
    where = f"Decision {decision.decision_id}"
    try:
        b, served = decode_inputs(decision.inputs), _decode_served(decision.answer)
    except (msgspec.DecodeError, TypeError) as error:
        raise InputError(f"{where} cannot be read: {error}.") from None
    same_names = b.keys() == set(policy.parameters) and served.x.keys() == set(policy.outputs)
    if not same_names or served.model_id not in (None, policy.record.model_id):
        raise InputError(
            f"{where} was made with another model than that of {policy.name}@{decision.version}, "
            "as can happen when a backup is restored."
        )
    return b, served


def judge(
    policy: Ladder,
    x: Mapping[str, float],
    b: Mapping[str, float],
    accuracy: float,
    seconds: float = math.inf,
    scenarios: bytes | None = None,
) -> Judgement:
    """Hold x to the optimum of the version's own model at b, which is bounded to a relative `accuracy`.

    `scenarios` are those that were logged with the decision.
    """
    own = logged_scenarios(policy.record, scenarios)
    decision, inputs = (
        np.array([x[name] for name in policy.outputs]),
        np.array([b[name] for name in policy.parameters]),
    )
    deadline, tolerance = time.monotonic() + seconds, policy.record.optimality_tolerance
    found = policy.judge(decision, inputs, accuracy, deadline, own)
    if found.gap is not None and found.gap - accuracy <= tolerance < found.gap:
        # A proof may stop right at the tolerance, and only a closer bound tells on which side.
        return policy.judge(decision, inputs, FINEST, deadline, own)
    return found


def outcome_of(found: Judgement, status: str, tolerance: float) -> Outcome:
    """What a judgement makes of an answer that had this status."""
    if found.feasible is False:
        if status == "ok" or found.solvable:
            return "infeasible"
        return "undecided" if found.solvable is None else "unsolvable"
    if found.gap is not None and found.gap <= tolerance:
        return "optimal"
    # An unfinished bound may be far below the optimum, and then a wide gap says nothing of the answer.
    return "suboptimal" if found.gap is not None and found.complete else "undecided"
