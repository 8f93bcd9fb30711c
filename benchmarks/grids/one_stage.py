"""python -m benchmarks.grids.one_stage CASES: train on the proxies' task, and answer it beside HiGHS."""

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import pldc_trainer
from benchmarks.grids.matpower import Network, find_case, read_network
from benchmarks.grids.one_stage_model import OneStage, Rival
from benchmarks.markdown import duration, table
from benchmarks.training import peak_memory
from pldc import InputError, PldcError, Policy
from pldc.arrays import Matrix, Vector

TRAINING_HEADER = ["buses", "outputs", "parameters", "cells", "fit", "file", "training", "memory"]
HEADER = [
    "buses",
    "answered by",
    "median",
    "mean",
    "p99",
    "median ÷ pldc's",
    "mean ÷ pldc's",
    "a second",
    "by the master",
    "max true gap",
    "max imbalance",
    "memory",
]
NAMES = {
    "single": "pldc",
    "batch": "pldc, in batches",
    "dense": "HiGHS, flows by PTDFs",
    "factorised": "HiGHS, flows by sparse LU",
}
# The history's is 0.
_SEED = 1
_INPUTS_A_TURN = 200


class Turn(NamedTuple):
    """One contender's answers to some inputs, and the bytes by which its process had grown after them."""

    outputs: Matrix
    seconds: list[float]
    by_master: int
    memory: int


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.one_stage", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of MATPOWER cases, such as pglib-opf")
    parser.add_argument("--buses", type=int, nargs="+", default=[1354, 2869], help="the grids, by size")
    parser.add_argument("--size", type=int, default=1000, help="the draws to train on")
    parser.add_argument("--validation", type=int, default=100, help="the draws to validate on")
    parser.add_argument("--inputs", type=int, default=2000, help="the fresh draws to time")
    parser.add_argument("--workers", type=int, help="for training; by default one a core")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep policies here, and reuse them")
    options = parser.parse_args(arguments)
    if min(options.size, options.validation, options.inputs) < 1:
        parser.error("--size, --validation and --inputs must be at least 1")

    with tempfile.TemporaryDirectory() as scratch:
        for buses in options.buses:
            network = read_network(find_case(options.cases, buses))
            file, costs = (
                (options.keep or Path(scratch)) / f"one-stage{buses}-{options.size}.pldc",
                ["kept"] * 2,
            )
            if not file.exists():
                costs = _train_apart(network, file, options.size, options.validation, options.workers)
            record = Policy.load(file).record
            if [parameter.name for parameter in record.parameters] != OneStage(network).names:
                raise InputError(f"{file} is for another model. Delete it, and it will be trained again.")
            sizes = buses, len(record.outputs), len(record.parameters), record.cells, record.fit
            row = [*map(str, sizes), f"{file.stat().st_size / 1e6:.0f} MB", *costs]
            print(table(TRAINING_HEADER, [row]), end="\n\n", flush=True)
            print(table(HEADER, measure(network, file, options.inputs)), end="\n\n", flush=True)


def measure(network: Network, file: Path, count: int) -> list[list[str]]:
    """A row for each contender. They take turns, each in its own process. The first turn is not timed."""
    task, lead = OneStage(network), min(count, _INPUTS_A_TURN)
    inputs = task.draw(lead + count, _SEED)
    turns: dict[str, list[Turn]] = {name: [] for name in NAMES}
    with ExitStack() as stack:
        context = multiprocessing.get_context("spawn")
        processes = {name: stack.enter_context(ProcessPoolExecutor(1, context)) for name in NAMES}
        for name, process in processes.items():
            process.submit(_build, name, network, file).result()
        for part in np.split(inputs, range(lead, len(inputs), _INPUTS_A_TURN)):
            for name, process in processes.items():
                turns[name].append(process.submit(_take_turn, part).result())

    outputs = {name: np.vstack([turn.outputs for turn in made]) for name, made in turns.items()}
    costs = {name: task.cost(found, inputs) for name, found in outputs.items()}
    seconds = {name: np.concatenate([turn.seconds for turn in made[1:]]) for name, made in turns.items()}
    rows, optima, ours = [], costs["factorised"], seconds["single"]
    for name, times in seconds.items():
        spread = [
            duration(float(each)) for each in (np.median(times), times.mean(), np.quantile(times, 0.99))
        ]
        ratios = [f"{np.median(times) / np.median(ours):.3g}", f"{times.mean() / ours.mean():.3g}"]
        by_master = f"{sum(turn.by_master for turn in turns[name][1:]) / count:.0%}"
        rows.append(
            [
                str(len(network.demand)),
                NAMES[name],
                *(["", spread[1], "", "", ratios[1]] if name == "batch" else [*spread, *ratios]),
                f"{1 / times.mean():,.0f}",
                by_master if name in ("single", "batch") else "",
                f"{np.abs(costs[name] / optima - 1).max():.1e}",
                f"{np.abs(outputs[name].sum(axis=1) - inputs.sum(axis=1)).max():.0e} MW",
                f"{max(turn.memory for turn in turns[name]) / 1e6:.0f} MB",
            ]
        )
    return rows


def _train_apart(network: Network, file: Path, size: int, validation: int, workers: int | None) -> list[str]:
    """Train in a new process. Returns the time, and the peak memory of that process and its workers."""
    print(f"training {file.stem}", file=sys.stderr)
    file.parent.mkdir(parents=True, exist_ok=True)
    arguments = network, file, size, validation, workers
    process = multiprocessing.get_context("spawn").Process(target=_train, args=arguments)
    start = time.perf_counter()
    process.start()
    peak = peak_memory(psutil.Process(process.pid), process.is_alive)
    if process.exitcode:
        raise PldcError(f"training {file.stem} failed.")
    return [duration(time.perf_counter() - start), f"{peak / 1e9:.2f} GB"]


def _train(network: Network, file: Path, size: int, validation: int, workers: int | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study, problem = OneStage(network).study(Path(folder), size, validation), OneStage(network).problem()
        pldc_trainer.train(study, problem, workers=workers).save(file)


def _contender(
    name: str, network: Network, file: Path
) -> Callable[[Matrix], tuple[Matrix, list[float], int]]:
    units = len(network.costs)
    if name in ("dense", "factorised"):
        rival = Rival(OneStage(network), factorised=name == "factorised")
        return lambda inputs: _one_by_one(lambda b: (rival(b), False), inputs)
    policy = Policy.load(file)
    policy.warm()

    def prescribe(b: Vector) -> tuple[Vector, bool]:
        answer = policy.prescribe(b)
        if answer.status != "ok":
            raise PldcError(f"an answer has the status {answer.status}.")
        return answer.values[:units], answer.source == "master"

    def prescribe_batch(inputs: Matrix) -> tuple[Matrix, list[float], int]:
        start = time.perf_counter()
        answers = policy.prescribe_batch(inputs)
        outputs, seconds = answers.values[:, :units], (time.perf_counter() - start) / len(inputs)
        if not answers.ok.all():
            raise PldcError("an answer in a batch is not ok.")
        return outputs, [seconds] * len(inputs), sum(answer.source == "master" for answer in answers)

    return prescribe_batch if name == "batch" else lambda inputs: _one_by_one(prescribe, inputs)


def _one_by_one(
    answer: Callable[[Vector], tuple[Vector, bool]], inputs: Matrix
) -> tuple[Matrix, list[float], int]:
    outputs, seconds, by_master = [], [], 0
    for b in inputs:
        start = time.perf_counter()
        found, is_by_master = answer(b)
        seconds.append(time.perf_counter() - start)
        outputs.append(found.copy())
        by_master += is_by_master
    return np.array(outputs), seconds, by_master


_answer: Callable[[Matrix], tuple[Matrix, list[float], int]]
_memory_before: int


def _build(name: str, network: Network, file: Path) -> None:
    global _answer, _memory_before
    threadpool_limits(1)
    _memory_before = psutil.Process().memory_info().rss
    _answer = _contender(name, network, file)


def _take_turn(inputs: Matrix) -> Turn:
    return Turn(*_answer(inputs), psutil.Process().memory_info().rss - _memory_before)


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
