"""What `pldc watch` has stored, as metrics. They come from the database, so every replica gives the same."""

import math
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, wait
from itertools import product
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from pldc.errors import RegistryError
from pldc.processes import in_thread
from pldc.registry.watch.reports import Findings, State, WatchReport
from pldc.registry.watch.results import OUTCOMES, SKIPPED
from pldc.registry.watch.store import WatchStore

_PATIENCE_SECONDS = 1.0
_VERSION = ["policy", "version"]


class WatchMetrics:
    """Reads the watches' reports for a scrape, which never waits long for the database."""

    def __init__(self, store: WatchStore) -> None:
        self._store = store
        self._reports: Mapping[str, WatchReport] | None = None
        self._reading: Future[None] | None = None
        self._starting = threading.Lock()

    def families(self, served: Mapping[str, int | None]) -> list[Metric]:
        """Empty while the database is away, and those of the last scrape while it is slow.

        `served` is the version that this worker serves of each policy.
        """
        with self._starting:
            if self._reading is None or self._reading.done():
                self._reading = in_thread("watch-metrics", self._read)
        wait([self._reading], _PATIENCE_SECONDS)
        reports = self._reports
        return [] if reports is None else [*_of_watches(reports), *_of_versions(reports, served)]

    def _read(self) -> None:
        try:
            self._reports = self._store.reports()
        except RegistryError:
            self._reports = None


def _of_watches(reports: Mapping[str, WatchReport]) -> Iterator[Metric]:
    state = GaugeMetricFamily("pldc_watch_state", "1 for the state of the watch.", labels=["policy", "state"])
    silent, waiting, lag, candidate = (
        GaugeMetricFamily(name, text, labels=["policy"])
        for name, text in (
            ("pldc_watch_silent_seconds", "Since a watch of the policy was last heard from."),
            ("pldc_watch_waiting", "Decisions that wait to be judged."),
            ("pldc_watch_lag_seconds", "The longest that one of them has waited."),
            ("pldc_watch_candidate", "A retrained version that waits to be promoted, or 0."),
        )
    )
    for name, report in reports.items():
        for each in get_args(State):
            state.add_metric([name, each], int(each == report.state))
        silent.add_metric([name], report.silent_seconds)
        waiting.add_metric([name], sum(found.waiting for found in report.versions.values()))
        lag.add_metric([name], report.lag_seconds)
        candidate.add_metric([name], report.candidate or 0)
    yield from (state, silent, waiting, lag, candidate)


def _of_versions(reports: Mapping[str, WatchReport], served: Mapping[str, int | None]) -> Iterator[Metric]:
    text = "Logged decisions that a watch has judged or skipped."
    decisions = CounterMetricFamily("pldc_watch_decisions", text, labels=[*_VERSION, "outcome"])
    text = "The largest true gap among the stored results; infinite if an answer was infeasible."
    max_gap = GaugeMetricFamily("pldc_watch_max_gap", text, labels=_VERSION)
    text = "1 if an ok answer was lately found to be beyond the policy's threshold."
    beyond = GaugeMetricFamily("pldc_watch_beyond_max_gap", text, labels=_VERSION)
    for name, report in reports.items():
        # The served version starts at zero, so that an alert on an increase sees its first bad answer.
        for version in sorted(filter(None, {*report.versions, served.get(name)})):
            labels, found = [name, str(version)], report.versions.get(version, Findings())
            for outcome in (*OUTCOMES, SKIPPED):
                decisions.add_metric([*labels, outcome], report.totals.get(version, Counter())[outcome])
            max_gap.add_metric(labels, math.inf if found.infeasible else found.max_gap or 0.0)
            beyond.add_metric(labels, int(version in report.breached))
    # And so does one that has yet to get its first watch.
    for name, outcome in product(sorted(served.keys() - reports.keys()), (*OUTCOMES, SKIPPED)):
        decisions.add_metric([name, str(served[name]), outcome], 0)
    yield from (decisions, max_gap, beyond)
