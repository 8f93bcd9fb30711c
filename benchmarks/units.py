"""Solves and trains random models in random units, and counts what goes wrong: python -m benchmarks.units"""

import argparse
from collections import Counter
from functools import partial

from benchmarks.markdown import table
from tests.support.rescaling import solve_rescaled, train_rescaled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=200, help="how many for each method")
    parser.add_argument("--trained", type=int, default=50, help="how many to train and prove")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    trials = {
        method: (partial(solve_rescaled, method=method), options.models)
        for method in ("l-shaped", "extensive", "mean-value", "sd")
    } | {"train and prove": (train_rescaled, options.trained)}
    rows = []
    for name, (trial, count) in trials.items():
        outcomes = {seed: trial(seed) for seed in range(options.first_seed, options.first_seed + count)}
        others = ", ".join(
            f"{outcome} (seed {seed})" for seed, outcome in outcomes.items() if outcome != "right"
        )
        rows.append([name, str(count), str(Counter(outcomes.values())["right"]), others or "none"])
    print(table(["method", "models", "right", "others"], rows))


if __name__ == "__main__":
    main()
