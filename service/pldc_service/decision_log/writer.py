"""Hands a worker's decisions to the operating system before their replies leave.

An append outlasts its process, and does not wait for the disk. Sealing does, so a thread does that.
"""

import logging
import threading
import time
from contextlib import suppress

from pldc_service.decision_log.records import Entry, record_of
from pldc_service.decision_log.spool import OpenSegment, Spool
from pldc_service.metrics.meter import Meter

log = logging.getLogger(__name__)

# How much may wait in memory for a disk that has failed.
_MAX_WAITING_BYTES = 2**26
_SEGMENT_BYTES = 2**22


class SpoolWriter:
    """One worker's end of the spool. The event loop adds and writes, and one other thread seals."""

    def __init__(self, spool: Spool, meter: Meter) -> None:
        self.fault: str | None = None
        """Why decisions wait in memory."""
        self.spooled_until = time.time()
        """Each decision before this time is in the spool, or counted as dropped."""
        self._folder = spool.folder
        self._meter = meter
        self._waiting: list[bytes] = []
        self._waiting_bytes = 0
        self._waiting_since = 0.0
        self._segments: list[OpenSegment] = []
        self._lock = threading.Lock()

    def add(self, entry: Entry) -> None:
        """Take one decision. Its reply must not leave before the next `write`."""
        record = record_of(entry)
        with self._lock:
            if self._waiting_bytes > _MAX_WAITING_BYTES:
                self._meter.count("pldc_decisions_dropped", "disk")
                return
            if not self._waiting:
                self._waiting_since = entry.time
            self._waiting.append(record)
            self._waiting_bytes += len(record)

    def write(self) -> None:
        """Append what was added. Once that has failed, decisions wait in memory, and `seal` tries again."""
        with self._lock:
            if not self.fault:
                self._append()

    def seal(self) -> None:
        """Give the shipper all that has been written."""
        with self._lock:
            self._append()
            segments, self._segments = self._segments, []
            until = self._waiting_since if self._waiting else time.time()
        for segment in segments:
            # After any other failure the file is still there, and the shipper takes it for an abandoned one.
            with suppress(OSError):
                try:
                    segment.seal()
                except FileNotFoundError:
                    self._drop(segment.decisions, "their file was deleted")
        self.spooled_until = until

    def close(self) -> None:
        """Seal what is left, and count as dropped what cannot be written."""
        self.seal()
        if self._waiting:
            self._drop(len(self._waiting), "they could not be spooled")

    def _append(self) -> None:
        if not self._waiting:
            return
        try:
            if self.fault or not self._segments or self._segments[-1].size >= _SEGMENT_BYTES:
                self._segments.append(OpenSegment(self._folder, self._waiting_since))
            self._segments[-1].append(self._waiting)
        except OSError as error:
            fault = f"Decisions cannot be spooled in {self._folder} ({error.strerror}), and wait in memory."
            if not self.fault:
                log.error("%s", fault, extra={"event": "spool_failed"})
            self.fault = fault
        else:
            self._waiting, self._waiting_bytes, self.fault = [], 0, None

    def _drop(self, count: int, cause: str) -> None:
        with self._lock:
            self._meter.count("pldc_decisions_dropped", "disk", by=count)
        log.error("Dropped %d decisions: %s.", count, cause, extra={"event": "decisions_dropped"})
