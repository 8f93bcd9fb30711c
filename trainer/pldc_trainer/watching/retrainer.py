"""Decides when a watch retrains, and runs the training in another process, so that judging goes on."""

import logging
import math
import time
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from pldc.processes import local_processes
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
_LOST = "Its process was killed, perhaps for lack of memory."


class Retrainer:
    """One watch's retraining, which does nothing without a `recipe`.

    The training's process opens the database of PLDC_DATABASE_URL.
    """

    def __init__(self, registry: BundleRegistry, watch: str, recipe: Recipe | None) -> None:
        self.faults: dict[str, str] = {}
        """By policy: why the last training failed."""
        self._registry = registry
        self._watch = watch
        self._recipe = recipe
        self._process: Any = None
        self._training: Future[Candidate | None] | None = None
        self._next_look = self._rested_at = -math.inf
        self._pause = _FIRST_PAUSE
        self._gathered, self._gathering_since = 0, math.inf

    def poll(self) -> None:
        """Start a training that is due, or hear of one that has ended. Raises RegistryError."""
        if self._recipe is None:
            return
        name, heartbeats = self._recipe.study.name, self._registry.watch.heartbeats
        if self._training is None:
            if self._is_due(name) and heartbeats.begin_retraining(self._watch, name):
                self._start(self._recipe)
        elif self._training.done():
            heartbeats.end_retraining(self._watch, name)
            self._note(name, self._training.exception() or self._training.result())
            self.close()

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

    def close(self) -> None:
        """End any training."""
        if self._training is not None:
            self._process.shutdown(kill_workers=True)
            self._training = None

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
        self._process = local_processes(1, __name__, niceness=_NICENESS)
        self._training = self._process.submit(_train, recipe)
        self._gathered, self._gathering_since = 0, math.inf
        if time.monotonic() > self._rested_at:
            self._pause = _FIRST_PAUSE
        log.info("Taking up the inputs that %s served badly.", recipe.study.name)

    def _note(self, name: str, outcome: Candidate | BaseException | None) -> None:
        self.faults, moment = {}, time.monotonic()
        if outcome is None:
            log.info("No new candidate: a version of %s serves those inputs well, or has seen them.", name)
            self._next_look = moment + _FIRST_PAUSE
            return
        if isinstance(outcome, BaseException):
            cause = _LOST if isinstance(outcome, BrokenExecutor) else described(outcome)
            self.faults = {name: f"Retraining failed, and will be tried again. {cause}"}
            log.error("%s", self.faults[name])
        else:
            log.info("%s", outcome)
        self._next_look = moment + self._pause
        self._pause, self._rested_at = min(2 * self._pause, _LONGEST_PAUSE), self._next_look + _LONGEST_PAUSE


def _train(recipe: Recipe) -> Candidate | None:
    """In the training's process. If the watch is killed, so is this, and its successor has the checkpoint."""
    with BundleRegistry() as registry:
        return train_candidate(registry, recipe)
