"""Times proven answers and the hot extensive form by turns, at the same inputs, and judges every answer."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.extensive import ExtensiveForm
from benchmarks.judge import Judge
from benchmarks.markdown import duration, ratio
from pldc import Answer, InputError, Policy
from pldc.arrays import Matrix, Vector

_Result = TypeVar("_Result")

HEADER = [
    *("inputs", "stored proofs", "default", "default p99", "by a pass", "most passes", "hot extensive form"),
    *("its p99", "÷ default", "÷ by a pass", "max true gap"),
]
_INPUTS_A_TURN, _FEWEST_INPUTS = 25, 3


@dataclass(frozen=True)
class Race:
    """The seconds at each input that has a solution, and the passes of the default answers."""

    default: list[float]
    by_a_pass: list[float]
    extensive: list[float]
    passes: list[int]
    stored: int
    """How many of those had a stored proof."""
    worst_gap: float

    @property
    def gain(self) -> float:
        return median(self.extensive) / median(self.default)

    @property
    def gain_by_a_pass(self) -> float:
        return median(self.extensive) / median(self.by_a_pass)

    def cells(self) -> list[object]:
        """Those under HEADER."""
        return [
            *(len(self.default), f"{self.stored / len(self.default):.0%}"),
            *map(duration, (median(self.default), np.quantile(self.default, 0.99), median(self.by_a_pass))),
            *(
                max(self.passes),
                duration(median(self.extensive)),
                duration(np.quantile(self.extensive, 0.99)),
            ),
            *(ratio(self.gain), ratio(self.gain_by_a_pass), f"{self.worst_gap:.0e}"),
        ]


def race(policy: Policy, inputs: Matrix, seconds: float, patience: float = math.inf) -> Race:
    """Take the inputs in order, for about `seconds`. Each contender meets each input once.

    The first input gives each a basis, and is not timed. Raises TooSlowError if HiGHS needs more than
    `patience` seconds for it, and SolverError for an answer that is wrong.
    """
    judge = Judge(policy)
    rival = ExtensiveForm(judge.instance, gap=policy.record.optimality_tolerance)
    rival.start(inputs[0], patience)
    # A prover keeps the bases that it meets, so neither kind of answer may follow the other on one policy.
    kinds = (None, True) if policy.data.proofs else (None,)
    ours = [answerer(Policy(policy.data), prove, inputs[0]) for prove in kinds]
    times, passes, stored, waiting = ([], [], []), [], 0, list(inputs[1:])
    end = time.monotonic() + seconds
    with threadpool_limits(1):
        while waiting and (len(passes) < _FEWEST_INPUTS or time.monotonic() < end):
            solved = []
            for b in waiting[:_INPUTS_A_TURN]:
                solved += timed(rival.optimum, [b])
                if len(passes) + len(solved) >= _FEWEST_INPUTS and time.monotonic() > end:
                    break
            turn, waiting = waiting[: len(solved)], waiting[len(solved) :]
            answered = [timed(answer, turn) for answer in ours]
            for b, *calls in zip(turn, answered[0], answered[-1], solved, strict=True):
                default, by_a_pass, optimum = (result for result, _ in calls)
                judge.check(b, default, optimum)
                if by_a_pass is not default:
                    judge.check(b, by_a_pass, optimum)
                if optimum < math.inf:
                    passes.append(default.proof.passes)
                    stored += default.proven_ahead
                    for kept, (_, spent) in zip(times, calls, strict=True):
                        kept.append(spent)
    if not passes:
        raise InputError(f"no input of {policy.name} has a solution, but perhaps the first.")
    return Race(*times, passes, stored, judge.worst)


def answerer(policy: Policy, prove: bool | None, first: Vector) -> Callable[[Vector], Answer]:
    """A call that has been made once. An answer's fields are made when they are read, so it reads them."""
    policy.warm()
    # A MIP can outlast the default timeout, and the rival has none.
    timeout = math.inf if policy.record.integers else None

    def answer(b: Vector) -> Answer:
        found = policy.prescribe(b, prove=prove, timeout=timeout)
        _ = found.status, found.values
        return found

    answer(first)
    return answer


def timed(call: Callable[[Vector], _Result], inputs: Iterable[Vector]) -> list[tuple[_Result, float]]:
    """Each call's result and seconds."""
    calls, clock = [], time.perf_counter
    for b in inputs:
        start = clock()
        result = call(b)
        seconds = clock() - start
        calls.append((result, seconds))
    return calls
