"""How far a replica's decisions have reached the log, as the replica knows it and tells the registry."""

import math
import time
from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from pldc.files import write_whole
from pldc.registry.replicas import STALLED_AFTER, Replica, Replicas
from pldc_service.decision_log.spool import Spool
from pldc_service.metrics.meter import Meter, Totals

SPOOLED_UNTIL = ("spooled_until",)
"""A worker's gauge: each of its decisions before this Unix time is in the spool, or counted as dropped."""
SENT_UNTIL = ("pldc_log_sent_timestamp_seconds",)
"""The supervisor's gauge: the registry has been told that the log is whole up to this Unix time."""

_REPORT_SECONDS = 1.0


class LogState(Struct, frozen=True):
    """One replica's decision log. It is known without the database."""

    name: str
    """The replica's, as the registry knows it."""
    stalled: bool
    faults: list[str]
    """Why decisions cannot be spooled or sent."""
    waiting: int
    """Decisions on local disk."""
    lag_seconds: float
    """Every decision that is older has been sent or dropped."""
    dropped: int
    """Since the replica started."""


def log_state(name: str, totals: Totals) -> LogState:
    lag = max(time.time() - min(totals.gauges.get(SENT_UNTIL, ()), default=math.inf), 0.0)
    return LogState(
        name=name,
        stalled=bool(totals.log_faults) or lag > STALLED_AFTER.total_seconds(),
        faults=sorted(totals.log_faults),
        waiting=int(sum(totals.gauges.get(("pldc_spool_decisions",), ()))),
        lag_seconds=lag,
        dropped=_dropped(totals),
    )


class Progress:
    """The shipper's reports to the registry. Unreported drops outlast a restart in the file `ledger`."""

    def __init__(
        self, replicas: Replicas, replica: Replica, spool: Spool, meter: Meter, ledger: Path
    ) -> None:
        self.sent_until = time.time()
        self._replicas, self._replica = replicas, replica
        self._spool, self._meter, self._ledger = spool, meter, ledger
        self._spooled_until = self.sent_until
        self._reported_at = -math.inf
        self._counted = self._unreported = 0
        with suppress(OSError, ValueError):
            self._unreported = int(ledger.read_bytes())

    def look(self, *, is_current: bool) -> None:
        """Read the counts of the replica's processes. They are not current while their disk is full."""
        moment, totals = time.time(), self._meter.totals()
        if is_current:
            self._spooled_until = min([moment, *totals.gauges[SPOOLED_UNTIL]])
        if (new := _dropped(totals) - self._counted) > 0:
            self._counted, self._unreported = self._counted + new, self._unreported + new
            with suppress(OSError):
                write_whole(self._ledger, b"%d" % self._unreported)

    def report(self, *, stopping: bool) -> None:
        """Tell the registry of the last look, if that is due. Raises RegistryError or OSError."""
        if not (stopping or self._unreported or time.monotonic() > self._reported_at + _REPORT_SECONDS):
            return
        oldest = self._spool.oldest()
        sent_until = min(self._spooled_until, oldest)
        self._replicas.report(
            self._replica, sent_until, self._unreported, leaving=stopping and oldest == math.inf
        )
        self.sent_until, self._reported_at = sent_until, time.monotonic()
        if self._unreported:
            self._unreported = 0
            self._ledger.unlink(missing_ok=True)


def _dropped(totals: Totals) -> int:
    return sum(totals.counted("pldc_decisions_dropped").values())
