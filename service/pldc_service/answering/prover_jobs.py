"""What runs in a prover's process. It is sent versions by its worker, and so needs no database."""

import os
import sys
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from pldc.answer_fields import AnswerFields
from pldc.arrays import Vector
from pldc.policy.ladder import Attempt
from pldc.policy.policy import Policy, ladder_of
from pldc.policy.proving.request import ProofRequest

# A batch's rows are handed back this often, so that other batches get their turn and a death loses few.
_TURN_SECONDS = 0.1

_versions: dict[int, Policy] = {}
"""By the worker's number for each. The one used last comes last."""


class ProofTask(NamedTuple):
    """What one request asks of each of its rows, and by when, on the clock of `time.monotonic`."""

    request: ProofRequest
    prices: bool
    deadline: float


class TurnResult(NamedTuple):
    """The answers to a job's first rows, and the bytes of memory that the process then had."""

    answers: list[AnswerFields]
    memory: int


def load(number: int, policy: Policy, in_use: Collection[int], most: int) -> None:
    """Hold this version, and at `most` so many. Those that the worker has let go of are dropped first."""
    for held in [held for held in _versions if held not in in_use]:
        del _versions[held]
    while len(_versions) >= most:
        del _versions[next(iter(_versions))]
    # No deadline can cut a compilation short, so all of it is done here.
    policy.warm()
    ladder_of(policy).provers.load()
    threadpool_limits(1)
    _versions[number] = policy


def warm(number: int) -> bool:
    """Give every scenario a basis to start from. False if the version is not held."""
    if policy := _versions.get(number):
        ladder_of(policy).provers.warm()
    return policy is not None


def prove(number: int, task: ProofTask, workspaces: Sequence[Vector]) -> TurnResult | None:
    """Prove the first of these quick answers, and more while the turn lasts. None if the version is not held.

    Raises OptionError if a pattern of `recourse` matches nothing.
    """
    if number not in _versions:
        return None
    policy = _versions[number] = _versions.pop(number)
    until, answers = min(task.deadline, time.monotonic() + _TURN_SECONDS), []
    for workspace in workspaces:
        attempt = Attempt(ladder_of(policy), workspace, task.prices)
        attempt.prove(task.request, task.deadline)
        answers.append(attempt.fields(AnswerFields))
        if time.monotonic() >= until:
            break
    return TurnResult(answers, _memory())


def _memory() -> int:
    """The resident size on Linux, its peak on macOS, and zero where it is not known."""
    if sys.platform == "linux":
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 0
