"""python -m benchmarks.proving STUDY...: proven answers beside the hot-started extensive form, by turns.

A job's inputs are its requests, and a history's are its validation inputs, in their order. The others are
uniform over the ranges, which training need not have favoured. Each of those is followed by a near neighbour,
since a restart from far away can take HiGHS as long as a solve from scratch.
"""

import argparse
import sys
from statistics import geometric_mean

import numpy as np

from benchmarks import race
from benchmarks.extensive import TooSlowError
from benchmarks.jobs.studies import JOBS, five_minutes_apart, requests
from benchmarks.markdown import begin_table, duration, print_row, ratio
from benchmarks.shelf import NAMES, Shelf
from pldc import PldcError, Policy
from pldc.arrays import Matrix
from pldc_trainer.parallel.tour import tour

HEADER = ["study", "training", "gap asked", *race.HEADER]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proving", description=__doc__)
    parser.add_argument("studies", nargs="+", help=f"{NAMES}; or a policy file")
    parser.add_argument("--inputs", type=int, default=200, help="the most to time for each")
    parser.add_argument("--seconds", type=float, default=3, help="for each, though three inputs are timed")
    parser.add_argument("--patience", type=float, default=60, help="the seconds for HiGHS's first basis")
    Shelf.add_options(parser)
    options = parser.parse_args(arguments)
    if options.inputs < 1:
        parser.error("--inputs must be at least 1")

    shelf, races = Shelf.of(options), []
    begin_table(HEADER)
    for name in options.studies:
        policy = shelf.policy(name)
        seconds = policy.record.seconds["total"] if name.endswith(".pldc") else shelf.trained(name).seconds
        for label, inputs in _streams(name, policy, 1 + options.inputs).items():
            cells = [label, duration(seconds), f"{policy.record.optimality_tolerance:.0e}"]
            try:
                races.append(race.race(policy, inputs, options.seconds, options.patience))
                print_row([*cells, *races[-1].cells()])
            except TooSlowError:
                print_row([*cells, f"HiGHS had no first basis after {options.patience:g} s"])
    if len(races) > 1:
        means = map(geometric_mean, zip(*((each.gain, each.gain_by_a_pass) for each in races), strict=True))
        print_row([f"geometric mean of {len(races)}", *[""] * (len(HEADER) - 4), *map(ratio, means), ""])


def _streams(name: str, policy: Policy, count: int) -> dict[str, Matrix]:
    if name not in JOBS:
        return {policy.name: _inputs(policy, count)}
    streams = {name: requests(name, count)}
    if name == "battery":
        streams["battery, five minutes apart"] = five_minutes_apart(count).clip(*policy.data.ranges)
    return streams


def _inputs(policy: Policy, count: int) -> Matrix:
    if policy.record.study.get("sampling", {}).get("method") == "history":
        return policy.data.evidence.validation_inputs[:count]
    drawn = np.random.default_rng(0).uniform(*policy.data.ranges, (count, len(policy.parameters)))
    return drawn[tour(drawn)]


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
