"""python -m benchmarks.ranges MODELS: how good unproven answers are across the ranges, and at what cost.

Each study is trained by one worker, and answers fresh uniform inputs that have a solution. They are judged by
true optima. On small studies, an extensive form that shares no code with the trainer checks the worst gaps.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.answering.contest import Effort, guarded, timed
from benchmarks.markdown import duration, table
from benchmarks.studies import LARGE, SMALL, load_study, study_file
from pldc import PldcError, Policy
from pldc.arrays import Matrix, Vector
from pldc.policy.answering.ladder import Ladder
from pldc_cli.scores import share
from pldc_trainer.evaluation.validation import validate, with_solutions
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import silent
from pldc_trainer.study.setting_up import stored_with
from tests.support.extensive_form import true_optimum
from tests.support.release import MissingCommitError, SourceTree, unpacked
from tests.support.shared import ROOT

_HEADER = [
    *("study", "tree", "optimal", "worst gap ÷ tolerance", "the extensive form differs by", "by the master"),
    *("cuts", "validation: φ", "served", "an answer", "training", "÷ the release's"),
]
_TINY = {"sampling.size": 20, "sampling.validation": 10, "training.refine": 1}
_SPOT_CHECKS = 5

# It uses only the public interface, so any release can run it. The first run compiles the kernels.
_TRAIN = """
import json, sys, time
from pldc_trainer import Study, train
path, overrides, destination = sys.argv[1], json.loads(sys.argv[2]), sys.argv[3]
few = {"sampling.size": 2, "sampling.validation": 2, "solver.scenarios": 2, "training.refine": 0}
train(Study.load(path, overrides | few), workers=1)
start = time.process_time()
policy = train(Study.load(path, overrides), workers=1)
print(time.process_time() - start)
policy.save(destination)
"""


def train_in(tree: SourceTree, study: Path, overrides: dict[str, object], destination: Path) -> float:
    """Train with that tree's code and save the policy. Returns the seconds of processor time."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as checkpoints:
        arguments, env = (study, json.dumps(overrides), destination), {"PLDC_CHECKPOINT_DIR": checkpoints}
        return float(tree.python("-c", _TRAIN, *arguments, env=env, timeout=None))


def _judged(policy: Policy, count: int, seed: int, spot_checks: int) -> list[str]:
    """The table's cells on quality. An infeasible answer counts as infinitely far off."""
    record, (low, high) = policy.record, policy.data.ranges
    rng = np.random.default_rng(seed)
    points, optima = np.empty((0, len(low))), np.empty(0)
    ladder = Ladder(policy.data)
    with Executor(1) as executor:
        solver = solver_for(*stored_with(policy.data), executor, silent)
        while missing := count - len(points):
            more, their_optima = with_solutions(
                solver, ladder, rng.uniform(low, high, (missing, len(low))), ""
            )
            points, optima = np.vstack([points, more]), np.append(optima, their_optima)
        found = validate(solver, ladder, points, optima)
    gaps = np.nan_to_num(found.served_gaps, nan=np.inf) / record.optimality_tolerance
    worst = np.argsort(-np.nan_to_num(found.served_gaps))[:spot_checks]
    differences = np.abs(_independent_gaps(policy, points[worst]) - found.served_gaps[worst])
    return [
        f"{(gaps <= 1).sum()} of {count}",
        f"{gaps.max():.2g}",
        f"{differences.max():.0e}" if spot_checks else "not checked",
        share(found.evaluation.sources["master"]),
        str(record.cuts),
        *(
            f"{share(s.feasible)} / {share(s.optimal)}" if s else "none"
            for s in (record.validation.pldc, record.validation.served)
        ),
    ]


def _independent_gaps(policy: Policy, points: Matrix) -> Vector:
    study, instance = stored_with(policy.data)
    optima = np.array([true_optimum(instance.problem, study, b) for b in points])
    costs = np.array(
        [true_optimum(instance.problem, study, b, policy.prescribe(b, prove=False).values) for b in points]
    )
    return np.abs(costs - optima) / np.maximum(1, np.abs(optima))


def _answer_seconds(policy: Policy) -> float:
    """The median time of an unproven answer to the validation inputs, shuffled anew in each round."""
    inputs, rng = policy.data.evidence.validation_inputs, np.random.default_rng(0)
    policy.warm()
    rounds = [timed(guarded(policy), rng.permutation(inputs)) for _ in range(Effort.rounds)]
    return float(np.median(rounds))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranges", description=__doc__)
    parser.add_argument("models", type=Path, help="a folder that holds the public models")
    parser.add_argument("--study", action="append", choices=SMALL + LARGE, help="only this; may be repeated")
    parser.add_argument("--release", metavar="COMMIT", help="also train and judge this commit's policies")
    parser.add_argument("--keep", type=Path, help="save the policies here, and the release's under release/")
    parser.add_argument("--seed", type=int, default=0, help="seeds the uniform inputs")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    options = parser.parse_args()
    trees = [(options.release, unpacked(options.release), "release")] if options.release else []
    trees.append(("this tree", SourceTree(ROOT), "."))
    count, spot_checks, overrides = (10, 1, _TINY) if options.quick else (200, _SPOT_CHECKS, {})

    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.study or SMALL + LARGE:
            settings, seconds = {"model": load_study(name, options.models).model, **overrides}, []
            for label, tree, folder in trees:
                path = (options.keep or Path(scratch)) / folder / f"{name}.pldc"
                seconds.append(train_in(tree, study_file(name), settings, path))
                policy = Policy.load(path)
                quality = _judged(policy, count, options.seed, spot_checks if name in SMALL else 0)
                times = map(duration, (_answer_seconds(policy), seconds[-1]))
                ratio = f"{seconds[1] / seconds[0]:.2f}" if len(seconds) > 1 else ""
                rows.append([name, label, *quality, *times, ratio])
                print(*rows[-1], sep=" | ", file=sys.stderr)
    print(table(_HEADER, rows))


if __name__ == "__main__":
    try:
        main()
    except (PldcError, MissingCommitError) as error:
        sys.exit(f"error: {error}")
