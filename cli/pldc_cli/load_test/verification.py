"""Holds a load test's answers to the stored versions that they name."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np
from msgspec.structs import replace

from pldc.answer_fields import Proof, Reply
from pldc.arrays import Vector
from pldc.errors import NotFoundError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import UNPROVEN
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.registry import Registry
from pldc.solve.gaps import PROVABLE_GAP, relative
from pldc_cli.load_test.plan import Plan
from pldc_cli.load_test.tally import Tally, agree, all_close


def wrong_answers(plan: Plan, tally: Tally, registry: Registry) -> Counter[str]:
    """How many answers differ from what their stored version gives, by cause."""
    load = cache(lambda version: Ladder(registry.load(plan.policy, version).data))
    wrong = Counter[str]()
    for answer in tally.distinct:
        version = answer.reply.version
        try:
            if not _is_right(answer.reply, plan.inputs[answer.row], load(version), plan):
                wrong[f"it is not what version {version} answers"] += answer.count
        except NotFoundError:
            wrong[f"the registry has no version {version}"] += answer.count
    return wrong


def _is_right(reply: Reply, b: list[float], policy: Ladder, plan: Plan) -> bool:
    if (list(policy.parameters), list(policy.outputs)) != (plan.parameters, plan.outputs):
        return False
    if reply.proof:
        return _is_proven(reply, reply.proof, b, policy)
    if not policy.data.has_pool:
        return _is_estimated(reply, np.array(b), policy)
    own = policy.answer(b, UNPROVEN)
    expected = replace(
        reply, status=own.status, source=own.source, x=own.x, estimated_objective=own.estimated_objective
    )
    if not agree(expected, reply, plan):
        return False
    if reply.status != "ok":
        return True
    # The master's x need not equal ours, so measure it.
    data = policy.data
    measured = data.measure(np.array(list(reply.x.values())), np.array(b))
    cost = data.guard.first.sense * measured.objective
    return not measured.violations and all_close([cost], [own.estimated_objective], plan.optimality_tolerance)


def _is_estimated(reply: Reply, b: Vector, policy: Ladder) -> bool:
    """A worker learns bases, so its estimate lies between x's cost on the stored ones and the optimum."""
    data, x = policy.data, np.array(list(reply.x.values()))
    first, estimate = data.guard.first, data.guard.first.sense * reply.estimated_objective
    proven = policy.answer(b, policy.default_request)
    if reply.status != "ok":
        return reply.status == proven.status
    if data.measure(x, b).violations:
        return False
    least = first.cost_of(x, b) + _recourse_on_bases(data)(np.append(x, b))
    optimum = proven.proof.objective if proven.proof else None
    most = math.inf if optimum is None else first.sense * optimum
    return relative(max(least - estimate, estimate - most), estimate, data.gap_floor) <= data.default_gap


@cache
def _recourse_on_bases(data: PolicyData) -> Callable[[Vector], float]:
    """The lower bound at a point (x, b) that a worker starts with."""
    stages, recourse = stages_and_recourse(data)
    recourse.evaluate(np.append(data.pldc.anchor_y[0, :-1], data.pldc.anchor_b[0]))
    if stages.second is None or len(stages.second.restating) or (scenarios := recourse.stored_pass()) is None:
        return lambda _: -math.inf
    units = stages.second.units

    def bound(point: Vector) -> float:
        scenarios.estimate(point / units.parameters)
        return float(scenarios.state.eta_values.sum() * units.objective)

    return bound


def _is_proven(reply: Reply, proof: Proof, b: list[float], policy: Ladder) -> bool:
    """A proof may end at any x within its gap, so this x is judged afresh, and more closely.

    A pass gives x's true cost. A stored proof gives a bound on it, which must be on the safe side.
    """
    tolerance = max(policy.record.optimality_tolerance, PROVABLE_GAP)
    accuracy = max(tolerance / 20, PROVABLE_GAP)
    judged = policy.judge(np.array(list(reply.x.values())), np.array(b), accuracy)
    if reply.status != "ok":
        return reply.status == "infeasible" and judged.solvable is False
    if judged.objective is None or judged.gap is None or proof.objective is None:
        return False
    data = policy.data
    excess = relative(
        data.guard.first.sense * (proof.objective - judged.objective), judged.objective, data.gap_floor
    )
    return judged.gap <= tolerance + 2 * accuracy and (
        all_close([proof.objective], [judged.objective], accuracy)
        or (proof.passes == 0 and 0 <= excess <= tolerance + accuracy)
    )
