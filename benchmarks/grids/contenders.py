"""pldc and its rival on a grid. Each runs in a process of its own, so that its memory is its own."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import psutil
from threadpoolctl import threadpool_limits

from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.rival import Rival
from pldc import Policy, SolverError
from pldc.arrays import Matrix, Vector

NAMES = ("default", "rival")
_INTERVALS_A_TURN = 24


class Decision(NamedTuple):
    """What a contender gave for one input. The rival gives `optimum`, and pldc `passes`."""

    x: Vector
    optimum: float | None = None
    passes: int | None = None


class Call(NamedTuple):
    """A decision, its time, and the bytes by which the contender's process had grown after it."""

    decision: Decision
    seconds: float
    memory: int


def by_turns(dispatch: Dispatch, policy: Path, inputs: Matrix) -> dict[str, list[Call]]:
    """Every contender's call at every input, in order. Only one runs at a time."""
    calls: dict[str, list[Call]] = {name: [] for name in NAMES}
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        processes = {name: stack.enter_context(ProcessPoolExecutor(1, context)) for name in NAMES}
        for name, process in processes.items():
            process.submit(_build, name, dispatch, policy).result()
        for start in range(0, len(inputs), _INTERVALS_A_TURN):
            for name, process in processes.items():
                calls[name] += process.submit(_take_turn, inputs[start : start + _INTERVALS_A_TURN]).result()
    return calls


def _contender(name: str, dispatch: Dispatch, file: Path) -> Callable[[Vector], Decision]:
    if name == "rival":
        solver = Rival(dispatch)

        def solve(b: Vector) -> Decision:
            cost, x = solver.solve(b)
            return Decision(x, optimum=cost)

        return solve
    policy = Policy.load(file)
    policy.warm()

    def prescribe(b: Vector) -> Decision:
        answer = policy.prescribe(b)
        if answer.status != "ok":
            raise SolverError(f'the answer at {b.tolist()} is "{answer.status}", so its time means nothing.')
        return Decision(answer.values, passes=answer.proof.passes)

    return prescribe


_decide: Callable[[Vector], Decision]
_memory_before: int


def _build(name: str, dispatch: Dispatch, policy: Path) -> None:
    global _decide, _memory_before
    threadpool_limits(1)
    _memory_before = psutil.Process().memory_info().rss
    _decide = _contender(name, dispatch, policy)


def _take_turn(inputs: Matrix) -> list[Call]:
    timed = []
    for b in inputs:
        clock = time.perf_counter()
        decision = _decide(b)
        timed.append((decision, time.perf_counter() - clock))
    memory = psutil.Process().memory_info().rss - _memory_before
    return [Call(*call, memory) for call in timed]
