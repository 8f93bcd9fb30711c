"""A replay's cost and speed, beside those of solving every interval."""

import time
from dataclasses import dataclass

import numpy as np

import pldc
import pldc_trainer
from examples.rts_gmlc.case import POLICY, Case
from examples.rts_gmlc.loop import close_loop, re_solving
from examples.rts_gmlc.replay import Replay
from examples.rts_gmlc.source import Array

_TIMED_SOLVES = 5


@dataclass(frozen=True, eq=False)
class Comparison:
    costs: dict[str, float]
    """Realised dollars, each dispatcher in a closed loop of its own."""
    answer_seconds: dict[str, Array]
    solve_seconds: dict[str, Array]


def compare(case: Case, replay: Replay) -> Comparison:
    model, served = case.model, replay.as_run(case)
    runs = {
        "re-solving every interval": close_loop(model, served.period, re_solving(model, case.errors)),
        "policy": served,
        "deterministic dispatch": close_loop(model, served.period, re_solving(model)),
    }
    return Comparison(
        costs={name: run.realised_cost(model) for name, run in runs.items()},
        answer_seconds={
            "in process": _in_process(replay),
            "inside the service": np.array([answer.elapsed_us / 1e6 for answer in replay.answers]),
            "round trip": served.seconds,
        },
        solve_seconds={
            "from scratch": _from_scratch(case, served.inputs),
            "from the last basis": runs["re-solving every interval"].seconds[1:],
        },
    )


def spread(count: int, among: int) -> list[int]:
    """The middles of so many equal parts."""
    return sorted({(2 * part + 1) * among // (2 * count) for part in range(count)})


def _in_process(replay: Replay) -> Array:
    with pldc.Registry() as registry:
        policy = registry.load(POLICY, replay.answers[0].version)
    policy.warm()
    marks = [time.perf_counter()]
    for b in replay.inputs:
        policy.prescribe(b, prices=True, prove=False)
        marks.append(time.perf_counter())
    return np.diff(marks)


def _from_scratch(case: Case, inputs: Array) -> Array:
    problem, rows, seconds = case.problem(), case.model.rows, []
    for b in inputs[spread(_TIMED_SOLVES, len(inputs))]:
        rhs = {row.name: value for row, value in zip(rows, case.model.rhs(b), strict=True) if row.weights}
        began = time.perf_counter()
        pldc_trainer.solve(problem, rhs, method="extensive", workers=1)
        seconds.append(time.perf_counter() - began)
    return np.array(seconds)
