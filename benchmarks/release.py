"""python -m benchmarks.release COMMIT: time this tree beside a released commit, in one run.

The two take turns, and swap who goes first, so that they share the machine's noise. Each trains the study and
answers from its own policy, on the release's validation inputs. A ratio is the median over pairs of turns.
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

from benchmarks.markdown import duration, table
from benchmarks.serving.servers import Server
from benchmarks.serving.wrk import require_wrk, run_wrk
from benchmarks.studies import LARGE, SMALL, load_study, study_file
from pldc import PldcError
from tests.release.stored import file_contents
from tests.support.release import SOURCE_FOLDERS, MissingCommitError, SourceTree, unpacked
from tests.support.service import Served, eventually
from tests.support.shared import ROOT, SMPS

PARTS = {"training": "training", "answer": "a quick answer", "http": "HTTP p50"}
_STUDIES = ("pgp2-lhs", "storm-series")
_TINY = {"sampling.size": 20, "sampling.validation": 10, "training.refine": 0, "solver.scenarios": 10}
_INPUTS = 1000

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
    """One tree at work on one study, in a scratch folder of its own."""

    tree: SourceTree
    study: str
    settings: dict[str, object]
    folder: Path

    @property
    def policy_file(self) -> Path:
        return self.folder / "policy.pldc"

    def train(self, overrides: dict[str, object] | None = None) -> float:
        """The seconds of `pldc train`, from start to end. The policy is left in `policy_file`."""
        settings = (self.settings | (overrides or {})).items()
        arguments = [word for key, value in settings for word in ("--with", f"{key}={json.dumps(value)}")]
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            start = time.perf_counter()
            self._pldc(scratch, "train", study_file(self.study), *arguments)
            seconds = time.perf_counter() - start
            self._pldc(scratch, "export", f"{self.study}@1", self.policy_file, "--overwrite")
        return seconds

    @contextmanager
    def training(self) -> Iterator[Timer]:
        yield self.train

    @contextmanager
    def answering(self, policy_file: Path, inputs: np.ndarray) -> Iterator[Timer]:
        """A process that has loaded the policy. A turn is its median answer."""
        np.save(self.folder / "inputs.npy", inputs)
        script = Path(__file__).with_name("release_timer.py")
        with subprocess.Popen(
            [sys.executable, script, policy_file, self.folder / "inputs.npy"],
            env=os.environ | self.tree.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:

            def turn() -> float:
                print(file=process.stdin, flush=True)
                if not (line := process.stdout.readline()):
                    raise PldcError(f"timing the answers of {self.tree.folder} failed; the cause is above.")
                return float(line)

            turn()
            yield turn

    @contextmanager
    def serving(self, policy_file: Path, bodies: list[str]) -> Iterator[Timer]:
        """One worker with keys, metrics and the decision log on. A turn is wrk's p50 on one connection."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            key, key_file, requests = secrets.token_hex(), Path(scratch, "key"), Path(scratch, "bodies")
            key_file.write_text(key)
            requests.write_text("\n".join(bodies) + "\n")
            self._pldc(scratch, "import", policy_file)
            self._pldc(scratch, "promote", self.study, 1, "--force")
            self._pldc(scratch, "keys", "add", "benchmark", "--from-file", key_file)
            with Served(_database(scratch), scratch, env=self.tree.environment, auth="keys") as replica:
                name, log = str(self.tree.folder), replica.folder / "log"
                server = Server(name, replica.process.pid, replica.url, "/prescribe", requests, key, log)
                metric = partial(replica.metric, client=replica.client(key))

                def turn() -> float:
                    p50 = run_wrk(server, 1, 1)["p50_us"] / 1e6
                    # The log's backlog must not take a core from the next turn. Counts lag by 0.1 seconds.
                    time.sleep(0.15)
                    eventually(
                        lambda: metric("pldc_decisions_logged_total") >= metric("pldc_decisions_total")
                    )
                    return p50

                turn()
                yield turn

    def _pldc(self, scratch: str, *arguments: object) -> None:
        settings = {"PLDC_DATABASE_URL": _database(scratch), "PLDC_CHECKPOINT_DIR": scratch}
        self.tree.python("-m", "pldc_cli", *arguments, env=settings, timeout=None)


def compare(release: Contender, today: Contender, options: argparse.Namespace) -> Iterator[list[str]]:
    """A row of the table for each part that was asked for."""
    parts, quick = options.part or PARTS, options.quick

    def row(
        part: str, start: Callable[[Contender], AbstractContextManager[Timer]], effort: Effort
    ) -> list[str]:
        print(f"{today.study}: {PARTS[part]}", file=sys.stderr)
        pairs = take_turns((release, today), start, Effort(1, 1) if quick else effort)
        return [today.study, PARTS[part], *summarised(pairs)]

    def policy_of(contender: Contender) -> Path:
        return (release if options.same_policy else contender).policy_file

    if "training" in parts:
        # A tiny run compiles the kernels, and brings the libraries into memory.
        for contender in () if quick else (release, today):
            contender.train(_TINY)
        yield row("training", Contender.training, Effort(1, options.trainings))
    else:
        for contender in (release,) if options.same_policy else (release, today):
            contender.train()

    record, arrays = file_contents(release.policy_file)
    validation = np.random.default_rng(0).permutation(arrays["evidence.validation_inputs"])
    inputs = np.resize(validation, (_INPUTS, validation.shape[1]))
    if "answer" in parts:
        yield row("answer", lambda each: each.answering(policy_of(each), inputs), Effort(7, 40))
    if "http" in parts:
        names = [parameter["name"] for parameter in record["parameters"]]
        bodies = [json.dumps({"b": dict(zip(names, b, strict=True))}) for b in inputs.tolist()]
        yield row("http", lambda each: each.serving(policy_of(each), bodies), Effort(3, 6))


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


def _database(folder: str) -> str:
    return f"sqlite:///{folder}/registry.db"


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("commit", help="the release, by any name that git knows")
    parser.add_argument("--models", type=Path, default=SMPS, help="a folder that holds the public models")
    parser.add_argument("--study", action="append", choices=SMALL + LARGE, help="only this; may be repeated")
    parser.add_argument("--part", action="append", choices=PARTS, help="only this; may be repeated")
    parser.add_argument("--trainings", type=int, default=2, help="how often each tree trains a study")
    parser.add_argument("--same-policy", action="store_true", help="both answer from the release's policy")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: shows that all runs, and no more")
    options = parser.parse_args()
    if options.trainings < 1:
        parser.error("--trainings must be at least 1")
    return options


def main() -> None:
    options = _options()
    if "http" in (options.part or PARTS):
        require_wrk()
    trees, rows = (unpacked(options.commit), SourceTree(ROOT)), []
    for study in options.study or _STUDIES:
        settings = {"model": load_study(study, options.models).model, **(_TINY if options.quick else {})}
        with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
            release = Contender(trees[0], study, settings, Path(theirs))
            rows += compare(release, Contender(trees[1], study, settings, Path(ours)), options)
    print(table(["study", "time", options.commit, "this tree", "ratio", "middle half", "pairs"], rows))


if __name__ == "__main__":
    try:
        main()
    except (PldcError, MissingCommitError) as error:
        sys.exit(f"error: {error}")
