"""Each running watch's sign of life, for each policy that it watches. Times are by the database's clock."""

from collections.abc import Collection, Mapping
from datetime import timedelta

from sqlalchemy import Connection, Select, delete, select, update

from pldc.registry.database import Database, insert_missing, now
from pldc.registry.tables import watch_heartbeats

BEAT_SECONDS = 1.0
ALIVE = timedelta(seconds=5)
"""After this long without a beat, other watches take over what a watch had claimed."""


class Heartbeats:
    """What running watches say of themselves. A watch is known by a random name that lasts for one run."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def beat(self, watch: str, faults: Mapping[str, str | None], *, once: bool) -> None:
        """Say that `watch` is at work on these policies, and what if anything fails for each.

        It takes the place of the watches that have died. One that runs only `once` replaces no standing
        watch, whose silence must go on showing.
        """
        columns = watch_heartbeats.c
        with self._database.writing_for_watch() as connection:
            moment = now(connection)
            dead = delete(watch_heartbeats).where(
                columns.policy.in_(faults), columns.watch != watch, columns.seen_at < moment - ALIVE
            )
            connection.execute(dead.where(columns.once) if once else dead)
            for policy, fault in faults.items():
                key, news = {"policy": policy, "watch": watch}, {"seen_at": moment, "fault": fault}
                row = {**key, **news, "once": once, "retraining": False}
                connection.execute(insert_missing(connection, watch_heartbeats), row)
                connection.execute(update(watch_heartbeats).filter_by(**key).values(news))

    def begin_retraining(self, watch: str, policy: str) -> bool:
        """False if another watch is retraining the policy."""
        columns = watch_heartbeats.c
        with self._database.writing_for_watch() as connection:
            rivals = others_alive(connection, watch).where(columns.policy == policy, columns.retraining)
            if connection.scalar(rivals) is not None:
                return False
            _set_retraining(connection, watch, policy, True)
        return True

    def end_retraining(self, watch: str, policy: str) -> None:
        with self._database.writing_for_watch() as connection:
            _set_retraining(connection, watch, policy, False)

    def forget(self, policies: Collection[str]) -> None:
        """Stop expecting a watch of these policies."""
        with self._database.writing_for_watch() as connection:
            connection.execute(delete(watch_heartbeats).where(watch_heartbeats.c.policy.in_(policies)))


def others_alive(connection: Connection, watch: str) -> Select[tuple[str]]:
    columns = watch_heartbeats.c
    return select(columns.watch).where(columns.watch != watch, columns.seen_at >= now(connection) - ALIVE)


def _set_retraining(connection: Connection, watch: str, policy: str, retraining: bool) -> None:
    own = update(watch_heartbeats).filter_by(policy=policy, watch=watch)
    connection.execute(own.values(retraining=retraining))
