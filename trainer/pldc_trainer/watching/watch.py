"""A watch's main loop: take in what has arrived, judge for a turn, see to retraining, and report."""

import logging
import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from pldc.errors import InputError, RegistryError
from pldc.registry.bundles import BundleRegistry
from pldc.registry.watch.backlog import VersionKey
from pldc.registry.watch.reports import Findings
from pldc.registry.watch.results import OUTCOMES, Result
from pldc_trainer.watching.candidate import Candidate, Recipe
from pldc_trainer.watching.heartbeat import Heartbeat
from pldc_trainer.watching.judge import Judge
from pldc_trainer.watching.retrainer import Retrainer
from pldc_trainer.watching.verdicts import described

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_RETRY_SECONDS = 1.0
_INTAKE_SECONDS = 1.0
_WARNING_SECONDS = 60.0


@dataclass(frozen=True)
class SingleRun:
    """What a watch did that ran once. `findings` are of that run alone, and `faults` are by policy."""

    findings: dict[VersionKey, Findings]
    faults: dict[str, str]
    candidate: Candidate | None


class Watch:
    """Judges the logged decisions of some policies, or with none named, of all. Call `run` or `run_once`.

    `timeout` is the seconds for one judgement. With a `recipe` it also trains candidates, and never promotes.
    """

    def __init__(
        self, registry: BundleRegistry, policies: Sequence[str], timeout: float, recipe: Recipe | None = None
    ) -> None:
        if recipe and policies and recipe.study.name not in policies:
            raise InputError(
                f'The study trains "{recipe.study.name}", which is not among the watched policies.'
            )
        self._registry = registry
        self._named = list(dict.fromkeys(policies))
        self._timeout = timeout
        self._recipe = recipe
        self._unreported_skips = Counter[VersionKey]()
        self._warned_at = -math.inf

    def run(self, stopping: threading.Event) -> None:
        """Go on until `stopping` is set, through any outage. Raises NotFoundError for an unknown policy."""
        with (
            Heartbeat(self._registry.watch.heartbeats, once=False) as heartbeat,
            closing(Retrainer(self._registry, heartbeat.watch, self._recipe)) as retrainer,
        ):
            judge = Judge(self._registry, heartbeat.watch, self._timeout)
            started, failure = False, None
            while not stopping.is_set():
                try:
                    if not started:
                        self._start(judge, heartbeat)
                        started = True
                    idle = not self._step(judge, retrainer, heartbeat)
                except Exception as error:  # The backlog is intact, and the next step may work.
                    if isinstance(error, InputError) and not started:
                        raise
                    if failure is None:
                        log.error("%s", described(error), exc_info=not isinstance(error, RegistryError))
                    failure = described(error)
                    heartbeat.report_failure(failure)
                    stopping.wait(_RETRY_SECONDS)
                    continue
                if failure is not None:
                    log.info("The watch is at work again.")
                failure = None
                if idle:
                    stopping.wait(_POLL_SECONDS)

    def run_once(self) -> SingleRun:
        """Judge what has arrived so far, and then retrain if that is called for.

        Raises:
            NotFoundError: A policy is unknown.
            RegistryError: The database cannot be used.
            PldcError: The training failed.
        """
        self._check_names()
        policies = self._watched()
        with Heartbeat(self._registry.watch.heartbeats, once=True) as heartbeat:
            heartbeat.report(dict.fromkeys(policies))
            judge = Judge(self._registry, heartbeat.watch, self._timeout)
            skipped = self._take_in(policies, math.inf)
            judged = self._judge_backlog(judge, policies)
            waiting = self._waiting(policies)
            faults = judge.versions.faults(waiting)
            heartbeat.report({name: faults.get(name) for name in policies})
            candidate = Retrainer(self._registry, heartbeat.watch, self._recipe).retrain_now()
        findings = {
            key: _findings(judged.get(key, []), skipped[key], waiting.get(key, 0), key in judge.breached)
            for key in sorted({*judged, *skipped, *waiting})
        }
        return SingleRun(findings, faults, candidate)

    def _judge_backlog(self, judge: Judge, policies: Sequence[str]) -> dict[VersionKey, list[Result]]:
        """No more decisions than wait at the start, in case another watch keeps the backlog full."""
        at_start, judged = self._waiting(policies), defaultdict[VersionKey, list[Result]](list)
        while ready := [
            key
            for key in self._waiting(policies)
            if key in at_start and len(judged[key]) < at_start[key] and judge.versions.is_worth_trying(key)
        ]:
            if not (results := judge.take_turn(ready)):
                time.sleep(_POLL_SECONDS)
            for result in results:
                judged[VersionKey(result.policy, result.version)].append(result)
        return {key: results for key, results in judged.items() if results}

    def _start(self, judge: Judge, heartbeat: Heartbeat) -> None:
        """Live versions are loaded ahead, so that no first decision waits for the solver's compilation."""
        self._check_names()
        policies = self._watched()
        heartbeat.report(dict.fromkeys(policies))
        for key in map(VersionKey._make, self._registry.live().items()):
            if key.policy in policies:
                judge.versions.get(key)
        log.info("Watching %s in %s.", ", ".join(self._named) or "every policy", self._registry.location)

    def _step(self, judge: Judge, retrainer: Retrainer, heartbeat: Heartbeat) -> bool:
        """Returns whether anything was judged."""
        policies = self._watched()
        self._take_in(policies, _INTAKE_SECONDS)
        waiting = self._waiting(policies)
        ready = [key for key in waiting if judge.versions.is_worth_trying(key)]
        results = judge.take_turn(ready) if ready else []
        retrainer.poll()
        faults = retrainer.faults | judge.versions.faults(waiting)
        heartbeat.report({name: faults.get(name) for name in policies})
        return bool(results)

    def _take_in(self, policies: Sequence[str], seconds: float) -> Counter[VersionKey]:
        """Returns how many decisions of these policies the sample left out."""
        skipped, until = Counter[VersionKey](), time.monotonic() + seconds
        while True:
            intake = self._registry.watch.backlog.take_in()
            skipped.update({key: count for key, count in intake.skipped.items() if key.policy in policies})
            if not intake.is_full or time.monotonic() > until:
                break
        self._unreported_skips += skipped
        if self._unreported_skips and time.monotonic() > self._warned_at + _WARNING_SECONDS:
            for key, count in self._unreported_skips.items():
                message = "The watch cannot keep up with %s@%d, and judges a sample. Decisions skipped: %d."
                log.warning(message, *key, count)
            self._unreported_skips, self._warned_at = Counter(), time.monotonic()
        return skipped

    def _waiting(self, policies: Sequence[str]) -> dict[VersionKey, int]:
        waiting = self._registry.watch.backlog.waiting()
        return {key: count for key, count in waiting.items() if key.policy in policies}

    def _watched(self) -> list[str]:
        return self._named or self._registry.policies()

    def _check_names(self) -> None:
        for name in [*self._named, *([self._recipe.study.name] if self._recipe else [])]:
            self._registry.thresholds(name)


def _findings(judged: list[Result], skipped: int, waiting: int, is_beyond: bool) -> Findings:
    return Findings(
        judged=len(judged),
        **{outcome: sum(result.outcome == outcome for result in judged) for outcome in OUTCOMES},
        skipped=skipped,
        waiting=waiting,
        max_gap=max((r.gap for r in judged if r.gap is not None and r.gap < math.inf), default=None),
        beyond_max_gap=is_beyond,
    )
