"""Runs master solves away from the event loop, behind a bounded queue and a deadline."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pldc.errors import SolverError

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")
# The solver stops itself at the deadline. This is the time that it gets to hand back what it has.
_GRACE_SECONDS = 0.25


class Masters:
    def __init__(self, threads: int, queue: int, seconds: float) -> None:
        self._pool = ThreadPoolExecutor(threads, "master")
        self._room = threads + queue
        self._seconds = seconds
        self.is_on = seconds > 0

    async def solve(self, work: Callable[[float], _Result], fallback: _Result) -> _Result:
        """Call `work` with the seconds that it may spend. Without room or time, the result is `fallback`."""
        if not (self._room and self.is_on):
            return fallback
        deadline = time.monotonic() + self._seconds

        def timed() -> _Result:
            left = deadline - time.monotonic()
            try:
                return work(left) if left > 0 else fallback
            except SolverError as error:
                log.error("The master failed: %s", error, extra={"event": "master_failed"})
                return fallback

        self._room -= 1
        job = asyncio.get_running_loop().run_in_executor(self._pool, timed)
        # A place is free when its solve ends, which may be after its caller has been answered.
        job.add_done_callback(self._free_place)
        await asyncio.wait([job], timeout=self._seconds + _GRACE_SECONDS)
        return job.result() if job.done() else fallback

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _free_place(self, _: object) -> None:
        self._room += 1
