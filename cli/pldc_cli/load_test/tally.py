"""Checks each answer of a load test, and keeps count."""

import math
from collections import Counter
from collections.abc import Iterable

import msgspec

from pldc.answer_fields import Reply
from pldc_cli.load_test.plan import Plan

# No proof aims closer, whatever the version's tolerance.
_LEAST_GAP = 1e-7


class Distinct(msgspec.Struct):
    """An answer to one row from one version, and how often it came."""

    row: int
    reply: Reply
    count: int = 1


class Tally(msgspec.Struct):
    """What a run found, as Locust's process hands it back."""

    errors: dict[str, int] = {}
    """Requests that got no answer, by cause."""
    wrong: dict[str, int] = {}
    statuses: dict[str, int] = {}
    distinct: list[Distinct] = []
    seconds: list[float] = []
    baseline_seconds: list[float] = []
    duration: float = 0.0


class Checker:
    """Holds each answer to the plan, and to the earlier answers to the same input."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.tally = Tally(Counter(), Counter(), Counter())
        self._seen: dict[tuple[int, int, bool], list[Distinct]] = {}
        self._decision_ids: set[str] = set()
        self._decode = msgspec.json.Decoder(Reply).decode

    def error(self, cause: str) -> str:
        self.tally.errors[cause] += 1
        return cause

    def check(self, row: int, request_id: str, body: bytes) -> str | None:
        """What is wrong with an answer, if anything."""
        try:
            reply = self._decode(body)
        except ValueError:
            flaw: str | None = "the body is not a whole answer"
        else:
            self.tally.statuses[reply.status] += 1
            flaw = self._flaw(reply, request_id) or self._contradiction(row, reply)
            self._decision_ids.add(reply.decision_id)
        if flaw:
            self.tally.wrong[flaw] += 1
        return flaw

    def _flaw(self, reply: Reply, request_id: str) -> str | None:
        plan = self._plan
        if (reply.policy, reply.request_id) != (plan.policy, request_id):
            return "it answers another request"
        if reply.decision_id in self._decision_ids:
            return "its decision_id was given before"
        if list(reply.x) != plan.outputs:
            return "x does not have the policy's outputs"
        feasible = reply.feasible and reply.max_violation <= plan.feasibility_tolerance
        if reply.status == "ok" and not feasible:
            return 'its status is "ok", but it is not feasible'
        if plan.load.prove and reply.proof is None:
            return "it has no proof, though one was asked for"
        if reply.status == "ok" and (proof := reply.proof):
            gap = math.inf if proof.objective is None or proof.gap is None else proof.gap
            if gap > max(plan.optimality_tolerance, _LEAST_GAP):
                return 'its status is "ok", but its proof is not within the tolerance'
        return None

    def _contradiction(self, row: int, reply: Reply) -> str | None:
        # `pldc proving` may be changed during a run.
        earlier = self._seen.setdefault((reply.version, row, reply.proof is None), [])
        if reply.status == "deadline":
            return None
        is_repeatable = self._plan.has_pool or reply.proof
        if earlier and is_repeatable and not agree(earlier[0].reply, reply, self._plan):
            return "the same version gave another answer to the same input"
        for answer in earlier:
            if all_close(_claims(answer.reply), _claims(reply), self._plan.feasibility_tolerance):
                answer.count += 1
                return None
        earlier.append(Distinct(row, reply))
        self.tally.distinct.append(earlier[-1])
        return None


def agree(one: Reply, other: Reply, plan: Plan) -> bool:
    """Whether one version can have given both, which are both proven or both unproven, to one input.

    The kernel repeats itself. The master, from another start, may stop at another x of the same cost, and a
    proof at any x within its gap.
    """
    if one.status != "ok" or other.status != "ok":
        return one.status == other.status
    if one.proof and other.proof:
        costs = [one.proof.objective or 0.0], [other.proof.objective or 0.0]
        return all_close(*costs, max(plan.optimality_tolerance, _LEAST_GAP))
    same_cost = all_close([one.estimated_objective], [other.estimated_objective], plan.optimality_tolerance)
    if not same_cost or one.source == other.source == "master":
        return same_cost
    return all_close(one.x.values(), other.x.values(), plan.feasibility_tolerance)


def _claims(reply: Reply) -> list[float]:
    return [*reply.x.values(), (reply.proof.objective or 0.0) if reply.proof else reply.estimated_objective]


def all_close(these: Iterable[float], those: Iterable[float], tolerance: float) -> bool:
    return all(
        math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance) for a, b in zip(these, those, strict=True)
    )
