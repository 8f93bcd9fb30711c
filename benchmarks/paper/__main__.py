"""python -m benchmarks.paper MODELS: rerun the paper's experiments, and print its tables beside ours."""

import argparse
import re
import sys
from pathlib import Path

from benchmarks.paper.experiments import EXPERIMENTS, PROCEDURES, TABLES, Experiment
from benchmarks.paper.tables import render
from benchmarks.studies import load_study
from pldc import PldcError, Policy
from pldc_trainer import train


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("models", type=Path, help="a folder that holds pgp2, cep, 4node, 20 and storm")
    parser.add_argument("--table", action="append", choices=TABLES, help="only this table; may be repeated")
    parser.add_argument(
        "--procedure", action="append", choices=PROCEDURES, help="only this procedure; likewise"
    )
    parser.add_argument("--row", action="append", help="only rows whose label starts so; likewise")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    parser.add_argument(
        "--keep", type=Path, help="a folder for the policies; one that is there is not retrained"
    )
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()

    results = [
        (experiment, procedure, _policy(experiment, procedure, options).record)
        for experiment in EXPERIMENTS
        if experiment.table in (options.table or TABLES)
        if experiment.label.startswith(tuple(options.row or [""]))
        for procedure in experiment.procedures
        if procedure in (options.procedure or PROCEDURES)
    ]
    print(render(results))


def _policy(experiment: Experiment, procedure: str, options: argparse.Namespace) -> Policy:
    name = re.sub(r"\W+", "-", f"{experiment.table} {experiment.label} {procedure}").lower()
    kept = options.keep and options.keep / f"{name}{'-quick' * options.quick}.pldc"
    if kept and kept.exists():
        return Policy.load(kept)
    print(f"Training {name}", file=sys.stderr, flush=True)
    study = load_study(experiment.study, options.models, experiment.settings(procedure, options.quick))
    policy = train(study, workers=options.workers)
    if kept:
        options.keep.mkdir(parents=True, exist_ok=True)
        policy.save(kept)
    return policy


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
