"""The short queue in which plots, trials, dry runs and exports wait for a worker's one side process."""

import threading
from collections.abc import Callable
from functools import partial
from typing import ParamSpec, TypeVar

from pldc_service.refusals import Refusal
from pldc_service.side_process import ProcessLost, SideProcess

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_IDLE_SECONDS = 300.0


class JobQueue:
    """Runs the operators' jobs in turn. Safe from several threads.

    `seconds` bounds one job, and `places` counts the running job and those that wait.
    """

    def __init__(self, *, seconds: float = 120.0, places: int = 4) -> None:
        self._seconds = seconds
        self._places = threading.BoundedSemaphore(places)
        self._turn = threading.Lock()
        self._process = SideProcess("pldc-jobs", _IDLE_SECONDS)
        self._closed = False

    def run(
        self, job: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        """Block until the job is done, and return or raise what it did. Raises Refusal if it cannot be."""
        return self.run_for(self._seconds, partial(job, *args, **kwargs))

    def run_for(self, seconds: float, job: Callable[[], _Result]) -> _Result:
        """As `run`, with a time limit of the job's own."""
        if not self._places.acquire(blocking=False):
            message = "too many plots, trials, dry runs and exports are waiting. Try again shortly."
            raise Refusal(429, "busy", message, headers={"Retry-After": "5"})
        try:
            with self._turn:
                return self._run(job, seconds)
        finally:
            self._places.release()

    def close(self) -> None:
        """End the process. Jobs that run or wait are refused."""
        self._closed = True
        self._process.close()

    def _run(self, job: Callable[[], _Result], seconds: float) -> _Result:
        try:
            return self._process.submit(job).result(seconds)
        except TimeoutError:
            self._process.stop()
            reason = f"was stopped after {seconds:g} seconds. Ask for less"
        except ProcessLost:
            reason = "lost its process, perhaps for lack of memory. Try again"
        if self._closed:
            raise Refusal(503, "not_ready", "the service is stopping.")
        raise Refusal(503, "job_failed", f"the job {reason}, or use the command line.")
