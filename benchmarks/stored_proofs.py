"""python -m benchmarks.stored_proofs STUDY...: how many default answers have a stored proof, and their time.

Default and unproven answers take turns at the same inputs, and each meets each input once. An input that has
no solution counts as one without a stored proof.
"""

import argparse
import sys
import time
from contextlib import suppress
from statistics import median

import numpy as np

from benchmarks.extensive import ExtensiveForm, TooSlowError
from benchmarks.judge import Judge
from benchmarks.markdown import begin_table, duration, print_row
from benchmarks.race import answerer, timed
from benchmarks.shelf import NAMES, Shelf
from pldc import Answer, PldcError, Policy, SolverError
from pldc.arrays import Matrix
from pldc_trainer.parallel.tour import tour

HEADER = [
    *(
        "study",
        "inputs",
        "how many",
        "infeasible",
        "stored proofs",
        "default",
        "unproven",
        "default ÷ unproven",
    ),
    *("judged", "max true gap"),
]
_INPUTS_A_TURN = 50


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stored_proofs", description=__doc__)
    parser.add_argument("studies", nargs="+", help=f"{NAMES}; or a policy file")
    parser.add_argument("--uniform", type=int, default=1000, help="how many uniform inputs; may be 0")
    parser.add_argument("--judge", type=float, default=20, help="the most seconds to judge a row's answers")
    Shelf.add_options(parser)
    options = parser.parse_args(arguments)

    shelf = Shelf.of(options)
    begin_table(HEADER)
    for policy in map(shelf.policy, options.studies):
        shape = options.uniform, len(policy.parameters)
        uniform = np.random.default_rng(0).uniform(*policy.data.ranges, shape)
        for kind, inputs in (("uniform", uniform), ("validation", policy.data.evidence.validation_inputs)):
            if len(inputs):
                print_row([policy.name, kind, *measure(policy, inputs, options.judge)])


def measure(policy: Policy, inputs: Matrix, judging_seconds: float) -> list[object]:
    """A row's cells from "how many" on."""
    first = policy.data.evidence.training_inputs[0]
    sides = [(answerer(Policy(policy.data), prove, first), []) for prove in (None, False)]
    for number, start in enumerate(range(0, len(inputs), _INPUTS_A_TURN)):
        for answer, calls in sides[:: -1 if number % 2 else 1]:
            calls += timed(answer, inputs[start : start + _INPUTS_A_TURN])
    answers = [answer for answer, _ in sides[0][1]]
    for b, answer in zip(inputs, answers, strict=True):
        if answer.status not in ("ok", "infeasible"):
            raise SolverError(f'the answer at {b.tolist()} is "{answer.status}", so its time means nothing.')
    stored = np.mean([answer.proven_ahead for answer in answers])
    default, unproven = (median(seconds for _, seconds in calls) for _, calls in sides)
    return [
        *(len(inputs), sum(answer.status == "infeasible" for answer in answers), f"{stored:.1%}"),
        *(duration(default), duration(unproven), f"{default / unproven:.2f}"),
        *_judged(policy, inputs, answers, judging_seconds),
    ]


def _judged(policy: Policy, inputs: Matrix, answers: list[Answer], seconds: float) -> list[object]:
    """How many answers the extensive form had the time to check, and their largest true gap."""
    if not seconds:
        return [0, ""]
    end, judge, order = time.monotonic() + seconds, Judge(policy), tour(inputs)
    with suppress(TooSlowError):
        form = ExtensiveForm(judge.instance)
        form.start(inputs[order[0]], seconds)
        for at in order:
            judge.check(inputs[at], answers[at], form.optimum(inputs[at]))
            if time.monotonic() > end:
                break
    return [judge.count, f"{judge.worst:.0e}" if judge.count else ""]


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
