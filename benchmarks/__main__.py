"""python -m benchmarks MODELS: train each study, and time its answers beside the peers', in one run."""

import argparse
import sys
from pathlib import Path

from benchmarks import training
from benchmarks.answering import learned_peers, results
from benchmarks.answering.contest import COLD, Effort, run_contest
from benchmarks.answering.growth import growth_table
from benchmarks.markdown import table
from benchmarks.serving.rounds import measure
from benchmarks.serving.summary import summary
from benchmarks.studies import LARGE, SMALL, load_study
from pldc import PldcError, Policy

_QUICK: dict[str, object] = {
    "sampling.size": 20,
    "sampling.validation": 10,
    "training.refine": 0,
    "solver.scenarios": 10,
}
_SERVED = "pgp2-lhs"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("models", type=Path, help="a folder that holds the public models")
    parser.add_argument("--study", action="append", choices=SMALL + LARGE, help="only this; may be repeated")
    parser.add_argument("--policy", action="append", type=Path, default=[], help="also time this policy file")
    parser.add_argument("--skip", action="append", choices=["scaling", "growth", "http"], default=[])
    parser.add_argument("--peers", type=Path, help="a folder for the environments of PPOPT and MLServer")
    parser.add_argument("--plot", type=Path, help="draw the medians into this image")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    options = parser.parse_args()
    overrides, effort = (_QUICK, Effort(50, 1, 10, 0.1, 10)) if options.quick else ({}, Effort())
    if peers := options.peers and options.peers.absolute() / "learners":
        learned_peers.prepare(peers)

    trained, scaled, policies, contests = [], [], {}, {}
    for name in options.study or SMALL + LARGE:
        print(name, file=sys.stderr)
        policies[name], row = training.train_by_command(name, options.models, overrides)
        trained.append(row)
        contests[name] = run_contest(policies[name], effort, peers)
        if name in LARGE and "scaling" not in options.skip:
            study = load_study(name, options.models, overrides)
            scaled.append(training.scaling(study, contests[name][COLD].median))
    for policy in map(Policy.load, options.policy):
        print(policy.name, file=sys.stderr)
        contests[policy.name] = run_contest(policy, effort, peers)

    _section("Training", table(training.TRAINING_HEADER, trained))
    if scaled:
        _section("Solving the training set", table(training.SCALING_HEADER, scaled))
    _section("One answer", results.times_table(contests))
    _section("Ratios", results.ratios_table(contests, tuple(policies)))
    if options.plot:
        results.plot(contests, options.plot)
    if "growth" not in options.skip:
        _section("Growth", growth_table())
    if "http" not in options.skip and _SERVED in policies:
        mlserver = options.peers and options.peers / "mlserver"
        _section("Over HTTP", summary(measure(policies[_SERVED], quick=options.quick, mlserver=mlserver)))


def _section(title: str, text: str) -> None:
    print(f"## {title}\n\n{text}\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
