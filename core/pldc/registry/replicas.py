"""How far each replica has sent its decisions, and which it has dropped: whether the log is whole.

A replica that cannot write cannot say so. So each says, while it can, up to what time it has sent everything,
and the log is in doubt from that time on. Times are by the database's clock.
"""

import time
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, text, update

from pldc.errors import NotFoundError, printable, suggestion
from pldc.registry.database import Database, insert_missing, now
from pldc.registry.decisions import Moment, past_time
from pldc.registry.tables import decisions, log_gaps, replicas

STALLED_AFTER = timedelta(seconds=10)
RECENT = timedelta(hours=1)
"""How long a fault that has passed stays an alarm."""

_PATIENCE_SECONDS = 4.0
_LOOK_SECONDS = 0.1
_EPOCH = datetime.fromtimestamp(0, UTC)


class Replica(NamedTuple):
    """A replica's `name` goes with its state folder. Its `address` is for people."""

    name: str
    address: str

    def __str__(self) -> str:
        return printable(f"{self.name} ({self.address})")


class Unsent(NamedTuple):
    """A replica may hold decisions that it made from this time on."""

    replica: Replica
    since: datetime

    def __str__(self) -> str:
        return (
            f"Replica {self.replica} may hold decisions from {_shown(self.since)} on that it has not sent. "
            f"If it is gone for good, run `pldc db forget {self.replica.name}`."
        )


class Gap(NamedTuple):
    """Decisions that will never reach the log."""

    replica: Replica
    since: datetime
    until: datetime
    decisions: int

    def __str__(self) -> str:
        period = f"between {_shown(self.since)} and {_shown(self.until)}"
        return f"Decisions that replica {self.replica} made {period} and dropped: {self.decisions:,}."


class Replicas:
    """What replicas say of their decision logs. Every method raises RegistryError."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def report(self, replica: Replica, sent_until: float, dropped: int = 0, *, leaving: bool = False) -> None:
        """Say that each decision before `sent_until`, in the replica's Unix seconds, is logged or dropped.

        `dropped` counts those since the last report. A replica is `leaving` if it stops with nothing unsent.
        """
        own = replicas.c.name == replica.name
        with self._database.writing() as connection:
            moment = now(connection)
            if dropped:
                before = connection.scalar(select(replicas.c.sent_until).where(own))
                _add_gap(connection, Gap(replica, before or _EPOCH, moment, dropped))
            if leaving:
                connection.execute(delete(replicas).where(own))
                return
            row = {**replica._asdict(), "sent_until": moment - timedelta(seconds=time.time() - sent_until)}
            if not connection.execute(update(replicas).where(own).values(row)).rowcount:
                connection.execute(insert_missing(connection, replicas), row)

    def forget(self, name: str) -> None:
        """Stop waiting for a replica's decisions. Raises NotFoundError."""
        with self._database.writing() as connection:
            known = connection.scalars(select(replicas.c.name)).all()
            if name not in known:
                raise NotFoundError(f'No replica is named "{printable(name)}".{suggestion(name, known)}')
            connection.execute(delete(replicas).filter_by(name=name))

    def alarms(self) -> tuple[list[Unsent], list[Gap]]:
        """The replicas that have stalled, and the recent gaps."""
        with self._database.reading() as connection:
            moment = now(connection)
            return _unsent(connection, moment - STALLED_AFTER), _gaps(connection, moment - RECENT, moment)

    def doubts(self, since: Moment | None, until: Moment | None) -> list[str]:
        """Why the log may lack decisions of this period, a sentence for each reason. Call before reading it.

        It waits a few seconds for decisions that are on their way.
        """
        with self._database.reading() as connection:
            moment = now(connection)
            since, until = (
                past_time(since or 0.0, moment),
                moment if until is None else past_time(until, moment),
            )
            is_cut_off = _is_read_only_before(connection, until)
        if since >= until:
            return []
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            with self._database.reading() as connection:
                unsent, gaps = _unsent(connection, until), _gaps(connection, since, until)
            if time.monotonic() > deadline or all(each.since < moment - STALLED_AFTER for each in unsent):
                break
            time.sleep(_LOOK_SECONDS)
        # A replica that started meanwhile has not even been able to say that it is there.
        causes = ["The database is read-only, so no replica can send it decisions."] if is_cut_off else []
        return [*causes, *map(str, unsent), *map(str, gaps)]


def _unsent(connection: Connection, before: datetime) -> list[Unsent]:
    rows = connection.execute(select(replicas).where(replicas.c.sent_until < before).order_by("name"))
    return [Unsent(Replica(row.name, row.address), row.sent_until) for row in rows]


def _gaps(connection: Connection, since: datetime, until: datetime) -> list[Gap]:
    """One for each replica, which spans all its gaps that touch the period."""
    gaps = log_gaps.c
    spans = func.max(gaps.address), func.min(gaps.since), func.max(gaps.until), func.sum(gaps.decisions)
    query = select(gaps.replica, *spans).where(gaps.until >= since, gaps.since < until)
    return [
        Gap(Replica(name, address), first, last, int(count))
        for name, address, first, last, count in connection.execute(
            query.group_by("replica").order_by("replica")
        )
    ]


def _add_gap(connection: Connection, gap: Gap) -> None:
    """It takes in those that it touches, so that a replica that keeps dropping has one row."""
    touched = (log_gaps.c.replica == gap.replica.name) & (log_gaps.c.until >= gap.since)
    earlier = connection.execute(select(log_gaps).where(touched)).all()
    connection.execute(delete(log_gaps).where(touched))
    row = {
        "replica": gap.replica.name,
        "address": gap.replica.address,
        "since": min([gap.since, *(each.since for each in earlier)]),
        "until": gap.until,
        "decisions": gap.decisions + sum(each.decisions for each in earlier),
    }
    connection.execute(insert(log_gaps), row)


def _is_read_only_before(connection: Connection, until: datetime) -> bool:
    """Whether Postgres is read-only, and its log ends before this time."""
    if connection.dialect.name == "sqlite" or connection.scalar(text("SHOW transaction_read_only")) == "off":
        return False
    return (connection.scalar(select(func.max(decisions.c.time))) or 0) < until.timestamp()


def _shown(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"
