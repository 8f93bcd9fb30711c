"""Runs answers away from the event loop, behind a bounded queue and a deadline."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from pldc.answer_fields import Cause

_Result = TypeVar("_Result")


class Lane:
    """`threads` threads that take jobs in turn, with room for `queue` to wait. Use it from the event loop.

    A job stops itself at its deadline, and then has `grace` seconds to hand back what it has. The threads are
    daemons, unlike a `ThreadPoolExecutor`'s, so that a long proof does not keep a worker from ending.
    """

    def __init__(self, name: str, threads: int, queue: int, grace: float | None) -> None:
        self.jobs = 0
        """Those that run, and those that wait."""
        self._room, self._grace = threads + queue, grace
        self._queue = SimpleQueue[Callable[[], None]]()
        self._waiting: set[asyncio.Future[None]] = set()
        for _ in range(threads):
            threading.Thread(target=self._work, name=name, daemon=True).start()

    async def run(self, job: Callable[[], _Result], deadline: float) -> _Result | Cause:
        """What the job returns or raises, or else why its caller could not wait. See `time.monotonic`."""
        if self.jobs >= self._room:
            return "busy"
        loop, result = asyncio.get_running_loop(), Future[_Result]()
        ended = loop.create_future()

        def take_turn() -> None:
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(job())
                except Exception as error:
                    result.set_exception(error)
            with suppress(RuntimeError):  # The worker has ended.
                loop.call_soon_threadsafe(self._free_place, ended)

        self.jobs += 1
        self._waiting.add(ended)
        self._queue.put(take_turn)
        await asyncio.wait([ended], timeout=deadline - time.monotonic())
        if result.cancel():
            return "busy"
        if not ended.done():
            await asyncio.wait([ended], timeout=self._grace)
        return result.result() if result.done() else "timeout"

    def close(self) -> None:
        """Keep no caller waiting, now or later."""
        self._room = 0
        while self._waiting:
            self._waiting.pop().set_result(None)

    def _free_place(self, ended: asyncio.Future[Any]) -> None:
        self.jobs -= 1
        if ended in self._waiting:
            self._waiting.remove(ended)
            ended.set_result(None)

    def _work(self) -> None:
        while True:
            self._queue.get()()
