"""python -m benchmarks.history: how training time and quality follow the length of a history.

The model is the bundled example. Its history is made up: five-minute rows in which the loads follow the day
and the wind drifts. Every policy is also scored on the same rows, which come after the longest history.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.markdown import duration, table
from benchmarks.ranges import train_in
from pldc import Policy
from pldc.arrays import Matrix
from pldc.policy.data.record import Evaluation
from pldc_cli.scores import share
from pldc_trainer import Study, evaluate
from pldc_trainer.example import STUDY
from tests.support.release import SourceTree
from tests.support.shared import ROOT

_ROWS_A_DAY = 288
_HEADER = [
    "rows",
    "training",
    "÷ the first",
    "cells",
    "cuts",
    "validation: φ",
    "served",
    "later rows: φ",
    "served",
]


def made_up_rows(study: Study, count: int) -> Matrix:
    """Two loads and the wind, within the study's ranges."""
    noise = np.random.default_rng(0).normal(0, 0.03, (count, 3))
    day = np.sin(2 * np.pi * np.arange(count) / _ROWS_A_DAY)[:, None]
    shares = (1 + np.tanh(day * [0.7, 0.7, 0] + lfilter([1], [1, -0.995], noise, axis=0) * [1, 1, 3])) / 2
    low, high = np.array([parameter.range for parameter in study.parameters.values()]).T
    return (low + shares * (high - low)).round(2)


def _shares(found: Evaluation) -> list[str]:
    return [f"{share(scores.feasible)} / {share(scores.optimal)}" for scores in (found.pldc, found.served)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.history", description=__doc__)
    parser.add_argument("--procedure", choices=["static", "sequential"], default="static")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    options = parser.parse_args()
    lengths, later = ((30,), 10) if options.quick else ((10_000, 100_000), 10_000)
    study = Study.load(STUDY)
    past, future = np.split(made_up_rows(study, lengths[-1] + later), [lengths[-1]])

    rows, seconds = [], []
    with tempfile.TemporaryDirectory() as folder:
        history, saved = Path(folder, "history.csv"), Path(folder, "policy.pldc")
        sampling = {"method": "history", "file": str(history)}
        for length in lengths:
            np.savetxt(history, past[-length:], "%.2f", ",", header=",".join(study.parameters), comments="")
            overrides = {"sampling": sampling, "training.procedure": options.procedure}
            seconds.append(train_in(SourceTree(ROOT), STUDY, overrides, saved))
            policy = Policy.load(saved)
            [afterwards], record = evaluate([policy], future[::5], workers=1), policy.record
            sizes = (
                duration(seconds[-1]),
                f"{seconds[-1] / seconds[0]:.2f}",
                str(record.cells),
                str(record.cuts),
            )
            rows.append([f"{length:,}", *sizes, *_shares(record.validation), *_shares(afterwards)])
    print(table(_HEADER, rows))


if __name__ == "__main__":
    main()
