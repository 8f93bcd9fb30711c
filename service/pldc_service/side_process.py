"""Runs long jobs in a process of its own, so that it can take neither the GIL nor the CPU from answers.

Each worker has at most one. It starts at the first job, takes one job at a time at low priority, and ends
when it has been idle for a while or its worker has gone.
"""

import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import ParamSpec, TypeVar

from pldc.errors import PldcError
from pldc_service.refusals import Refusal

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_IDLE_SECONDS = 300.0
_NICENESS = 10


class SideProcess:
    """One other process, and a short queue of jobs for it."""

    def __init__(self, *, seconds: float = 120.0, places: int = 4) -> None:
        """`seconds` bounds one job, and `places` counts the running job and those that wait."""
        self._seconds = seconds
        self._places = threading.BoundedSemaphore(places)
        self._turn = threading.Lock()
        self._child: tuple[BaseProcess, Connection] | None = None
        self._last_used = 0.0
        self._closed = False

    def run(
        self, job: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        """Block until the job is done, and return or raise what it did."""
        if not self._places.acquire(blocking=False):
            message = "too many plots, trials, dry runs and exports are waiting. Try again shortly."
            raise Refusal(429, "busy", message, headers={"Retry-After": "5"})
        try:
            with self._turn:
                outcome = self._exchange(partial(job, *args, **kwargs))
        finally:
            self._places.release()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        self._closed = True
        if child := self._child:
            child[0].kill()
        with self._turn:
            self._discard()

    def _exchange(self, job: Callable[[], _Result]) -> _Result | Exception:
        try:
            pipe = self._pipe()
            pipe.send(job)
            if pipe.poll(self._seconds):
                outcome: _Result | Exception = pipe.recv()
                self._last_used = time.monotonic()
                return outcome
            reason = f"was stopped after {self._seconds:g} seconds. Ask for less"
        except (EOFError, OSError):
            reason = "lost its process, perhaps for lack of memory. Try again"
        self._discard()
        return Refusal(503, "job_failed", f"the job {reason}, or use the command line.")

    def _pipe(self) -> Connection:
        if self._closed:
            raise Refusal(503, "not_ready", "the service is stopping.")
        # The child waits a little longer than this, so no job is sent to one that is just leaving.
        idle = time.monotonic() - self._last_used > _IDLE_SECONDS
        if self._child and (idle or not self._child[0].is_alive()):
            self._discard()
        if self._child is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            with theirs:
                process = context.Process(target=_work, args=(theirs,), name="pldc-side", daemon=True)
                process.start()
            self._child = process, ours
        return self._child[1]

    def _discard(self) -> None:
        if self._child:
            (process, pipe), self._child = self._child, None
            process.kill()
            process.join()
            pipe.close()


def _work(pipe: Connection) -> None:
    # Ctrl-C reaches the whole process group, and it is for the worker to end this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, ConnectionError):
        while pipe.poll(_IDLE_SECONDS + 10):
            pipe.send(_outcome(pipe.recv()))


def _outcome(job: Callable[[], object]) -> object:
    try:
        return job()
    except PldcError as error:
        return error
    except Exception:
        return RuntimeError(f"A job failed in the side process.\n{traceback.format_exc()}")
