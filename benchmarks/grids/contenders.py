"""The five ways to dispatch a grid. Each runs in a process of its own, so that its memory is its own."""

import multiprocessing
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.answering.solver_peers import hot_master
from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.rival import Rival
from examples.rts_gmlc.extensive import ExtensiveForm
from pldc import Policy
from pldc.arrays import Matrix, Vector

NAMES = {
    "quick": "quick answer",
    "proven": "proven answer",
    "master": "hot master in HiGHS",
    "extensive": "hot extensive form",
    "rival": "PTDFs and lazy limits",
}
_INTERVALS_A_TURN = 24
_PATIENCE_SECONDS = 600


class Decision(NamedTuple):
    """What a contender gave for one input. `optimum` is given by those that solve the whole problem."""

    x: Vector
    ok: bool = True
    optimum: float | None = None


class Call(NamedTuple):
    """A decision, its times, and the bytes by which the contender's process had grown after it."""

    decision: Decision
    seconds: float
    processor_seconds: float
    memory: int


def by_turns(names: Sequence[str], dispatch: Dispatch, policy: Path, inputs: Matrix) -> dict[str, list[Call]]:
    """Every contender's call at every input, in order. Only one runs at a time."""
    calls: dict[str, list[Call]] = {name: [] for name in names}
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        processes = {name: stack.enter_context(ProcessPoolExecutor(1, context)) for name in names}
        for name, process in processes.items():
            process.submit(_build, name, dispatch, policy).result()
        for start in range(0, len(inputs), _INTERVALS_A_TURN):
            for name, process in processes.items():
                calls[name] += process.submit(_take_turn, inputs[start : start + _INTERVALS_A_TURN]).result()
    return calls


def _contender(name: str, dispatch: Dispatch, file: Path) -> Callable[[Vector], Decision]:
    if name in ("extensive", "rival"):
        solver = Rival(dispatch) if name == "rival" else ExtensiveForm(dispatch.model, dispatch.errors)

        def solve(b: Vector) -> Decision:
            cost, x = solver.solve(b)
            return Decision(x, optimum=cost)

        return solve
    policy = Policy.load(file)
    if name == "master":
        master = hot_master(policy)
        return lambda b: Decision(np.array(master(b)))
    policy.warm()
    prove, timeout = (True, _PATIENCE_SECONDS) if name == "proven" else (None, None)

    def prescribe(b: Vector) -> Decision:
        answer = policy.prescribe(b, prove=prove, timeout=timeout)
        return Decision(answer.values, answer.status == "ok")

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
        processor, clock = time.process_time(), time.perf_counter()
        decision = _decide(b)
        timed.append((decision, time.perf_counter() - clock, time.process_time() - processor))
    memory = psutil.Process().memory_info().rss - _memory_before
    return [Call(*call, memory) for call in timed]
