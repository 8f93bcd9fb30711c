"""Runs the shipper's work at a priority that suits how busy the cores are.

Linux gives a thread its share of a core in whole ticks of up to 4 ms, and a request on that core waits so
long. At a niceness of 10 the share is a tenth, which shows in the 99th percentile. At 19 it is a seventieth,
which does not, but is too little to empty the spool when no core is free. A thread cannot get its priority
back, so a job at the lowest gets a thread of its own.
"""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psutil

from pldc.processes import in_thread, lower_priority

_LOW, _LOWEST = 10, 19
# The system counts idle time in hundredths of a second.
_SHORTEST_WINDOW_SECONDS = 0.1
_SPARE_CORES = 0.5

_Job = Callable[[], None]


class Background:
    """Lowers the priority of the thread that makes it, and lends it a still lower one.

    Only Linux gives a thread a priority of its own. Elsewhere every job runs as it is.
    """

    def __init__(self) -> None:
        self._has_spare = False
        self._used_seconds = 0.0
        self._measured, self._spare_seconds = time.monotonic(), _idle_seconds()
        if sys.platform == "linux":
            lower_priority(_LOW)

    def run(self, job: _Job) -> None:
        """Do the job and wait for it: at the lowest priority if a core has lately had time to spare."""
        self.measure()
        if self._has_spare:
            in_thread("spare-time", partial(self._at_the_lowest, job)).result()
        else:
            self._timed(job)

    def measure(self) -> None:
        """See how much time the cores have had to spare since the last call. Call it often, with no job too.

        Time that the jobs took counts as spare, or a long backlog would look like load.
        """
        window = time.monotonic() - self._measured
        if sys.platform == "linux" and window >= _SHORTEST_WINDOW_SECONDS:
            spare = _idle_seconds() + self._used_seconds
            self._has_spare = spare - self._spare_seconds >= _SPARE_CORES * window
            self._measured, self._spare_seconds = self._measured + window, spare

    def _timed(self, job: _Job) -> None:
        start = time.thread_time()
        try:
            job()
        finally:
            self._used_seconds += time.thread_time() - start

    def _at_the_lowest(self, job: _Job) -> None:
        lower_priority(_LOWEST)
        self._timed(job)


def _idle_seconds() -> float:
    """The sum over the cores that this process may use. Zero where the system does not say."""
    if sys.platform == "linux":
        with suppress(OSError):
            allowed, cores = os.sched_getaffinity(0), enumerate(psutil.cpu_times(percpu=True))
            return float(sum(times.idle + times.iowait for core, times in cores if core in allowed))
    return 0.0
