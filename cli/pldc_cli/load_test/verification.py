"""Holds a load test's answers to the stored versions that they name."""

from collections import Counter
from functools import cache, partial

import numpy as np
from msgspec.structs import replace

from pldc.answer_fields import Proof
from pldc.errors import NotFoundError
from pldc.policy.policy import Policy, data_of, ladder_of
from pldc.registry import Registry
from pldc.solve.gaps import PROVABLE_GAP
from pldc_cli.load_test.plan import Plan
from pldc_cli.load_test.tally import Reply, Tally, agree, all_close


def wrong_answers(plan: Plan, tally: Tally, registry: Registry) -> Counter[str]:
    """How many answers differ from what their stored version gives, by cause."""
    load = cache(partial(registry.load, plan.policy))
    wrong = Counter[str]()
    for answer in tally.distinct:
        version = answer.reply.version
        try:
            if not _is_right(answer.reply, plan.inputs[answer.row], load(version), plan):
                wrong[f"it is not what version {version} answers"] += answer.count
        except NotFoundError:
            wrong[f"the registry has no version {version}"] += answer.count
    return wrong


def _is_right(reply: Reply, b: list[float], policy: Policy, plan: Plan) -> bool:
    if (list(policy.parameters), list(policy.outputs)) != (plan.parameters, plan.outputs):
        return False
    if reply.proof:
        return _is_proven(reply, reply.proof, b, policy)
    own = policy.prescribe(b)
    expected = replace(
        reply, status=own.status, source=own.source, x=own.x, estimated_objective=own.estimated_objective
    )
    if not agree(expected, reply, plan):
        return False
    if reply.status != "ok":
        return True
    # The master's x need not equal ours, so measure it.
    data = data_of(policy)
    measured = data.measure(np.array(list(reply.x.values())), np.array(b))
    cost = data.guard.first.sense * measured.objective
    return not measured.violations and all_close([cost], [own.estimated_objective], plan.optimality_tolerance)


def _is_proven(reply: Reply, proof: Proof, b: list[float], policy: Policy) -> bool:
    """A proof may end at any x within its gap, so this x is judged afresh, and more closely."""
    tolerance = max(policy.record.optimality_tolerance, PROVABLE_GAP)
    accuracy = max(tolerance / 20, PROVABLE_GAP)
    judged = ladder_of(policy).provers.judge(np.array(list(reply.x.values())), np.array(b), accuracy)
    if reply.status != "ok":
        return reply.status == "infeasible" and judged.solvable is False
    if judged.objective is None or judged.gap is None or proof.objective is None:
        return False
    return judged.gap <= tolerance + 2 * accuracy and all_close(
        [proof.objective], [judged.objective], accuracy
    )
