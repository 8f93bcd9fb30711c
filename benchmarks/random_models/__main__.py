"""python -m benchmarks.random_models: default answers beside the hot extensive form, on seeded models.

Each is trained by one worker, on a small sample and within a small budget, and answers uniform inputs.
"""

import argparse
import sys
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from benchmarks import race
from benchmarks.markdown import begin_table, duration, print_row, ratio
from benchmarks.random_models.shapes import Shape
from benchmarks.random_models.training import Effort, trained
from pldc import PldcError

HEADER = [
    *("seed", "second stage", "feature", "capacities", "demands", "scenarios", "parameters"),
    *("training", "cuts from", "starts at", *race.HEADER),
]
_SLOW_ENOUGH_SECONDS, _INPUTS = 1e-3, 100


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.random_models", description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(50), help="by default 0 to 49")
    parser.add_argument(
        "--keep", type=Path, required=True, metavar="FOLDER", help="keep policies here, and reuse them"
    )
    parser.add_argument("--size", type=int, default=32, help="the inputs to train on")
    parser.add_argument("--refine", type=int, default=0, help="training.refine")
    parser.add_argument("--budget", type=float, default=2, help="training.seconds")
    parser.add_argument("--limit", type=int, default=60, help="the most processor seconds for a training")
    parser.add_argument("--seconds", type=float, default=0.5, help="for timing and judging each model")
    options = parser.parse_args(arguments)

    gains, failed = {}, []
    begin_table(HEADER)
    for shape in map(Shape.of, options.seeds):
        cells = [shape.seed, shape.structure, shape.feature, shape.outputs, shape.rows, shape.scenarios]
        try:
            policy = trained(
                shape, options.keep, Effort(options.size, options.refine, options.budget), options.limit
            )
            inputs = np.random.default_rng(0).uniform(*policy.data.ranges, (_INPUTS, len(policy.parameters)))
            found = race.race(policy, inputs, options.seconds)
        except PldcError as error:
            failed.append(shape.seed)
            print_row([*cells, f"failed: {error}"])
            continue
        record = policy.record
        cells += [
            len(policy.parameters),
            duration(record.seconds["total"]),
            record.cuts_from,
            record.starts_at,
        ]
        print_row([*cells, *found.cells()])
        if median(found.extensive) >= _SLOW_ENOUGH_SECONDS:
            gains[shape.seed] = found.gain
    if gains:
        worst = min(gains, key=gains.get)
        print(
            f"\nThe extensive form takes 1 ms or more on {len(gains)}. Its time ÷ a default answer's "
            f"has the geometric mean {ratio(geometric_mean(gains.values()))} there, "
            f"and is least on seed {worst}: {ratio(gains[worst])}."
        )
    if failed:
        sys.exit(f"error: the seeds {failed} failed.")


if __name__ == "__main__":
    main()
