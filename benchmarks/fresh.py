"""python -m benchmarks.fresh STUDY...: default answers to requests that bring their own scenarios.

A replenishment is timed beside HiGHS on the extensive form. That is hot where the count stays the same, and
the building of its arrays is never timed. A grid is timed beside its own answers on the stored scenarios.
"""

import argparse
import sys
import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.extensive import ExtensiveForm
from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.rival import Rival
from benchmarks.jobs.studies import requests
from benchmarks.judge import Judge
from benchmarks.markdown import begin_table, duration, print_row, ratio
from benchmarks.race import timed
from benchmarks.shelf import Shelf
from examples.replenishment.model import fresh_scenarios
from pldc import Answer, PldcError, Policy, SolverError
from pldc.arrays import Matrix, Vector
from pldc.model.distribution import Scenarios
from pldc.model.instance import Instance

HEADER = ["study", "scenarios", "inputs", "default", "its p99", "beside", "median", "p99", "÷ default"]
HEADER += ["max true gap", "memory"]
_COUNTS = {"20": (20, 20), "200": (200, 200), "20 to 200": (20, 200), "2,000": (2000, 2000)}
# Beside so many scenarios, HiGHS would take too long to solve at every input.
_MANY, _FEW_INPUTS = 1000, 5
_DAY_SEED = 1

Columns = dict[str, Any]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fresh", description=__doc__)
    parser.add_argument("studies", nargs="+", help="replenishment, replenishment-relaxed or gridBUSES")
    parser.add_argument("--inputs", type=int, default=200, help="how many to time for each")
    parser.add_argument("--scenarios", nargs="+", choices=_COUNTS, default=list(_COUNTS), help="the counts")
    Shelf.add_options(parser)
    options = parser.parse_args(arguments)

    shelf = Shelf.of(options)
    begin_table(HEADER)
    for name in options.studies:
        policy = shelf.policy(name)
        with threadpool_limits(1):
            if name.startswith("grid"):
                print_row([name, *_grid(policy, Dispatch.of(shelf.cases, int(name[4:])), options.inputs)])
                continue
            for label in options.scenarios:
                print_row([name, label, *_replenishment(policy, requests(name, 1 + options.inputs), label)])


def _replenishment(policy: Policy, inputs: Matrix, label: str) -> list[object]:
    rng, (least, most) = np.random.default_rng(0), _COUNTS[label]
    brought = [fresh_scenarios(rng, rng.integers(least, most + 1)) for _ in inputs]
    answers, ours = _answered(Policy(policy.data), inputs, brought)
    judge, theirs, rival = Judge(policy), [], None
    solved = 1 + _FEW_INPUTS if most > _MANY else len(inputs)
    for b, answer, instance in zip(
        inputs[:solved], answers, _instances(judge.instance, brought), strict=False
    ):
        if rival and least == most:
            rival.take_right_hand_sides(instance)
        else:
            rival = ExtensiveForm(instance, gap=policy.record.optimality_tolerance)
        ((optimum, seconds),) = timed(rival.optimum, [b])
        judge.take_scenarios(instance)
        judge.check(b, answer, optimum)
        theirs.append(seconds)
    return _cells(ours, "HiGHS", theirs[1:], judge.worst, _memory(policy, inputs, brought))


def _grid(policy: Policy, dispatch: Dispatch, intervals: int) -> list[object]:
    """A day in closed loop. The errors are drawn anew for each interval, as the stored ones were."""
    model, rng, record = dispatch.model, np.random.default_rng(_DAY_SEED), policy.record
    forecasts = dispatch.forecasts(1 + intervals, _DAY_SEED)
    inputs = dispatch.close_loop(forecasts, lambda b: policy.prescribe(b).values)
    errors = [dispatch.drawn(rng) for _ in inputs]
    base, rows = np.array(list(model.base.values())), [row.name for row in model.rows[model.first_rows :]]
    tables = (dict(zip(rows, model.scenario_rhs(base, each).T, strict=True)) for each in errors)
    brought = [{name: table[name] for name in record.headings} for table in tables]
    answers, ours = _answered(Policy(policy.data), inputs, brought)
    stored = _answered(Policy(policy.data), inputs, [None] * len(inputs))[1]

    own, worst = replace(dispatch, errors=dispatch.errors.copy()), 0.0
    judge = Rival(own)
    for b, answer, each in zip(inputs, answers, errors, strict=True):
        own.errors[:] = each
        optimum = judge.solve(b).cost
        worst = max(worst, judge.cost_of(b, answer.values, record.feasibility_tolerance) / optimum - 1)
    if not worst <= record.optimality_tolerance:
        raise SolverError(f"an answer has the true gap {worst:.1e}.")
    return [
        len(dispatch.errors),
        *_cells(ours, "stored ones", stored, worst, _memory(policy, inputs, brought)),
    ]


def _answered(
    policy: Policy, inputs: Matrix, brought: Sequence[Columns | None]
) -> tuple[list[Answer], list[float]]:
    """All answers, and the seconds of all but the first."""
    own = iter(brought)

    def answer(b: Vector) -> Answer:
        found = policy.prescribe(b, scenarios=next(own))
        if found.status != "ok":
            raise SolverError(f'an answer is "{found.status}", so its time means nothing.')
        return found

    answers, seconds = zip(*timed(answer, inputs), strict=True)
    return list(answers), list(seconds[1:])


def _memory(policy: Policy, inputs: Matrix, brought: Sequence[Columns]) -> int:
    """The most bytes that a new prover and a few answers take at once. HiGHS's own are not among them."""
    policy = Policy(policy.data)
    tracemalloc.start()
    try:
        _answered(policy, inputs[:_FEW_INPUTS], brought)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _instances(instance: Instance, brought: Sequence[Columns]) -> Iterator[Instance]:
    headings, known = instance.problem.headings, len(instance.problem.distribution.entries)
    assert headings is not None
    for columns in brought:
        values = headings.numbers(np.column_stack([columns[name] for name in headings.names]))[:, :known]
        yield replace(instance, scenarios=Scenarios(values, np.full(len(values), 1 / len(values))))


def _cells(ours: list[float], beside: str, theirs: list[float], gap: float, memory: int) -> list[object]:
    def spread(seconds: list[float]) -> Iterator[str]:
        return map(duration, np.quantile(seconds, [0.5, 0.99]))

    figures = ratio(median(theirs) / median(ours)), f"{gap:.0e}", f"{memory / 1e6:.1f} MB"
    return [len(ours), *spread(ours), beside, *spread(theirs), *figures]


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
