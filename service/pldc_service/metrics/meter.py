"""Counts in each process, and adds the counts up across them.

Every process publishes its own totals as one small file, and a reader sums the files. So a total never
falls, whichever worker is asked, and a worker that has ended keeps its counts. prometheus-client's own
multiprocess mode would take a lock and write shared memory for each request.
"""

import contextlib
import os
import threading
import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import msgspec

from pldc.files import write_whole

Series: TypeAlias = tuple[str, ...]
"""A metric's name, then the values of its labels."""

_STEPS = [float(f"{step}e{power}") for power in range(-5, 1) for step in (1, 1.5, 2, 3, 5, 7)]
LATENCY_BOUNDS = (5e-6, 7e-6, *_STEPS, 10.0, float("inf"))
# A process publishes twice a second. One that has been silent for this long has ended.
_SILENT_SECONDS = 5.0


class Snapshot(msgspec.Struct):
    """What one process has published."""

    time: float
    counts: dict[Series, float]
    gauges: dict[Series, float]
    latencies: dict[Series, list[float]]
    """By policy and route: the count in each bucket, and then the sum of the seconds."""
    log_fault: str | None


class Meter:
    """One process's counts. One thread may count; any may publish."""

    def __init__(self, folder: Path) -> None:
        self.seconds: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
        """Single requests' latencies by route and policy, not yet put in buckets."""
        self._folder = folder
        self._path = folder / f"{os.getpid()}-{os.urandom(4).hex()}.metrics"
        self._counts: dict[Series, float] = {}
        self._latencies: dict[Series, list[float]] = {}
        self._publishing = threading.Lock()

    def count(self, *series: str, by: int = 1) -> None:
        """Add to a counter, given by its name and the values of its labels."""
        self._counts[series] = self._counts.get(series, 0) + by

    def bin_latencies(self) -> None:
        """Move `seconds` into the histograms."""
        while self.seconds:
            (route, policy), seconds = self.seconds.popitem()
            self.observe(route, policy, seconds)

    def observe(self, route: str, policy: str, seconds: list[float]) -> None:
        """Add these latencies to the histogram of a policy and a route."""
        # A copy, since another thread may be publishing the old list.
        buckets = list(self._latencies.get((policy, route)) or [0.0] * (len(LATENCY_BOUNDS) + 1))
        for each in seconds:
            buckets[bisect_left(LATENCY_BOUNDS, each)] += 1
        buckets[-1] += sum(seconds)
        self._latencies[policy, route] = buckets

    def publish(self, gauges: Mapping[Series, float], log_fault: str | None = None) -> bool:
        """Write this process's counts and these gauges for the replica's others. Returns whether it could.

        `log_fault` says why the process cannot pass decisions on.
        """
        # A full disk makes the figures stale. It must not stop the thread that publishes them.
        with self._publishing, contextlib.suppress(OSError):
            snapshot = Snapshot(
                time.time(), dict(self._counts), dict(gauges), dict(self._latencies), log_fault
            )
            self._folder.mkdir(mode=0o700, exist_ok=True)
            write_whole(self._path, msgspec.msgpack.encode(snapshot), durable=False)
            return True
        return False

    def totals(self) -> "Totals":
        """The sum of what all the replica's processes have published."""
        totals = Totals(defaultdict(float), defaultdict(list), {}, set())
        for path in self._folder.glob("*.metrics"):
            snapshot = msgspec.msgpack.decode(path.read_bytes(), type=Snapshot)
            for series, count in snapshot.counts.items():
                totals.counts[series] += count
            for series, buckets in snapshot.latencies.items():
                before = totals.latencies.get(series, [0.0] * len(buckets))
                totals.latencies[series] = [sum(pair) for pair in zip(before, buckets, strict=True)]
            supervisor = ("pldc_workers",) not in snapshot.gauges
            if supervisor or time.time() - snapshot.time < _SILENT_SECONDS:
                for series, value in snapshot.gauges.items():
                    totals.gauges[series].append(value)
                if snapshot.log_fault:
                    totals.log_faults.add(snapshot.log_fault)
        return totals


class Totals(msgspec.Struct):
    """The metrics of a whole replica."""

    counts: defaultdict[Series, float]
    gauges: defaultdict[Series, list[float]]
    """One value from each running process that has the series."""
    latencies: dict[Series, list[float]]
    log_faults: set[str]

    def counted(self, name: str) -> dict[Series, int]:
        """One counter's totals, by the values of its labels."""
        return {series[1:]: int(count) for series, count in self.counts.items() if series[0] == name}

    def single_latencies(self, policy: str) -> list[float]:
        """How many of a policy's single requests, proven or not, fell in each bucket."""
        routes = [self.latencies.get((policy, route)) for route in ("prescribe", "proof")]
        return [sum(counts[index] for counts in routes if counts) for index in range(len(LATENCY_BOUNDS))]
