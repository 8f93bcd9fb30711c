"""python -m benchmarks.grids.closed_loop: default answers for a day, beside PTDFs and lazy limits."""

import argparse
import sys
from pathlib import Path

import numpy as np

from benchmarks.grids.contenders import by_turns
from benchmarks.grids.dispatch import BUSES, INTERVALS_A_DAY, Dispatch
from benchmarks.grids.rival import Rival
from benchmarks.markdown import begin_table, duration, print_row, ratio
from benchmarks.shelf import Shelf
from pldc import InputError, PldcError, Policy, SolverError

HEADER = [
    *(
        "buses",
        "training",
        "its memory",
        "gate",
        "cuts from",
        "median",
        "p99",
        "rival's median",
        "rival's p99",
    ),
    *(
        "ratio of medians",
        "ratio of p99s",
        "stored proofs",
        "mean passes",
        "max true gap",
        "memory",
        "rival's",
    ),
]
# The history's is 0.
_DAY_SEED = 1


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.closed_loop", description=__doc__)
    parser.add_argument("--buses", type=int, nargs="+", default=BUSES, help="the grids, by their sizes")
    parser.add_argument("--intervals", type=int, default=INTERVALS_A_DAY, help="how many to time")
    Shelf.add_options(parser)
    options = parser.parse_args(arguments)
    if options.intervals < 1:
        parser.error("--intervals must be at least 1")

    shelf = Shelf.of(options)
    begin_table(HEADER)
    for buses in options.buses:
        trained = shelf.trained(f"grid{buses}")
        gate = "passed" if trained.passed_gate else "refused"
        day = measure(Dispatch.of(shelf.cases, buses), trained.file, options.intervals)
        print_row([buses, duration(trained.seconds), f"{trained.peak / 1e9:.2f} GB", gate, *day])


def measure(dispatch: Dispatch, file: Path, intervals: int) -> list[str]:
    """The cells from "cuts from" on, in the policy's own closed loop. Its first input is not timed."""
    policy = Policy.load(file)
    if policy.parameters != tuple(dispatch.model.base):
        raise InputError(f"{file} is for another model. Delete it, and it will be trained again.")
    inputs = dispatch.close_loop(
        dispatch.forecasts(1 + intervals, _DAY_SEED), lambda b: policy.prescribe(b).values
    )
    ours, theirs = by_turns(dispatch, file, inputs).values()

    judge, record, worst = Rival(dispatch), policy.record, 0.0
    for b, our, their in zip(inputs, ours, theirs, strict=True):
        optimum = their.decision.optimum
        gap = (judge.cost_of(b, our.decision.x, record.feasibility_tolerance) - optimum) / abs(optimum)
        if not gap <= record.optimality_tolerance:
            raise SolverError(f"the answer at {b.tolist()} has the true gap {gap:.1e}.")
        worst = max(worst, gap)

    times = np.quantile(
        [[call.seconds for call in calls[1:]] for calls in (ours, theirs)], [0.5, 0.99], axis=1
    ).T
    passes = np.array([call.decision.passes for call in ours[1:]])
    return [
        *(record.cuts_from, *map(duration, times.ravel()), *map(ratio, times[1] / times[0])),
        *(f"{np.mean(passes == 0):.0%}", f"{passes.mean():.2f}", f"{worst:.1e}"),
        *(f"{max(call.memory for call in calls) / 1e6:.0f} MB" for calls in (ours, theirs)),
    ]


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
