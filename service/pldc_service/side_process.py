"""Runs the operators' long jobs in another process, which takes neither GIL nor CPU from answers."""

import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any, TypeVar

from pldc.processes import local_processes
from pldc_service.refusals import Refusal

_Result = TypeVar("_Result")

_IDLE_SECONDS = 300.0
_NICENESS = 10


class SideProcess:
    """One process, which starts at the first job and takes jobs in turn. Safe from several threads.

    `places` counts the running job and those that wait.
    """

    def __init__(self, places: int = 4) -> None:
        self._places = threading.BoundedSemaphore(places)
        self._turn = threading.Lock()
        self._pool: Any = None
        self._closed = False

    def run(self, job: Callable[..., _Result], *arguments: object, seconds: float = 120.0) -> _Result:
        """Block until the job is done, and return or raise what it did. Raises Refusal if it cannot be."""
        if not self._places.acquire(blocking=False):
            message = "too many plots, trials, dry runs and exports are waiting. Try again shortly."
            raise Refusal(429, "busy", message, headers={"Retry-After": "5"})
        try:
            with self._turn:
                return self._run(job, arguments, seconds)
        finally:
            self._places.release()

    def close(self) -> None:
        """End the process. Jobs that run or wait are refused."""
        self._closed = True
        self._end()

    def _run(self, job: Callable[..., _Result], arguments: tuple[object, ...], seconds: float) -> _Result:
        try:
            if not self._closed:
                return self._submit(job, arguments).result(seconds)
        except (TimeoutError, BrokenExecutor) as error:
            self._end()
            late = f"was stopped after {seconds:g} seconds. Ask for less"
            lost = "lost its process, perhaps for lack of memory. Try again"
            reason = late if isinstance(error, TimeoutError) else lost
            raise Refusal(503, "job_failed", f"the job {reason}, or use the command line.") from None
        except RuntimeError:
            if not self._closed:
                raise
        raise Refusal(503, "not_ready", "the service is stopping.")

    def _submit(self, job: Callable[..., _Result], arguments: tuple[object, ...]) -> Future[_Result]:
        self._pool = self._pool or local_processes(
            1, job.__module__, niceness=_NICENESS, idle_seconds=_IDLE_SECONDS
        )
        try:
            outcome: Future[_Result] = self._pool.submit(job, *arguments)
        except BrokenExecutor:  # The process died while it had no job.
            self._end()
            return self._submit(job, arguments)
        return outcome

    def _end(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(kill_workers=True)
