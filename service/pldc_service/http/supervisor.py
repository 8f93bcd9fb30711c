"""Keeps workers running with only uvicorn's public parts, for when its own supervisor cannot be used."""

import multiprocessing
import signal
import socket
import threading
from contextlib import suppress
from multiprocessing.process import BaseProcess

import uvicorn

STARTUP_FAILURE = 3
"""The exit code of a worker that could not start, as in uvicorn. Such a worker is not started again."""


def supervise(config: uvicorn.Config, listener: socket.socket) -> bool:
    """Keep the config's workers running until SIGINT or SIGTERM. Returns False if one failed to start."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())

    def started() -> BaseProcess:
        worker = multiprocessing.get_context("spawn").Process(target=_work, args=(config, listener))
        worker.start()
        return worker

    workers = [started() for _ in range(config.workers)]
    while not stopping.wait(0.5) and all(worker.exitcode != STARTUP_FAILURE for worker in workers):
        workers = [worker if worker.is_alive() else started() for worker in workers]
    for worker in workers:
        worker.terminate()
    for worker in workers:
        worker.join()
    return all(worker.exitcode != STARTUP_FAILURE for worker in workers)


def _work(config: uvicorn.Config, listener: socket.socket) -> None:
    config.configure_logging()
    server = uvicorn.Server(config)
    with suppress(KeyboardInterrupt):
        server.run(sockets=[listener])
        if not server.started:
            raise SystemExit(STARTUP_FAILURE)
