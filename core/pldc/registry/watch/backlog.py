"""The decisions that wait to be judged: a bounded and fair sample of those that have arrived.

A watch takes in what has arrived since it last looked, shuffles each version's part, and numbers it 0, 1,
2 and so on: each decision's turn. Low turns are judged first, and the highest are skipped when too many wait.
So every stretch of the log is sampled, each at random; a burst cannot crowd out a quiet hour; and a lone
new decision is the next to be judged, however many wait.
"""

import random
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, delete, func, or_, select, update

from pldc.registry.database import Database, insert_missing, now
from pldc.registry.decisions import Decision
from pldc.registry.tables import decisions, watch_arrivals, watch_backlog
from pldc.registry.watch import heartbeats, results
from pldc.registry.watch.results import SKIPPED, CountKey, Result

MOST_WAITING = 10_000
"""For each version."""

_MOST_TAKEN_IN = 20_000
_ORDER = (watch_backlog.c.turn, watch_backlog.c.time.desc())
_decode_ids = msgspec.json.Decoder(list[str]).decode


class VersionKey(NamedTuple):
    """Names one version of one policy."""

    policy: str
    version: int


class Intake(NamedTuple):
    """What one look at the arrivals found."""

    arrived: int
    skipped: dict[VersionKey, int]

    @property
    def is_full(self) -> bool:
        """Whether it took a whole page, so that more may have arrived."""
        return self.arrived >= _MOST_TAKEN_IN


class Backlog:
    """The queue between the log and the results. Any number of watches may work on it at once."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._random = random.Random()

    def take_in(self) -> Intake:
        """Move a page of arrivals, the newest and of any policy, into the backlog."""
        with self._database.reading() as connection:
            if connection.scalar(select(watch_arrivals.c.number).limit(1)) is None:
                return Intake(0, {})
        with self._database.writing_for_watch() as connection:
            arrivals = _remove_arrivals(connection)
            left_out = {key: self._queue(connection, key, arrived) for key, arrived in arrivals.items()}
            skipped = {key: number for key, number in left_out.items() if number}
            results.count(connection, {CountKey(*key, SKIPPED): number for key, number in skipped.items()})
        return Intake(sum(map(len, arrivals.values())), skipped)

    def waiting(self) -> dict[VersionKey, int]:
        """How many decisions wait, for each version that has any."""
        version = (watch_backlog.c.policy, watch_backlog.c.version)
        with self._database.reading() as connection:
            rows = connection.execute(select(*version, func.count()).group_by(*version))
            return {VersionKey(policy, number): waiting for policy, number, waiting in rows}

    def claim(self, watch: str, key: VersionKey, limit: int) -> list[Decision]:
        """The version's next decisions. Other watches leave them to `watch` for as long as it is alive."""
        identity, claimed_by = watch_backlog.c.decision_id, watch_backlog.c.claimed_by
        with self._database.writing_for_watch() as connection:
            free = or_(claimed_by.is_(None), claimed_by.not_in(heartbeats.others_alive(connection, watch)))
            ids = connection.scalars(
                select(identity).where(_of(key), free).order_by(*_ORDER).limit(limit)
            ).all()
            rows = connection.execute(select(decisions).where(decisions.c.decision_id.in_(ids)))
            logged = {row.decision_id: Decision._make(row) for row in rows}
            if pruned := [decision_id for decision_id in ids if decision_id not in logged]:
                connection.execute(delete(watch_backlog).where(identity.in_(pruned)))
            connection.execute(update(watch_backlog).where(identity.in_(logged)).values(claimed_by=watch))
        return [logged[decision_id] for decision_id in ids if decision_id in logged]

    def settle(self, watch: str, claimed: Sequence[Decision], judged: Sequence[Result]) -> list[Result]:
        """Store the results, and hand back what was claimed but not judged.

        Returns the results that were stored: not those of decisions that wait no more, as when another watch
        took `watch` for dead and judged them.
        """
        identity = watch_backlog.c.decision_id
        with self._database.writing_for_watch() as connection:
            done = identity.in_([result.decision_id for result in judged])
            waiting = set(connection.scalars(select(identity).where(done)))
            connection.execute(delete(watch_backlog).where(done))
            mine = identity.in_([d.decision_id for d in claimed]) & (watch_backlog.c.claimed_by == watch)
            connection.execute(update(watch_backlog).where(mine).values(claimed_by=None))
            ok = {decision.decision_id for decision in claimed if decision.status == "ok"}
            return results.store(connection, [each for each in judged if each.decision_id in waiting], ok)

    def _queue(self, connection: Connection, key: VersionKey, arrived: list[tuple[str, float]]) -> int:
        """Give the arrivals their turns, and return how many decisions there is no room for."""
        in_order = select(watch_backlog.c.decision_id).where(_of(key)).order_by(*_ORDER)
        # In a full backlog, a later turn than the last one's would be skipped at once. It is not written.
        last = connection.scalar(in_order.with_only_columns(_ORDER[0]).offset(MOST_WAITING - 1).limit(1))
        drawn = self._random.sample(arrived, min(len(arrived), MOST_WAITING if last is None else last + 1))
        shared = {**key._asdict(), "queued_at": now(connection)}
        rows = [
            {**shared, "decision_id": decision_id, "time": time, "turn": turn}
            for turn, (decision_id, time) in enumerate(drawn)
        ]
        connection.execute(insert_missing(connection, watch_backlog), rows)
        beyond = watch_backlog.c.decision_id.in_(in_order.offset(MOST_WAITING))
        return len(arrived) - len(drawn) + connection.execute(delete(watch_backlog).where(beyond)).rowcount


def _of(key: VersionKey) -> ColumnElement[bool]:
    return (watch_backlog.c.policy == key.policy) & (watch_backlog.c.version == key.version)


def _remove_arrivals(connection: Connection) -> dict[VersionKey, list[tuple[str, float]]]:
    """Each decision's id, and the time of the latest that arrived with it.

    Rows are deleted by the numbers that were read and not by their range, within which another may commit.
    """
    number = watch_arrivals.c.number
    newest = select(number, watch_arrivals.c.decisions).order_by(number.desc()).limit(_MOST_TAKEN_IN)
    sizes = connection.execute(newest).all()
    earlier = accumulate((row.decisions for row in sizes), initial=0)
    page = number.in_(
        [row.number for row, total in zip(sizes, earlier, strict=False) if total < _MOST_TAKEN_IN]
    )
    arrivals: dict[VersionKey, list[tuple[str, float]]] = defaultdict(list)
    for row in connection.execute(select(watch_arrivals).where(page)):
        ids = _decode_ids(row.decision_ids)
        arrivals[VersionKey(row.policy, row.version)] += [(decision_id, row.time) for decision_id in ids]
    connection.execute(delete(watch_arrivals).where(page))
    return arrivals
