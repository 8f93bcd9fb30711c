"""Keeps the workers running: it replaces one that dies, or whose event loop sticks.

uvicorn's own supervisor will not do. Its workers answer it from a thread, so it takes a stuck loop for a live
one, and at a stop it waits for such a worker for ever, which would leave the decision log unsent.
"""

import logging
import multiprocessing
import signal
import socket
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import uvicorn

from pldc_service.metrics.meter import Meter

log = logging.getLogger(__name__)

STARTUP_FAILURE = 3
"""The exit code of a worker that could not start, as in uvicorn. Such a worker is not started again."""

# Silence is counted in looks and not by the clock, so that a pause of the whole machine kills no worker.
_LOOK_SECONDS, _MOST_SILENT_LOOKS = 0.5, 20
_STOP_SECONDS = 20.0
# Workers inherit this, so a terminal that hangs up takes no decisions with it.
_IGNORED = ("SIGHUP", "SIGUSR1", "SIGUSR2", "SIGTTIN", "SIGTTOU")


class _Worker:
    """One worker's process. Its event loop sends a beat each second, once it has started."""

    def __init__(self, config: uvicorn.Config, listener: socket.socket) -> None:
        context = multiprocessing.get_context("spawn")
        self._beats, theirs = context.Pipe(duplex=False)
        self._silent_looks: int | None = None
        self.process = context.Process(target=_work, args=(config, listener, theirs))
        self.process.start()
        theirs.close()

    def trouble(self) -> str | None:
        """Why it has to be replaced, if it has: "died" or "hung"."""
        with suppress(EOFError):
            while self._beats.poll():
                self._beats.recv_bytes()
                self._silent_looks = 0
        if not self.process.is_alive():
            return "died"
        if self._silent_looks is None:
            return None
        self._silent_looks += 1
        return "hung" if self._silent_looks > _MOST_SILENT_LOOKS else None

    def end(self, seconds: float = 0) -> None:
        """Wait up to `seconds` for it to end, and then kill it."""
        self.process.join(seconds)
        self.process.kill()
        self.process.join()
        self._beats.close()


def supervise(config: uvicorn.Config, listener: socket.socket, meter: Meter) -> bool:
    """Keep the config's workers running until SIGINT or SIGTERM. Returns False if one failed to start."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    for name in filter(signal.Signals.__members__.__contains__, _IGNORED):
        signal.signal(signal.Signals[name], signal.SIG_IGN)

    workers = [_Worker(config, listener) for _ in range(config.workers)]
    while not stopping.wait(_LOOK_SECONDS):
        for place, worker in enumerate(workers):
            trouble = worker.trouble()
            if worker.process.exitcode == STARTUP_FAILURE:
                stopping.set()
            elif trouble and not stopping.is_set():
                worker.end()
                _report(worker, trouble, meter)
                workers[place] = _Worker(config, listener)
    for worker in workers:
        worker.process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for worker in workers:
        worker.end(max(deadline - time.monotonic(), 0))
    return all(worker.process.exitcode != STARTUP_FAILURE for worker in workers)


def _report(worker: _Worker, trouble: str, meter: Meter) -> None:
    cause = f"ended with the code {worker.process.exitcode}" if trouble == "died" else "was stuck"
    fields = {"event": "worker_replaced", "reason": trouble}
    log.error("Worker %s %s, and is replaced.", worker.process.pid, cause, extra=fields)
    meter.count("pldc_workers_replaced", trouble)
    meter.publish({})


def _work(config: uvicorn.Config, listener: socket.socket, beats: Connection) -> None:
    async def beat() -> None:
        with suppress(OSError):  # The supervisor is gone, and the worker is about to notice.
            beats.send_bytes(b"")

    config.callback_notify, config.timeout_notify = beat, 0
    config.configure_logging()
    server = uvicorn.Server(config)
    with suppress(KeyboardInterrupt):
        server.run(sockets=[listener])
        if not server.started:
            raise SystemExit(STARTUP_FAILURE)
