"""python -m benchmarks.release COMMIT: time this tree beside a released commit, in one run.

The two take turns, and swap who goes first, so that they share the machine's noise. Each trains the study and
answers from its own policy, on the release's validation inputs. A ratio is the median over pairs of turns.
A training that `--keep` finds is not made again, and its row says so.
"""

import argparse
import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

import numpy as np

from benchmarks.markdown import begin_table, duration, print_row
from benchmarks.serving.servers import Server
from benchmarks.serving.wrk import require_wrk, run_wrk
from benchmarks.shelf import NAMES, Shelf, Trained
from benchmarks.training import THIS_TREE
from pldc import InputError, PldcError
from tests.release.stored import file_contents
from tests.support.release import SOURCE_FOLDERS, MissingCommitError, SourceTree, unpacked
from tests.support.service import Served, eventually

PARTS = ("training", "answer", "proof", "http", "worker")
_USUAL_PARTS, _USUAL_STUDIES = PARTS[:3], ("pgp2-lhs", "storm-series", "grid118-prices")
_INPUTS_A_TURN, _PROOFS_A_TURN, _PROOFS_FOR_MEMORY = 200, 5, 40

Timer = Callable[[], float]
"""Takes one turn, and returns its seconds."""


class Pair(NamedTuple):
    """The seconds of two turns, taken one after the other."""

    release: float
    today: float


class Effort(NamedTuple):
    """How often both processes are started, and how many pairs of turns are timed after each start.

    One program can be a few percent slower in one process than in the next, by where its memory lies.
    """

    starts: int
    pairs: int


@dataclass(frozen=True)
class Contender:
    """One tree, with the policy that it answers from."""

    tree: SourceTree
    name: str
    policy_file: Path

    @contextmanager
    def answering(self, turns: np.ndarray, kind: str) -> Iterator[Timer]:
        """A process that has loaded the policy. A turn is its median answer, and the first only warms it."""
        script = Path(__file__).with_name("release_timer.py")
        with tempfile.TemporaryDirectory() as scratch:
            np.save(inputs := Path(scratch, "inputs.npy"), turns)
            with subprocess.Popen(
                [sys.executable, script, self.policy_file, inputs, kind],
                env=os.environ | self.tree.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            ) as process:

                def turn() -> float:
                    print(file=process.stdin, flush=True)
                    if not (line := process.stdout.readline()):
                        raise PldcError(
                            f"timing the answers of {self.tree.folder} failed; the cause is above."
                        )
                    return float(line)

                turn()
                yield turn

    @contextmanager
    def serving(self, bodies: list[str]) -> Iterator[Timer]:
        """A turn is wrk's p50 on one connection."""
        with self._replica(bodies) as (replica, server):
            metric = partial(replica.metric, client=replica.client(server.key))

            def turn() -> float:
                p50 = run_wrk(server, 1, 1)["p50_us"] / 1e6
                # The log's backlog must not take a core from the next turn. Counts lag by 0.1 seconds.
                time.sleep(0.15)
                eventually(lambda: metric("pldc_decisions_logged_total") >= metric("pldc_decisions_total"))
                return p50

            turn()
            yield turn

    def worker_bytes(self, bodies: list[str]) -> int:
        """What a worker holds in memory once it has answered these."""
        with self._replica(bodies) as (replica, server):
            client = replica.client(server.key)

            def status(body: str) -> object:
                return client.post(server.path, json=json.loads(body)).json().get("status")

            # A release may be ready before its prover is.
            eventually(lambda: status(bodies[0]) == "ok", seconds=120)
            if failed := [found for found in map(status, bodies) if found != "ok"]:
                raise PldcError(f'{server.name} gave {len(failed)} answers such as "{failed[0]}".')
            (worker,) = replica.workers()
            return worker.memory_info().rss

    @contextmanager
    def _replica(self, bodies: list[str]) -> Iterator[tuple[Served, Server]]:
        """One worker with keys, metrics and the decision log on."""
        with tempfile.TemporaryDirectory() as scratch:
            key, key_file, requests = secrets.token_hex(), Path(scratch, "key"), Path(scratch, "bodies")
            key_file.write_text(key)
            requests.write_text("\n".join(bodies) + "\n")
            database = f"sqlite:///{scratch}/registry.db"
            command = partial(self.tree.python, "-m", "pldc_cli", env={"PLDC_DATABASE_URL": database})
            command("import", self.policy_file)
            command("promote", self.name, 1, "--force", "--reason", "a benchmark")
            command("keys", "add", "benchmark", "--from-file", key_file)
            with Served(database, scratch, env=self.tree.environment, auth="keys") as replica:
                name, log = str(self.tree.folder), replica.folder / "log"
                yield (
                    replica,
                    Server(name, replica.process.pid, replica.url, "/prescribe", requests, key, log),
                )


def compare(study: str, release: SourceTree, options: argparse.Namespace) -> Iterator[list[str]]:
    """The study's rows for the parts that were asked for, each without its first cell."""
    shelf, parts, trees = Shelf.of(options), options.part, (release, THIS_TREE)
    before = [_compiled_kernels(tree) for tree in trees]
    theirs, ours = shelf.trained(study, release, options.commit), shelf.trained(study)
    if "training" in parts:
        yield from _training_rows(theirs, ours, before != [_compiled_kernels(tree) for tree in trees])

    record, arrays = file_contents(theirs.file)
    files = theirs.file, (theirs if options.same_policy else ours).file
    contenders = tuple(Contender(tree, record["name"], file) for tree, file in zip(trees, files, strict=True))
    validation = arrays["evidence.validation_inputs"]
    shuffled = np.resize(
        np.random.default_rng(0).permutation(validation), (_INPUTS_A_TURN, validation.shape[1])
    )

    def timed(start: Callable[[Contender], AbstractContextManager[Timer]], effort: Effort) -> list[str]:
        return summarised(take_turns(contenders, start, Effort(1, 1) if options.quick else effort))

    def bodies(inputs: np.ndarray, **more: object) -> list[str]:
        names = [parameter["name"] for parameter in record["parameters"]]
        return [json.dumps({"b": dict(zip(names, b, strict=True)), **more}) for b in inputs.tolist()]

    if "answer" in parts:
        yield [
            "an unproven answer",
            *timed(lambda each: each.answering(shuffled[None], "unproven"), Effort(3, 20)),
        ]
    if "proof" in parts:
        # In their order, and each only once in a process, since a prover learns from what it has met.
        count = min(len(validation) // _PROOFS_A_TURN, 21)
        turns = validation[: count * _PROOFS_A_TURN].reshape(count, _PROOFS_A_TURN, -1)
        yield [
            "a proof by a pass",
            *timed(lambda each: each.answering(turns, "proven"), Effort(1, count - 1)),
        ]
    if "http" in parts:
        yield [
            "unproven HTTP p50",
            *timed(lambda each: each.serving(bodies(shuffled, prove=False)), Effort(3, 6)),
        ]
    if "worker" in parts:
        old, new = (
            each.worker_bytes(bodies(validation[:_PROOFS_FOR_MEMORY], prove=True)) for each in contenders
        )
        yield ["a worker's memory", f"{old / 1e6:.0f} MB", f"{new / 1e6:.0f} MB", f"{new / old:.3f}", "", "1"]


def _training_rows(theirs: Trained, ours: Trained, compiled: bool) -> Iterator[list[str]]:
    caveats = {
        "the release's is kept": theirs.is_kept,
        "this tree's is kept": ours.is_kept,
        "kernels were compiled": compiled,
        "refused by the gate": not ours.passed_gate,
    }
    label = ", ".join(["training", *(caveat for caveat, holds in caveats.items() if holds)])
    yield [
        label,
        duration(theirs.seconds),
        duration(ours.seconds),
        f"{ours.seconds / theirs.seconds:.3f}",
        "",
        "1",
    ]
    peaks = (f"{each.peak / 1e9:.2f} GB" for each in (theirs, ours))
    yield ["its peak memory", *peaks, f"{ours.peak / theirs.peak:.3f}", "", "1"]


def take_turns(
    contenders: tuple[Contender, Contender],
    start: Callable[[Contender], AbstractContextManager[Timer]],
    effort: Effort,
) -> list[Pair]:
    """Time the release and this tree by turns. A turn during which a kernel was compiled is taken again."""
    pairs: list[Pair] = []
    for _ in range(effort.starts):
        with ExitStack() as stack:
            timers = [stack.enter_context(start(contender)) for contender in contenders]
            for _ in range(effort.pairs):
                order = (1, 0) if len(pairs) % 2 else (0, 1)
                seconds = {side: _without_compiling(timers[side], contenders[side].tree) for side in order}
                pairs.append(Pair(seconds[0], seconds[1]))
    return pairs


def summarised(pairs: Sequence[Pair]) -> list[str]:
    """Both medians, the median ratio, the middle half of the ratios, and their number."""
    ratios = [pair.today / pair.release for pair in pairs]
    low, _, high = quantiles(ratios, method="inclusive") if len(ratios) > 1 else ratios * 3
    medians = (duration(median(seconds)) for seconds in zip(*pairs, strict=True))
    return [*medians, f"{median(ratios):.3f}", f"{low:.3f} to {high:.3f}", str(len(pairs))]


def _without_compiling(turn: Timer, tree: SourceTree) -> float:
    for _ in range(3):
        before, seconds = _compiled_kernels(tree), turn()
        if _compiled_kernels(tree) == before:
            return seconds
    raise PldcError(f"the kernels of {tree.folder} are compiled again in every turn.")


def _compiled_kernels(tree: SourceTree) -> dict[Path, int]:
    elsewhere = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(elsewhere)] if elsewhere else [tree.folder / name for name in SOURCE_FOLDERS]
    return {file: file.stat().st_mtime_ns for folder in folders for file in folder.rglob("*.nbc")}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("commit", help="the release, by any name that git knows")
    parser.add_argument("--checkout", type=Path, help="a checkout of that commit, with its kernels compiled")
    parser.add_argument("--study", nargs="+", default=_USUAL_STUDIES, help=NAMES)
    parser.add_argument("--part", nargs="+", choices=PARTS, default=_USUAL_PARTS, help="by default three")
    parser.add_argument("--same-policy", action="store_true", help="both answer from the release's policy")
    parser.add_argument("--quick", action="store_true", help="one pair of turns: shows that all runs")
    Shelf.add_options(parser)
    return parser.parse_args()


def _checked_out(commit: str, folder: Path) -> SourceTree:
    """Without this check, a folder that lacks the packages would have this tree timed against itself."""
    command = ["git", "-C", folder, "diff", "--quiet", commit, "--", *SOURCE_FOLDERS]
    if subprocess.run(command, capture_output=True).returncode or not (folder / "core").is_dir():
        raise InputError(f"{folder} is not the top of a clean checkout of {commit}.")
    return SourceTree(folder.resolve())


def main() -> None:
    options = _options()
    if "http" in options.part:
        require_wrk()
    release = _checked_out(options.commit, options.checkout) if options.checkout else unpacked(options.commit)
    begin_table(["study", "figure", options.commit, "this tree", "ratio", "middle half", "pairs"])
    for study in options.study:
        for row in compare(study, release, options):
            print_row([study, *row])


if __name__ == "__main__":
    try:
        main()
    except (PldcError, MissingCommitError) as error:
        sys.exit(f"error: {error}")
