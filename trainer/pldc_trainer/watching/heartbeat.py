"""Tells the database that a watch is alive, from a thread, since one judgement can take a minute."""

import threading
import uuid
from contextlib import suppress
from typing import Self

from pldc.errors import RegistryError
from pldc.registry.watch.heartbeats import BEAT_SECONDS, Heartbeats


class Heartbeat:
    """One watch's beat, which goes on for the length of a `with` block."""

    def __init__(self, heartbeats: Heartbeats, *, once: bool) -> None:
        self.watch = uuid.uuid4().hex
        self._heartbeats = heartbeats
        self._once = once
        self._faults: dict[str, str | None] = {}
        self._sending = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)

    def report(self, faults: dict[str, str | None]) -> None:
        """Name the watched policies, each with its fault or None. News goes out at once.

        Raises RegistryError, and the next beat then brings the news.
        """
        if faults != self._faults:
            self._faults = faults
            self._beat()

    def report_failure(self, message: str) -> None:
        """A fault of every policy, for the next beat."""
        self._faults = dict.fromkeys(self._faults, message)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping.wait(BEAT_SECONDS):
            # The watch's own loop meets the same outage, and says so.
            with suppress(RegistryError):
                self._beat()

    def _beat(self) -> None:
        with self._sending:
            if self._faults:
                self._heartbeats.beat(self.watch, self._faults, once=self._once)
