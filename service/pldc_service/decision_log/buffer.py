"""Takes a worker's decisions off the request path: into the metrics, and towards the spool.

A request appends one entry. The event loop packs these a few at a time, so that no pause is long, and a
thread writes the packed bytes, so that a slow disk holds up no answer.
"""

import logging
from collections import Counter, deque
from operator import attrgetter

from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.spool import Entry, Spool, encode_frame
from pldc_service.metrics.meter import Meter

log = logging.getLogger(__name__)

PACKED_AT_ONCE = 256
# How much may wait in memory for a disk that is full or slow.
_MAX_WAITING_BYTES = 2**26
_MAX_SEGMENT_BYTES = 2**22
_policy_status_source = attrgetter("policy", "status", "source")


class DecisionBuffer:
    """A worker's decisions, from their reply until they are in the spool. With no spool it only counts."""

    def __init__(self, spool: Spool | None, meter: Meter) -> None:
        self.ids = decision_ids()
        self.entries: list[Entry] = []
        self.failing = False
        self._spool = spool
        self._meter = meter
        self._frames: deque[tuple[bytes, int]] = deque()
        # One counter for each thread, so that neither needs a lock.
        self._packed_bytes = self._written_bytes = 0

    def pack(self) -> None:
        """Count the waiting entries, and encode them as one frame. Call from the event loop."""
        entries, self.entries = self.entries, []
        for labels, count in Counter(map(_policy_status_source, entries)).items():
            self._meter.count("pldc_decisions", *labels, by=count)
        self._meter.bin_latencies()
        if not entries or self._spool is None:
            return
        if self._packed_bytes - self._written_bytes > _MAX_WAITING_BYTES:
            self._meter.count("pldc_decisions_dropped", "disk", by=len(entries))
            return
        frame = encode_frame(entries)
        self._packed_bytes += len(frame)
        self._frames.append((frame, len(entries)))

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
