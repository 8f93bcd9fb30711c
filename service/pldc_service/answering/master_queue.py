"""Runs master solves away from the event loop, behind a bounded queue and a deadline."""

import asyncio
import logging
import math
import time
from concurrent.futures import ThreadPoolExecutor

from pldc.errors import SolverError
from pldc.policy.ladder import Attempt, BatchAttempt

log = logging.getLogger(__name__)

# The solver stops itself at the deadline. This is the time that it gets to hand back what it has.
_GRACE_SECONDS = 0.25


class MasterQueue:
    """So many `threads` that solve masters, with room for `queue` attempts to wait.

    Each attempt has `seconds` from when it joins the queue. Use it from the event loop alone.
    """

    def __init__(self, threads: int, queue: int, seconds: float) -> None:
        self._executor = ThreadPoolExecutor(threads, "master")
        self._room = threads + queue
        self._seconds = seconds
        self.is_on = seconds > 0

    async def finish(self, attempt: Attempt | BatchAttempt, latest: float = math.inf) -> None:
        """Give the attempt its turn. Without room or time, it keeps the best that it has.

        `latest` is a deadline of the request's own, on the clock of `time.monotonic`.
        """
        if not (self._room and self.is_on):
            return
        deadline = min(time.monotonic() + self._seconds, latest)

        def timed() -> None:
            try:
                attempt.finish(deadline)
            except SolverError as error:
                log.error("The master failed: %s", error, extra={"event": "master_failed"})

        self._room -= 1
        job = asyncio.get_running_loop().run_in_executor(self._executor, timed)
        # A place is free when its solve ends, which may be after its caller has been answered.
        job.add_done_callback(self._free_place)
        await asyncio.wait([job], timeout=min(deadline + _GRACE_SECONDS, latest) - time.monotonic())
        if job.done():
            job.result()

    def close(self) -> None:
        """Drop the attempts that wait. Their callers get the best answer so far."""
        self._executor.shutdown(wait=False, cancel_futures=True)

    def _free_place(self, _: object) -> None:
        self._room += 1
