"""Runs jobs in another process at low priority, where they take neither the GIL nor the CPU from answers.

Proofs and the operators' long jobs both run so. Each has its own queue, and its own limit on a job's time.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar

from pldc.errors import PldcError

_Result = TypeVar("_Result")

_NICENESS = 10
_PR_SET_PDEATHSIG = 1


class ProcessLost(Exception):
    """The process ended, or was stopped, before its job was done."""


class SideProcess:
    """One other process, which takes one job at a time and keeps its state between jobs.

    It starts at the first job, and again at the first after it has ended. It ends with the process that
    started it, and after `idle_seconds` without a job if that is given.
    """

    def __init__(self, name: str, idle_seconds: float | None = None) -> None:
        self._name = name
        self._idle_seconds = idle_seconds
        # One lasting thread, since Linux ends the child with the thread that started it.
        self._thread = ThreadPoolExecutor(1, name)
        self._child: tuple[BaseProcess, Connection] | None = None
        self._last_used = 0.0
        self._closed = False

    @property
    def is_running(self) -> bool:
        """Whether there is a process, with the state that earlier jobs left."""
        child = self._child
        return child is not None and child[0].is_alive()

    def submit(self, job: Callable[[], _Result]) -> Future[_Result]:
        """Queue a job that can be pickled. This never blocks.

        The future raises the job's PldcError, RuntimeError for any other exception of its, or ProcessLost.
        """
        if self._closed:
            raise ProcessLost
        return self._thread.submit(self._exchange, job)

    def stop(self) -> None:
        """End the process, whatever it is doing. The next job gets a new one."""
        if child := self._child:
            child[0].kill()
        if not self._closed:
            self._thread.submit(self._discard)

    def close(self) -> None:
        """End the process for good, and wait until it has gone."""
        self.stop()
        self._closed = True
        self.stop()  # One that was just starting.
        self._thread.shutdown()

    def _exchange(self, job: Callable[[], _Result]) -> _Result:
        try:
            pipe = self._pipe()
            pipe.send(job)
            outcome: _Result | Exception = pipe.recv()
        except (EOFError, OSError):
            self._discard()
            raise ProcessLost from None
        self._last_used = time.monotonic()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _pipe(self) -> Connection:
        # The child waits a little longer than this, so no job is sent to one that is just leaving.
        idle = self._idle_seconds is not None and time.monotonic() - self._last_used > self._idle_seconds
        if idle or not self.is_running:
            self._discard()
        if self._child is None and not self._closed:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            with theirs:
                patience = self._idle_seconds and self._idle_seconds + 10
                process = context.Process(target=_work, args=(theirs, patience), name=self._name, daemon=True)
                process.start()
            self._child = process, ours
        if self._child is None or self._closed:
            raise EOFError
        return self._child[1]

    def _discard(self) -> None:
        if self._child:
            (process, pipe), self._child = self._child, None
            process.kill()
            process.join()
            pipe.close()


def _work(pipe: Connection, patience: float | None) -> None:
    # Ctrl-C reaches the whole process group, and it is for the worker to end this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    if sys.platform == "linux":
        # Elsewhere, a process whose worker was killed ends when its job does.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        with suppress(OSError):  # So that a job, as it arrives, does not push the worker off its core.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    worker = multiprocessing.parent_process()
    with suppress(EOFError, ConnectionError):
        while worker and worker.is_alive() and pipe.poll(patience):
            pipe.send(_outcome(pipe.recv()))


def _outcome(job: Callable[[], object]) -> object:
    try:
        return job()
    except PldcError as error:
        return error
    except Exception:
        return RuntimeError(f"A job failed in a side process.\n{traceback.format_exc()}")
