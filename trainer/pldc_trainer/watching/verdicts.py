"""From a logged decision to the result that a watch stores."""

import math

from pldc.errors import PldcError
from pldc.policy.answering.judgement import Judgement
from pldc.policy.answering.ladder import Ladder
from pldc.registry.decisions import Decision
from pldc.registry.watch.results import Outcome, Result
from pldc_trainer.evaluation.judging import ACCURACY, FINEST, judge, outcome_of, read_decision

_CUT_SHORT = "The solve ran out of time, or did not converge."


def result_of(policy: Ladder, decision: Decision, max_gap: float | None, seconds: float) -> Result:
    """Judge a decision by the version that served it. Whatever goes wrong makes it undecided."""
    identity = (decision.decision_id, decision.time, decision.policy, decision.version)
    try:
        b, served = read_decision(policy, decision)
        found = judge(policy, served.x, b, accuracy_for(policy, max_gap), seconds, decision.scenarios)
    except Exception as error:  # One decision must not stop the watch, nor be tried for ever.
        return Result(*identity, "undecided", note=described(error))
    outcome = outcome_of(found, decision.status, policy.record.optimality_tolerance)
    return Result(
        *identity,
        outcome,
        gap=gap_of(found, outcome),
        objective=found.objective,
        bound=found.bound,
        note=_CUT_SHORT if outcome == "undecided" else None,
        # Training cannot mend an answer on scenarios that it does not have.
        to_learn=not decision.scenarios and is_to_learn(found, outcome, max_gap),
    )


def accuracy_for(policy: Ladder, max_gap: float | None) -> float:
    """A limit below the version's tolerance needs a finer optimum, or good answers would seem beyond it."""
    limit = math.inf if max_gap is None else max(ACCURACY * max_gap, FINEST)
    return min(ACCURACY * policy.record.optimality_tolerance, limit)


def gap_of(found: Judgement, outcome: Outcome) -> float | None:
    """The gap to store: infinite for an infeasible answer, and None where there is no verdict."""
    if outcome == "infeasible":
        return math.inf
    return found.gap if outcome in ("optimal", "suboptimal") else None


def is_beyond(gap: float | None, max_gap: float | None) -> bool:
    return gap is not None and max_gap is not None and gap > max_gap


def is_to_learn(found: Judgement, outcome: Outcome, max_gap: float | None) -> bool:
    """Whether the answer was bad, at an input where a better one may exist."""
    bad = outcome in ("suboptimal", "infeasible") or is_beyond(gap_of(found, outcome), max_gap)
    return bad and found.solvable is not False


def described(error: BaseException) -> str:
    """An error as a line of text. pldc's own errors speak for themselves."""
    return str(error) if isinstance(error, PldcError) else repr(error)
