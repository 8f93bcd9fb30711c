"""Moves decisions from the spool to the database, and deletes those that are past their retention.

It runs in the supervising process, where it competes with no request for the interpreter.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pldc.errors import RegistryError
from pldc.registry import Registry
from pldc.registry.decisions import Decision
from pldc_service.decision_log.background import Background
from pldc_service.decision_log.progress import SENT_UNTIL, Progress
from pldc_service.decision_log.spool import Segment, Spool
from pldc_service.metrics.meter import Meter, Series
from pldc_service.settings import Settings

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.25
_RETRY_SECONDS = 1.0
# The backlog is measured, and held to its limit, at least this often.
_PASS_SECONDS = 2.0
_PRUNE_SECONDS = 600.0
_SHUTDOWN_SECONDS = 20.0
_DECISIONS_AT_ONCE = 5000
_BYTES_AT_ONCE = 2**22


class Shipper:
    """The thread that sends the spool to the decision log, oldest first. `fill` may add to the spool."""

    def __init__(
        self,
        registry: Registry,
        spool: Spool,
        meter: Meter,
        progress: Progress,
        settings: Settings,
        fill: Callable[[], None] = lambda: None,
    ) -> None:
        self._fill = fill
        self._registry = registry
        self._spool = spool
        self._meter = meter
        self._progress = progress
        self._settings = settings
        self._pruned = -math.inf
        self._fault: str | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="shipper", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Send what is left, within a limit. The next start sends the rest."""
        self._stopping.set()
        self._thread.join(_SHUTDOWN_SECONDS)
        if left := sum(segment.decisions for segment in self._spool.segments()):
            message = "%d decisions stay in %s until the next start."
            log.warning(message, left, self._spool.folder, extra={"event": "decisions_unsent"})

    def _run(self) -> None:
        background = Background()
        while True:
            last = self._stopping.is_set()
            if self._attempt(background, last):
                continue
            if last:
                return
            self._stopping.wait(_RETRY_SECONDS if self._fault else _PAUSE_SECONDS)

    def _attempt(self, background: Background, last: bool) -> bool:
        """One pass. Returns whether the next should follow at once."""
        try:
            background.measure()
            self._spool.seal_abandoned()
            segments = self._within_limit(self._spool.segments())
            self._progress.look(is_current=self._publish(segments))
            more = self._ship(segments, background)
            self._fill()
            if last:
                self._progress.look(is_current=self._publish([]))
            self._progress.report(stopping=last)
            self._prune()
        except Exception as error:  # Whatever went wrong, the spool is intact, and the next pass may work.
            if not self._fault:
                expected = isinstance(error, RegistryError | OSError)
                message = "Decisions stay on local disk for now: %s"
                log.warning(message, error, exc_info=not expected, extra={"event": "log_delayed"})
            self._fault = str(error) or repr(error)
            return False
        self._fault = None
        return more

    def _publish(self, waiting: list[Segment]) -> bool:
        gauges: dict[Series, float] = {
            ("pldc_spool_bytes",): sum(segment.size for segment in waiting),
            ("pldc_spool_decisions",): sum(segment.decisions for segment in waiting),
            SENT_UNTIL: self._progress.sent_until,
        }
        return self._meter.publish(gauges, self._fault)

    def _within_limit(self, segments: list[Segment]) -> list[Segment]:
        size, dropped = sum(segment.size for segment in segments), 0
        while size > self._settings.max_spool_bytes:
            size -= segments[dropped].size
            segments[dropped].path.unlink(missing_ok=True)
            cause = "the spool is past PLDC_MAX_SPOOL_BYTES"
            self._count_dropped(segments[dropped].decisions, "spool_full", cause)
            dropped += 1
        return segments[dropped:]

    def _ship(self, segments: list[Segment], background: Background) -> bool:
        until = time.monotonic() + _PASS_SECONDS
        taken: list[Segment] = []
        decisions = size = 0
        for segment in segments:
            taken.append(segment)
            decisions, size = decisions + segment.decisions, size + segment.size
            if decisions >= _DECISIONS_AT_ONCE or size >= _BYTES_AT_ONCE or segment is segments[-1]:
                if self._stopping.is_set():
                    self._send(taken)
                else:
                    background.run(partial(self._send, taken))
                taken, decisions, size = [], 0, 0
                if time.monotonic() > until:
                    return True
        return False

    def _send(self, segments: list[Segment]) -> None:
        """Log the segments in one transaction, and then delete them."""
        batch: list[Decision] = []
        damaged = 0
        for segment in segments:
            with suppress(FileNotFoundError):  # Another replica shares the folder, and has sent it.
                batch += (sound := segment.read())
                damaged += segment.decisions - len(sound)
        self._registry.decisions.write(batch)
        self._meter.count("pldc_decisions_logged", by=len(batch))
        if damaged > 0:
            self._count_dropped(damaged, "damaged", f"their records in {self._spool.folder} are damaged")
        for segment in segments:
            segment.path.unlink(missing_ok=True)

    def _prune(self) -> None:
        days = self._settings.retention_days
        if days and time.monotonic() > self._pruned + _PRUNE_SECONDS and not self._stopping.is_set():
            self._registry.decisions.prune(time.time() - days * 86_400)
            self._pruned = time.monotonic()

    def _count_dropped(self, count: int, reason: str, cause: str) -> None:
        self._meter.count("pldc_decisions_dropped", reason, by=count)
        log.error("Dropped %d decisions: %s.", count, cause, extra={"event": "decisions_dropped"})
