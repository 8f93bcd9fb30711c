"""python -m benchmarks.proving POLICY...: time proofs beside the hot-started extensive form, by turns.

Inputs are uniform over the ranges, which training need not have favoured. Each is followed by a near
neighbour, since a restart from far away can take as long as a solve from scratch. Nothing is trained: a
policy file holds its model and its scenarios.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from benchmarks.answering.solver_peers import Resolver
from benchmarks.markdown import duration, table
from examples.rts_gmlc.turns import by_turns
from pldc import InputError, PldcError, Policy, Proof, SolverError
from pldc.arrays import Vector
from pldc.policy.policy import data_of
from pldc.policy.stored_model import stages_and_recourse
from pldc.solve.direct import extensive_program
from pldc.solve.gaps import relative
from pldc_trainer.parallel.tour import tour

BESIDE_HEADER = [
    "study",
    "inputs",
    "proof",
    "extensive form, hot",
    "ratio",
    "by processor time",
    "max true gap",
]
SPREAD_HEADER = [
    "study",
    "gap",
    "median",
    "p95",
    "max",
    "one pass",
    "most passes",
    "first proof",
    "first solve",
]
_PATIENCE_SECONDS = 600
_FEWEST_TURNS = 5
_MOST_DRAWS = 10_000


class ExtensiveForm(Resolver):
    """A version's extensive form. It is first solved by interior point, and then from the last basis."""

    def __init__(self, policy: Policy) -> None:
        stages, recourse = stages_and_recourse(data_of(policy))
        self._first, count = stages.first, len(policy.parameters)
        program = extensive_program(stages, recourse.scenarios, np.zeros(count))
        end = len(program.cost) - 1
        super().__init__(program, self._first.size, range(end - count, end))
        self._highs.setOptionValue("solver", "ipm")

    def optimum(self, b: Vector) -> float:
        """In the model's own sense, and with its constant."""
        self(b)
        self._highs.setOptionValue("solver", "simplex")
        return self._first.sense * (self._highs.getObjectiveValue() + self._first.constant)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proving", description=__doc__)
    parser.add_argument("policies", type=Path, nargs="+", help="policy files, or folders of them")
    parser.add_argument("--inputs", type=int, default=100, help="how many to prove for each policy")
    parser.add_argument("--seconds", type=float, default=60, help="after this, proofs go on alone")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    options = parser.parse_args()
    count, seconds = (_FEWEST_TURNS + 2, 0) if options.quick else (options.inputs, options.seconds)
    if count < 1:
        parser.error("--inputs must be at least 1")

    rows = [measure(Policy.load(file), count, seconds) for file in _files(options.policies)]
    for header, part in zip((BESIDE_HEADER, SPREAD_HEADER), zip(*rows, strict=True), strict=True):
        print(table(header, part), end="\n\n")


def measure(policy: Policy, count: int, seconds: float) -> tuple[list[str], list[str]]:
    """The policy's row of each table."""
    print(policy.name, file=sys.stderr)
    data, form = data_of(policy), ExtensiveForm(policy)
    drawn = np.array(list(islice(_solvable_inputs(policy), 1 + count)))
    first, *inputs = drawn[tour(drawn)]

    def prove(b: Vector) -> Proof:
        answer = policy.prescribe(b, prove=True, timeout=_PATIENCE_SECONDS)
        if answer.status != "ok":
            raise SolverError(f'the proof at {b.tolist()} is "{answer.status}", so its time means nothing.')
        return answer.proof

    # This gives both sides their first bases, and counts in no median.
    cold = by_turns(prove, form.optimum, [first])
    end = time.monotonic() + seconds
    in_time = (b for turn, b in enumerate(inputs) if turn < _FEWEST_TURNS or time.monotonic() < end)
    proving, solving = by_turns(prove, form.optimum, in_time)
    turns = len(solving.results)
    proof, solve = np.median(proving.seconds), np.median(solving.seconds)
    by_processor = np.median(solving.processor_seconds) / np.median(proving.processor_seconds)
    gap = max(
        relative(data.guard.first.sense * (found.objective - optimum), optimum, data.gap_floor)
        for found, optimum in zip(proving.results, solving.results, strict=True)
    )

    for b in inputs[turns:]:
        proving.call(b)
    passes = np.array([found.passes for found in proving.results])
    ratios = f"{solve / proof:.1f}", f"{by_processor:.1f}"
    spread = map(duration, np.quantile(proving.seconds, [0.5, 0.95, 1]))
    starts = (duration(side.seconds[0]) for side in cold)
    asked = f"{policy.record.optimality_tolerance:.0e}"
    return (
        [policy.name, str(turns), duration(proof), duration(solve), *ratios, f"{gap:.0e}"],
        [policy.name, asked, *spread, f"{np.mean(passes <= 1):.0%}", str(passes.max()), *starts],
    )


def _files(paths: list[Path]) -> list[Path]:
    files = [file for path in paths for file in (sorted(path.glob("*.pldc")) if path.is_dir() else [path])]
    if not files:
        raise InputError("there is no .pldc file there. `pldc export` writes one.")
    return files


def _solvable_inputs(policy: Policy) -> Iterator[Vector]:
    """A copy of the policy sifts them, so that the timed prover meets each for the first time."""
    data, rng = data_of(policy), np.random.default_rng(0)
    sieve = Policy(data)
    for _ in range(_MOST_DRAWS):
        b = rng.uniform(*data.ranges)
        # Any feasible decision shows that there is a solution, whatever its gap.
        if sieve.prescribe(b, prove=True, gap=1e9, timeout=_PATIENCE_SECONDS).status != "infeasible":
            yield b
    raise InputError(f"too few of {_MOST_DRAWS:,} uniform inputs of {policy.name} have a solution.")


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
