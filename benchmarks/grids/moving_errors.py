"""python -m benchmarks.grids.moving_errors CASES: dispatch a day on which the loads' errors change in size."""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.grids.dispatch import HISTORY_ROWS, INTERVALS_A_DAY, SCENARIOS, Dispatch
from benchmarks.grids.dispatch_model import ZONES
from benchmarks.grids.rival import Rival
from benchmarks.markdown import duration, table
from benchmarks.training import timed_training
from pldc import PldcError, Policy
from pldc.arrays import Matrix

HEADER = ["buses", "cuts", "training", "intervals", "within 0.1%", "max true gap", "median answer"]
SPREADS = (0.5, 3.0)
_PARAMETER = f"""
[parameters.load_spread]
range = {list(SPREADS)}
spread = ["balance_*"]
"""
_HISTORY_SEED, _DAY_SEED = 0, 1
_CLOSE = 1e-3


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.moving_errors", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of MATPOWER cases, such as pglib-opf")
    parser.add_argument("--buses", type=int, default=118, help="the grid, by its size")
    parser.add_argument("--intervals", type=int, default=INTERVALS_A_DAY, help="how many to dispatch")
    parser.add_argument("--scenarios", type=int, default=SCENARIOS)
    parser.add_argument("--history", type=int, default=HISTORY_ROWS, help="the rows to train and validate on")
    parser.add_argument(
        "--with", dest="settings", action="append", default=[], metavar="KEY=VALUE", help="as for pldc train"
    )
    options = parser.parse_args(arguments)
    if min(options.intervals, options.scenarios, options.history) < 1:
        parser.error("--intervals, --scenarios and --history must be at least 1")

    dispatch = Dispatch.of(options.cases, options.buses, options.scenarios)
    with tempfile.TemporaryDirectory() as folder:
        policy, seconds, _ = timed_training(write(dispatch, Path(folder), options.history), options.settings)
    gaps, times = measure(dispatch, policy, options.intervals).T
    sizes = [str(options.buses), str(policy.record.cuts), duration(seconds), str(len(gaps))]
    figures = [f"{np.mean(gaps <= _CLOSE):.1%}", f"{gaps.max():.1e}", duration(float(np.median(times)))]
    print(table(HEADER, [sizes + figures]))


def write(dispatch: Dispatch, folder: Path, rows: int) -> Path:
    """The grid's usual study, with one more parameter that is drawn anew for each row of the history."""
    study, history = dispatch.write(folder, rows), folder / "history.csv"
    study.write_text(study.read_text("utf-8") + _PARAMETER, "utf-8")
    spreads = ["load_spread", *np.random.default_rng(_HISTORY_SEED).uniform(*SPREADS, rows).tolist()]
    lines = zip(history.read_text("utf-8").splitlines(), spreads, strict=True)
    history.write_text("".join(f"{line},{spread}\n" for line, spread in lines), "utf-8")
    return study


def measure(dispatch: Dispatch, policy: Policy, intervals: int) -> Matrix:
    """Each quick answer's true gap and seconds, in closed loop. The judge shares no code with pldc."""
    policy.warm()
    spreads, rows = iter(np.random.default_rng(_DAY_SEED).uniform(*SPREADS, intervals)), []
    usual = dispatch.errors[:, :ZONES]
    # The judge reads its errors at each solve, so they are scaled in place, and it stays hot.
    scaled = replace(dispatch, errors=dispatch.errors.copy())
    judge = Rival(scaled)

    def decide(b: Matrix) -> Matrix:
        spread, began = next(spreads), time.perf_counter()
        x = policy.prescribe(np.append(b, spread)).values
        seconds = time.perf_counter() - began
        scaled.errors[:, :ZONES] = usual.mean(axis=0) + spread * (usual - usual.mean(axis=0))
        optimum, cost = judge.solve(b).cost, judge.cost_of(b, x, policy.record.feasibility_tolerance)
        rows.append([(cost - optimum) / abs(optimum), seconds])
        return x

    dispatch.close_loop(dispatch.forecasts(intervals, _DAY_SEED), decide)
    return np.array(rows)


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
