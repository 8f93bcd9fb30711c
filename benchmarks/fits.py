"""python -m benchmarks.fits MODELS: train each study with the training LP, and with the closed form."""

import argparse
from pathlib import Path

from benchmarks.markdown import table
from benchmarks.studies import LARGE, SMALL
from benchmarks.training import TRAINING_HEADER, train_by_command


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fits", description=__doc__)
    parser.add_argument("models", type=Path, help="a folder that holds the public models")
    parser.add_argument("--study", action="append", choices=SMALL + LARGE, help="only this; may be repeated")
    parser.add_argument("--fit", action="append", choices=["l1", "dual"], help="only this fit")
    options = parser.parse_args()

    rows = []
    for name in options.study or SMALL + LARGE:
        for fit in options.fit or ("l1", "dual"):
            policy, row = train_by_command(name, options.models, {"training.fit": fit})
            rows.append([*row, f"{policy.record.nonzeros:,}", f"{policy.record.seconds['fit']:.1f} s"])
    print(table([*TRAINING_HEADER, "nonzeros", "fitting"], rows))


if __name__ == "__main__":
    main()
