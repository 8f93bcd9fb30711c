"""Work beside the caller's own: in other processes, which loky keeps, or in a thread."""

import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def local_processes(count: int, module: str, *, niceness: int = 0, idle_seconds: float | None = None) -> Any:
    """A pool whose processes import `module`. End it with `shutdown(kill_workers=True)`.

    A process ends after `idle_seconds` without a job, and the next job starts another.
    """
    from loky import ProcessPoolExecutor

    setup = os.getpid(), module, niceness
    return ProcessPoolExecutor(count, timeout=idle_seconds, initializer=_prepare, initargs=setup)


def in_thread(name: str, job: Callable[[], _Result]) -> Future[_Result]:
    """Start the job. Unlike an executor's thread, its own does not keep the process from ending."""
    outcome = Future[_Result]()

    def run() -> None:
        try:
            outcome.set_result(job())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=name, daemon=True).start()
    return outcome


def lower_priority(niceness: int) -> None:
    """That of the calling thread on Linux, and of the whole process elsewhere."""
    with suppress(OSError):
        if hasattr(os, "nice"):
            os.nice(niceness)
        if sys.platform == "linux":
            # So that it pushes no worker off its core as it wakes.
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _prepare(parent: int, module: str, niceness: int) -> None:
    """Runs in each process of a pool. Ctrl-C is the parent's to handle, and no process outlives it."""
    from threadpoolctl import threadpool_limits

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    in_thread("parent", watch)
    if niceness:
        lower_priority(niceness)
    # A library's threads can be limited only once it is loaded.
    importlib.import_module(module)
    threadpool_limits(1, "blas")
