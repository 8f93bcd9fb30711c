"""Times a version's default answers beside the extensive form, and has its proofs start at the quicker."""

import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import msgspec

from pldc.arrays import Matrix, Vector
from pldc.errors import ModelError, SolverError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.record import Speed
from pldc.policy.kernel.evaluator import Mode
from pldc.solve.hot_extensive import HotExtensiveForm
from pldc_trainer.parallel.solver import Solver

HIGHS_SECONDS = 10.0
"""HiGHS gets no longer for all of its solves."""
_MOST_INPUTS, _FEWEST_INPUTS = 40, 3
# What a proof adds to a solve of the extensive form. Passes that take less are never worth replacing.
_OVERHEAD_SECONDS = 2e-4


def with_speed(data: PolicyData, solver: Solver, inputs: Matrix) -> PolicyData:
    """The version with its `speed` at these inputs, in their order. The first gives each side a basis."""
    inputs, end = inputs[: 1 + _MOST_INPUTS], time.monotonic() + HIGHS_SECONDS
    solver.progress("Timing HiGHS", 0, 0)
    try:
        form = HotExtensiveForm(solver.stages, solver.recourse.scenarios, solver.recourse.tolerance)
        highs = _seconds(lambda b: form.solve_unchecked(b, end, data.default_gap), inputs, end)
    except (ModelError, SolverError):  # It is too large.
        highs = []
    if len(highs) < min(_FEWEST_INPUTS, len(inputs) - 1) or not highs:
        highs = []
    else:
        inputs = inputs[: 1 + len(highs)]
    data, by_passes = _timed(data, inputs, median(highs) if highs else None)
    if highs and data.record.starts_at == "passes" and by_passes > median(highs) + _OVERHEAD_SECONDS:
        record = msgspec.structs.replace(data.record, starts_at="extensive")
        return _timed(replace(data, record=record), inputs, median(highs))[0]
    return data


def _timed(data: PolicyData, inputs: Matrix, highs: float | None) -> tuple[PolicyData, float]:
    """Also returns the median time of the answers that no stored proof gave."""
    policy = Ladder(data)
    policy.warm()
    seconds = _seconds(lambda b: policy.answer(b, policy.default_request).values, inputs) or [0.0]
    is_stored = policy.kernel.answer_all(inputs[-len(seconds) :], Mode.PROVEN, data.default_gap).proven_ahead
    speed = Speed(median(seconds), highs, float(is_stored.mean()))
    by_passes = [each for each, stored in zip(seconds, is_stored, strict=True) if not stored]
    return replace(data, record=msgspec.structs.replace(data.record, speed=speed)), median(by_passes or [0.0])


def _seconds(solve: Callable[[Vector], object], inputs: Matrix, end: float = float("inf")) -> list[float]:
    """Of each solve but the first, and but one that the end cuts short. Waits for a core do not count."""
    seconds = []
    for b in inputs if len(inputs) > 1 else inputs[[0, 0]]:
        worked, began = time.thread_time(), time.perf_counter()
        solve(b)
        # The thread's own clock is too slow to read for an answer of microseconds.
        took = min(time.perf_counter() - began, time.thread_time() - worked)
        if time.monotonic() >= end:
            break
        seconds.append(took)
    return seconds[1:]
