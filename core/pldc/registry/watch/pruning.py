"""Deletes what a watch keeps about decisions that have left the log."""

from sqlalchemy import Connection, delete, exists, select

from pldc.registry.database import Database
from pldc.registry.tables import watch_arrivals, watch_backlog, watch_counts, watch_results
from pldc.registry.watch import results


def prune(database: Database, before: float, page: int) -> None:
    """Forget the decisions that were made before this time, `page` rows of a table to a transaction."""
    while True:
        with database.writing_for_watch() as connection:
            deleted = _prune_queues(connection, before, page) + results.prune(connection, before, page)
            if not deleted:
                _prune_counts(connection)
                return


def _prune_queues(connection: Connection, before: float, page: int) -> int:
    """Arrivals have no index by time. They are nearly in its order, and a straggler goes at a later prune."""
    arrivals, backlog = watch_arrivals.c, watch_backlog.c
    earliest = select(arrivals.number).order_by(arrivals.number).limit(page)
    stale = select(backlog.decision_id).where(backlog.time < before).limit(page)
    statements = (
        delete(watch_arrivals).where(arrivals.number.in_(earliest), arrivals.time < before),
        delete(watch_backlog).where(backlog.decision_id.in_(stale)),
    )
    return sum(connection.execute(statement).rowcount for statement in statements)


def _prune_counts(connection: Connection) -> None:
    """A version's counts go with the last of its decisions."""
    counts = watch_counts.c
    nothing_left = [
        ~exists().where(table.c.policy == counts.policy, table.c.version == counts.version)
        for table in (watch_results, watch_backlog)
    ]
    connection.execute(delete(watch_counts).where(*nothing_left))
