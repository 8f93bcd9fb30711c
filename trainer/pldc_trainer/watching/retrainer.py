"""Decides when a watch retrains, and runs the training in another process, so that judging goes on."""

import logging
import math
import multiprocessing
import os
import signal
import threading
import time
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Self

from pldc.registry.bundles import BundleRegistry
from pldc_trainer.watching.candidate import Candidate, Recipe, train_candidate
from pldc_trainer.watching.verdicts import described

log = logging.getLogger(__name__)

_LOOK_SECONDS = 2.0
# Bad inputs come in runs. A training waits for the end of one, but no longer than this.
_LONGEST_GATHERING = 30.0
# Each training, or failure, doubles the pause that follows, until the longest has gone by without one.
_FIRST_PAUSE, _LONGEST_PAUSE = 30.0, 3600.0
_ENOUGH_INPUTS = 1000
_NICENESS = 10


class Retrainer:
    """One watch's retraining, which does nothing without a `recipe`.

    Leaving its `with` block ends a training. The training's process opens the database of PLDC_DATABASE_URL.
    """

    def __init__(self, registry: BundleRegistry, watch: str, recipe: Recipe | None) -> None:
        self.faults: dict[str, str] = {}
        """By policy: why the last training failed."""
        self._registry = registry
        self._watch = watch
        self._recipe = recipe
        self._child: tuple[BaseProcess, Connection] | None = None
        self._next_look = self._rested_at = -math.inf
        self._pause = _FIRST_PAUSE
        self._gathered, self._gathering_since = 0, math.inf

    def poll(self) -> None:
        """Start a training that is due, or hear of one that has ended. Raises RegistryError."""
        if self._recipe is None:
            return
        name, heartbeats = self._recipe.study.name, self._registry.watch.heartbeats
        if self._child is None:
            if self._is_due(name) and heartbeats.begin_retraining(self._watch, name):
                self._start(self._recipe)
        elif self._child[1].poll() or not self._child[0].is_alive():
            heartbeats.end_retraining(self._watch, name)
            self._note(name, self._outcome(*self._child))

    def retrain_now(self) -> Candidate | None:
        """Train in this process, after any other watch that is training. Raises what `train` does."""
        if self._recipe is None:
            return None
        name, heartbeats = self._recipe.study.name, self._registry.watch.heartbeats
        while not heartbeats.begin_retraining(self._watch, name):
            time.sleep(_LOOK_SECONDS)
        try:
            return train_candidate(self._registry, self._recipe)
        finally:
            heartbeats.end_retraining(self._watch, name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_child()

    def _is_due(self, name: str) -> bool:
        moment = time.monotonic()
        if moment < self._next_look:
            return False
        self._next_look = moment + _LOOK_SECONDS
        before, self._gathered = (
            self._gathered,
            len(self._registry.watch.results.to_learn(name, _ENOUGH_INPUTS)),
        )
        if not self._gathered:
            self._gathering_since, self.faults = math.inf, {}
            return False
        self._gathering_since = min(self._gathering_since, moment)
        return self._gathered == before or moment > self._gathering_since + _LONGEST_GATHERING

    def _start(self, recipe: Recipe) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        with theirs:
            process = context.Process(target=_train_and_tell, args=(recipe, theirs), name="pldc-retrain")
            process.start()
        self._child, self._gathered, self._gathering_since = (process, ours), 0, math.inf
        if time.monotonic() > self._rested_at:
            self._pause = _FIRST_PAUSE
        log.info("Taking up the inputs that %s served badly.", recipe.study.name)

    def _outcome(self, process: BaseProcess, pipe: Connection) -> Candidate | str | None:
        try:
            outcome: Candidate | str | None = pipe.recv() if pipe.poll() else _lost(process)
        except EOFError:
            outcome = _lost(process)
        self._end_child()
        return outcome

    def _note(self, name: str, outcome: Candidate | str | None) -> None:
        self.faults, moment = {}, time.monotonic()
        if outcome is None:
            log.info("No new candidate: a version of %s serves those inputs well, or has seen them.", name)
            self._next_look = moment + _FIRST_PAUSE
            return
        if isinstance(outcome, str):
            self.faults = {name: f"Retraining failed, and will be tried again. {outcome}"}
            log.error("%s", self.faults[name])
        else:
            log.info("%s", outcome)
        self._next_look = moment + self._pause
        self._pause, self._rested_at = min(2 * self._pause, _LONGEST_PAUSE), self._next_look + _LONGEST_PAUSE

    def _end_child(self) -> None:
        if self._child is not None:
            (process, pipe), self._child = self._child, None
            process.kill()
            process.join()
            pipe.close()


def _lost(process: BaseProcess) -> str:
    process.join(_LOOK_SECONDS)
    return f"Its process ended with the code {process.exitcode}, perhaps for lack of memory."


def _train_and_tell(recipe: Recipe, pipe: Connection) -> None:
    """The training's process. It sends the candidate, None, or the reason for its failure."""
    # Ctrl-C reaches the whole process group, and it is for the watch to end this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with BundleRegistry() as registry:
            pipe.send(train_candidate(registry, recipe))
    except Exception as error:
        pipe.send(described(error))


def _end_with_parent() -> None:
    """If the watch is killed, its successor trains, and goes on from this training's checkpoint."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
