"""Takes a worker's decisions off the request path: into the metrics, and towards the spool.

A request encodes its own entry, so that none pays for many. The event loop joins these into frames, and a
thread writes the frames, so that a slow disk holds up no answer.
"""

import asyncio
import logging
import time
from collections import Counter, deque

from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.spool import Entry, Spool, array_of, encode_entry
from pldc_service.metrics.meter import Meter

log = logging.getLogger(__name__)

_FRAME_ENTRIES = 128
_FRAME_BYTES = 2**17
# How much may wait in memory for a disk that is full or slow.
_MAX_WAITING_BYTES = 2**26
_MAX_SEGMENT_BYTES = 2**22
# A disk that has taken nothing for this long is not waited for.
_PATIENCE_SECONDS = 2.0


class DecisionBuffer:
    """A worker's decisions, from their reply until they are in the spool. With no spool it only counts."""

    def __init__(self, spool: Spool | None, meter: Meter) -> None:
        self.ids = decision_ids()
        self.failing = False
        self._spool = spool
        self._meter = meter
        self._labels: list[tuple[str, str, str]] = []
        self._entries: list[bytes] = []
        self._entry_bytes = 0
        self._frames: deque[tuple[bytes, int]] = deque()
        # One counter for each thread, so that neither needs a lock.
        self._packed_bytes = self._written_bytes = 0
        self._stuck_at: int | None = None

    def add(self, entry: Entry) -> None:
        """Take one decision. Call from the event loop."""
        self._labels.append((entry.policy, entry.status, entry.source))
        if self._spool is not None:
            self._entries.append(encoded := encode_entry(entry))
            self._entry_bytes += len(encoded)
        if len(self._labels) >= _FRAME_ENTRIES or self._entry_bytes >= _FRAME_BYTES:
            self.pack()

    def pack(self) -> None:
        """Count the waiting entries, and join them into one frame. Call from the event loop."""
        counts, entries = Counter(self._labels), self._entries
        self._labels, self._entries, self._entry_bytes = [], [], 0
        for labels, count in counts.items():
            self._meter.count("pldc_decisions", *labels, by=count)
        self._meter.bin_latencies()
        if not entries:
            return
        if self._packed_bytes - self._written_bytes > _MAX_WAITING_BYTES:
            self._meter.count("pldc_decisions_dropped", "disk", by=len(entries))
            return
        frame = array_of(entries)
        self._packed_bytes += len(frame)
        self._frames.append((frame, len(entries)))

    async def make_room(self) -> None:
        """Wait while half the room in memory is taken, unless the disk has failed or is stuck.

        A wide batch makes decisions so fast that it would fill the room between two writes.
        """
        written, since = self._written_bytes, time.monotonic()
        while self._packed_bytes - written > _MAX_WAITING_BYTES // 2:
            if self.failing or self._stuck_at == written:
                return
            await asyncio.sleep(0.01)
            if self._written_bytes != written:
                written, since = self._written_bytes, time.monotonic()
            elif time.monotonic() - since > _PATIENCE_SECONDS:
                self._stuck_at = written

    def write(self) -> None:
        """Move the frames to the spool. Call from one thread. What fails waits for the next call."""
        waiting = self._frames.copy()
        while waiting and self._spool:
            frames, size, decisions = [], 0, 0
            while waiting and size < _MAX_SEGMENT_BYTES:
                frame, count = waiting.popleft()
                frames.append(frame)
                size, decisions = size + len(frame), decisions + count
            try:
                self._spool.add(frames, decisions)
            except OSError as error:
                if not self.failing:
                    log.error("Decisions cannot be spooled: %s", error, extra={"event": "spool_failed"})
                self.failing = True
                return
            self.failing = False
            self._written_bytes += size
            for _ in frames:
                self._frames.popleft()

    def close(self) -> None:
        """Write what is left, and count as dropped what cannot be written."""
        self.pack()
        self.write()
        if lost := sum(count for _, count in self._frames):
            self._meter.count("pldc_decisions_dropped", "disk", by=lost)
            log.error("%d decisions could not be spooled.", lost, extra={"event": "decisions_dropped"})
