"""The decision log's storage."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, delete, or_, select
from sqlalchemy.exc import OperationalError

from pldc.errors import InputError
from pldc.registry.database import Database
from pldc.registry.tables import decisions, escaped
from pldc.registry.versions import is_name, require_policy
from pldc.registry.watch import pruning

# Rows in one transaction of an export or a prune, so that neither runs into the timeout or holds up writers.
_PAGE = 5000
_COPY_TYPES = ("text", "float8", "text", "int4", "text", "text", "text", "text", "float8", "bytea", "bytea")

Moment = float | datetime
"""Unix seconds, or a datetime with a zone."""


class Decision(NamedTuple):
    """An answer that the service gave, as it is logged."""

    decision_id: str
    time: float
    """Unix seconds."""
    policy: str
    version: int
    request_id: str | None
    key: str | None
    """The name of the caller's key."""
    status: str
    source: str
    elapsed_us: float
    inputs: bytes
    """A JSON object, by parameter name."""
    answer: bytes
    """The JSON that the caller got."""


_COLUMNS = f"{decisions.name} ({', '.join(Decision._fields)})"


class Decisions:
    """Filters take `since` as inclusive and `until` as exclusive, and None as the policy means all."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def write(self, batch: Iterable[Decision]) -> None:
        """Store all or none. An id that is there already is skipped, so a batch can be sent again."""
        # The drivers are given these as they are: binding through the table's types doubles the time.
        rows = [(*row[:4], escaped(row[4]), escaped(row[5]), *row[6:]) for row in batch]
        if not rows:
            return
        with self._database.writing() as connection:
            if connection.dialect.name == "sqlite":
                _insert_new(connection, rows, "?")
            elif not _copied(connection, rows):
                _insert_new(connection, rows, "%s")

    def read(
        self,
        policy: str | None,
        *,
        since: Moment | None = None,
        until: Moment | None = None,
        keys: Collection[str] | None = None,
        exclude_keys: Collection[str] = (),
        limit: int | None = None,
    ) -> list[Decision]:
        """In the order of time. With `limit`, the most recent so many."""
        if limit is None:
            return list(self.stream(policy, since=since, until=until, keys=keys, exclude_keys=exclude_keys))
        if limit < 0:
            raise InputError(f"The limit is {limit}. Expected a number of decisions, 0 or more.")
        query = self._matching(policy, since, until, keys, exclude_keys)
        newest = query.order_by(decisions.c.time.desc(), decisions.c.decision_id.desc())
        return self._fetch(newest.limit(min(limit, 2**31 - 1)))[::-1]

    def stream(
        self,
        policy: str | None,
        *,
        since: Moment | None = None,
        until: Moment | None = None,
        keys: Collection[str] | None = None,
        exclude_keys: Collection[str] = (),
    ) -> Iterator[Decision]:
        """As `read`, but a page at a time, for a log that does not fit in memory."""
        time, identity = decisions.c.time, decisions.c.decision_id
        query = self._matching(policy, since, until, keys, exclude_keys).order_by(time, identity).limit(_PAGE)
        page = self._fetch(query)
        while page:
            yield from page
            last = page[-1]
            page = self._fetch(
                query.where(time >= last.time, (time > last.time) | (identity > last.decision_id))
            )

    def prune(self, before: Moment) -> int:
        """Delete the decisions of all policies that were made before this time, and return how many.

        What a watch has stored about them goes too.
        """
        old = select(decisions.c.decision_id).where(decisions.c.time < unix_seconds(before)).limit(_PAGE)
        total = 0
        while True:
            with self._database.writing() as connection:
                count = connection.execute(delete(decisions).where(decisions.c.decision_id.in_(old))).rowcount
            if count == 0:
                break
            total += count
        pruning.prune(self._database, unix_seconds(before), _PAGE)
        return total

    def _matching(
        self,
        policy: str | None,
        since: Moment | None,
        until: Moment | None,
        keys: Collection[str] | None,
        exclude_keys: Collection[str],
    ) -> Select[Any]:
        query = select(decisions)
        if policy is not None:
            if not is_name(policy):
                with self._database.reading() as connection:
                    require_policy(connection, policy)
            query = query.where(decisions.c.policy == policy)
        if since is not None:
            query = query.where(decisions.c.time >= unix_seconds(since))
        if until is not None:
            query = query.where(decisions.c.time < unix_seconds(until))
        if keys is not None:
            query = query.where(decisions.c.key.in_(list(keys)))
        if exclude_keys:
            query = query.where(or_(decisions.c.key.is_(None), decisions.c.key.not_in(list(exclude_keys))))
        return query

    def _fetch(self, query: Select[Any]) -> list[Decision]:
        with self._database.reading() as connection:
            return [Decision._make(row) for row in connection.execute(query)]


def _insert_new(connection: Connection, rows: list[tuple[Any, ...]], placeholder: str) -> None:
    values = ", ".join([placeholder] * len(Decision._fields))
    connection.exec_driver_sql(f"INSERT INTO {_COLUMNS} VALUES ({values}) ON CONFLICT DO NOTHING", rows)


def _copied(connection: Connection, rows: list[tuple[Any, ...]]) -> bool:
    """COPY is the fast way in, but cannot skip a row. False means that it met one and stored nothing."""
    import psycopg

    driver: Any = connection.connection.driver_connection
    statement = f"COPY {_COLUMNS} FROM STDIN (FORMAT BINARY)"
    try:
        with driver.transaction(), driver.cursor() as cursor, cursor.copy(statement) as copy:
            copy.set_types(_COPY_TYPES)
            for row in rows:
                copy.write_row(row)
    except psycopg.errors.UniqueViolation:
        return False
    except psycopg.Error as error:
        # SQLAlchemy did not see this happen, and would hand the connection out again.
        connection.invalidate()
        raise OperationalError(statement, None, error) from error
    return True


def unix_seconds(moment: Moment) -> float:
    if not isinstance(moment, datetime):
        return float(moment)
    if moment.tzinfo is None:
        raise InputError(f"The time {moment} has no zone. Give it one, such as datetime.UTC.")
    # Exports round times to the microsecond, and such a time must select its own decision.
    return moment.timestamp() - 0.75e-6
