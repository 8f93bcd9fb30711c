"""python -m benchmarks.grids.closed_loop CASES: train each grid's policy, and dispatch a day in five ways."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.grids.contenders import NAMES, Call, by_turns
from benchmarks.grids.dispatch import BUSES, HISTORY_ROWS, INTERVALS_A_DAY, SCENARIOS, Dispatch
from benchmarks.grids.rival import Rival
from benchmarks.markdown import duration, table
from benchmarks.training import timed_training
from pldc import InputError, PldcError, Policy, SolverError
from pldc.arrays import Matrix

TRAINING_HEADER = ["buses", "outputs", "parameters", "cells", "cuts", "training", "memory"]
HEADER = [
    "buses",
    "dispatch by",
    "median",
    "p99",
    "first",
    "÷ quick",
    "÷ proven",
    "÷ proven, by processor time",
    "median true gap",
    "max true gap",
    "not ok",
    "memory",
]
# The history's is 0.
_DAY_SEED = 1
_AGREEMENT = 1e-6


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.closed_loop", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of MATPOWER cases, such as pglib-opf")
    parser.add_argument("--buses", type=int, nargs="+", default=BUSES, help="the grids, by their sizes")
    parser.add_argument("--intervals", type=int, default=INTERVALS_A_DAY, help="how many to time")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep policies here, and reuse them")
    parser.add_argument(
        "--without", nargs="+", default=[], choices=["master", "extensive"], help="skip these"
    )
    parser.add_argument("--scenarios", type=int, default=SCENARIOS)
    parser.add_argument("--history", type=int, default=HISTORY_ROWS, help="the rows to train and validate on")
    parser.add_argument(
        "--with", dest="settings", action="append", default=[], metavar="KEY=VALUE", help="as for pldc train"
    )
    options = parser.parse_args(arguments)
    if min(options.intervals, options.scenarios, options.history) < 1:
        parser.error("--intervals, --scenarios and --history must be at least 1")

    names = [name for name in NAMES if name not in options.without]
    with tempfile.TemporaryDirectory() as scratch:
        for buses in options.buses:
            dispatch = Dispatch.of(options.cases, buses, options.scenarios)
            label = "-".join(map(str, [buses, options.scenarios, options.history, *options.settings]))
            file = (options.keep or Path(scratch)) / f"grid{label}.pldc"
            costs = (
                ["kept", "kept"]
                if file.exists()
                else train(dispatch, file, options.history, options.settings)
            )
            record = Policy.load(file).record
            sizes = buses, len(record.outputs), len(record.parameters), record.cells, record.cuts
            print(table(TRAINING_HEADER, [[*map(str, sizes), *costs]]), end="\n\n", flush=True)
            print(table(HEADER, measure(dispatch, file, names, options.intervals)), end="\n\n", flush=True)


def train(dispatch: Dispatch, file: Path, history: int, settings: list[str]) -> list[str]:
    """Train with validation, and save the policy. Returns the time and the peak memory of `pldc train`."""
    print(f"training {file.stem}", file=sys.stderr)
    file.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        policy, seconds, peak = timed_training(dispatch.write(Path(folder), history), settings)
    policy.save(file)
    return [duration(seconds), f"{peak / 1e9:.2f} GB"]


def measure(dispatch: Dispatch, file: Path, names: list[str], intervals: int) -> list[list[str]]:
    """A row for each contender, from the inputs of the policy's own closed loop. The first is timed apart."""
    policy = Policy.load(file)
    if policy.parameters != tuple(dispatch.model.base):
        raise InputError(f"{file} is for another model. Delete it, and it will be trained again.")
    print(f"dispatching with {file.stem}", file=sys.stderr)
    forecasts = dispatch.forecasts(1 + intervals, _DAY_SEED)
    inputs = dispatch.close_loop(forecasts, lambda b: policy.prescribe(b).values)
    calls = by_turns(names, dispatch, file, inputs)
    gaps = _true_gaps(dispatch, inputs, calls, policy.record.feasibility_tolerance)

    medians = {name: np.median([call.seconds for call in made[1:]]) for name, made in calls.items()}
    processor = {
        name: np.median([call.processor_seconds for call in made[1:]]) for name, made in calls.items()
    }
    rows = []
    for name, (first, *hot) in calls.items():
        times = medians[name], np.quantile([call.seconds for call in hot], 0.99), first.seconds
        ratios = (
            *(medians[name] / medians[ours] for ours in ("quick", "proven")),
            processor[name] / processor["proven"],
        )
        rows.append(
            [
                str(len(dispatch.model.grid.buses)),
                NAMES[name],
                *(duration(float(seconds)) for seconds in times),
                *(f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}" for ratio in ratios),
                *(f"{gap:.1e}" for gap in (np.median(gaps[name]), max(gaps[name]))),
                str(sum(not call.decision.ok for call in calls[name])),
                f"{max(call.memory for call in hot) / 1e6:.0f} MB",
            ]
        )
    return rows


def _true_gaps(
    dispatch: Dispatch, inputs: Matrix, calls: dict[str, list[Call]], tolerance: float
) -> dict[str, list[float]]:
    """Each decision is priced on every scenario, by a solver that shares no code with pldc."""
    judge, gaps = Rival(dispatch), {name: list[float]() for name in calls}
    for number, b in enumerate(inputs):
        decisions = {name: made[number].decision for name, made in calls.items()}
        optima = [decision.optimum for decision in decisions.values() if decision.optimum is not None]
        optimum = min(optima)
        if max(optima) - optimum > _AGREEMENT * abs(optimum):
            raise SolverError(f"the two formulations have the optima {optima} at {b.tolist()}.")
        for name, decision in decisions.items():
            gaps[name].append((judge.cost_of(b, decision.x, tolerance) - optimum) / abs(optimum))
    return gaps


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
