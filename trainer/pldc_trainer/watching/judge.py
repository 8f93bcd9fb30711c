"""Works through the backlog in short turns, which it shares out among policies and their versions."""

import logging
import time
from collections import defaultdict
from collections.abc import Collection

from pldc.registry.bundles import BundleRegistry
from pldc.registry.watch.backlog import VersionKey
from pldc.registry.watch.results import Result
from pldc_trainer.watching.fair_share import FairShare
from pldc_trainer.watching.loaded_versions import LoadedVersions
from pldc_trainer.watching.verdicts import is_beyond, result_of

log = logging.getLogger(__name__)

_TURN_SECONDS = 0.5
_FIRST_CLAIM, _LARGEST_CLAIM = 8, 1000


class Judge:
    """One watch's judging. Each policy gets the same time, and so does each of a policy's versions."""

    def __init__(self, registry: BundleRegistry, watch: str, timeout: float) -> None:
        self.versions = LoadedVersions(registry)
        self.breached: set[VersionKey] = set()
        """The versions of which it has found an `ok` answer beyond `max_gap`."""
        self._registry = registry
        self._watch = watch
        self._timeout = timeout
        self._among_policies = FairShare[str]()
        self._among_versions: defaultdict[str, FairShare[VersionKey]] = defaultdict(FairShare)
        self._claim_sizes: dict[VersionKey, int] = {}

    def take_turn(self, waiting: Collection[VersionKey]) -> list[Result]:
        """Judge some decisions of one of these versions, and return the results that were stored.

        Raises RegistryError. The turn's decisions then go on waiting.
        """
        name = self._among_policies.next(dict.fromkeys(key.policy for key in waiting))
        key = self._among_versions[name].next([key for key in waiting if key.policy == name])
        began = time.monotonic()
        results = self._judge_some(key)
        # A turn in which nothing could be judged counts in full, so that the others come next.
        seconds = max(time.monotonic() - began, 0.0 if results else _TURN_SECONDS)
        self._among_policies.charge(name, seconds)
        self._among_versions[name].charge(key, seconds)
        return results

    def _judge_some(self, key: VersionKey) -> list[Result]:
        if (policy := self.versions.get(key)) is None:
            return []
        backlog, max_gap = self._registry.watch.backlog, self._registry.thresholds(key.policy).max_gap
        claimed = backlog.claim(self._watch, key, self._claim_sizes.get(key, _FIRST_CLAIM))
        if not claimed:
            return []
        judged, until = [], time.monotonic() + _TURN_SECONDS
        for decision in claimed:
            judged.append(result_of(policy, decision, max_gap, self._timeout))
            if time.monotonic() > until:
                break
        self._claim_sizes[key] = min(2 * len(judged), _LARGEST_CLAIM)
        stored = backlog.settle(self._watch, claimed, judged)
        ok = {decision.decision_id for decision in claimed if decision.status == "ok"}
        breaches = [each for each in stored if each.decision_id in ok and is_beyond(each.gap, max_gap)]
        if breaches:
            self.breached.add(key)
        _log_findings(key, stored, breaches, max_gap)
        return stored


def _log_findings(
    key: VersionKey, results: list[Result], breaches: list[Result], max_gap: float | None
) -> None:
    """At most two lines a turn, however much was judged in it."""
    bad = [r for r in results if r.outcome in ("suboptimal", "infeasible") or is_beyond(r.gap, max_gap)]
    if bad:
        worst = max(breaches or bad, key=lambda result: result.gap or 0.0)
        how = "was infeasible" if worst.outcome == "infeasible" else f"had a true gap of {worst.gap:.3g}"
        if breaches:
            how += f", beyond the {max_gap:g} allowed"
        message = "%s@%d served %d of %d judged decisions badly. The worst, %s, %s."
        log.warning(message, *key, len(bad), len(results), worst.decision_id, how)
    if undecided := [result for result in results if result.outcome == "undecided"]:
        log.warning("%s@%d: decisions left undecided: %d. %s", *key, len(undecided), undecided[0].note)
