"""The decision log's storage."""

from bisect import bisect
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime
from itertools import accumulate
from typing import Any, NamedTuple, TypedDict, Unpack

from sqlalchemy import Connection, Select, delete, func, or_, select
from sqlalchemy.exc import OperationalError

from pldc.errors import InputError
from pldc.registry.database import Database, now
from pldc.registry.tables import decisions, escaped, log_gaps
from pldc.registry.versions import is_name, require_policy
from pldc.registry.watch import pruning

# Rows in one transaction of an export or a prune, so that neither runs into the timeout or holds up writers.
_PAGE = 5000
_SCENARIO_BYTES_A_PAGE = 2**25
_COPY_TYPES = ("text", "float8", "text", "int4", *["text"] * 4, "float8", *["bytea"] * 3)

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
    scenarios: bytes | None = None
    """A JSON object by heading, if the request brought its own."""


_COLUMNS = f"{decisions.name} ({', '.join(Decision._fields)})"


class Selection(TypedDict, total=False):
    """Filters of the log. `since` is inclusive, and `until` exclusive."""

    since: Moment | None
    until: Moment | None
    keys: Collection[str] | None
    exclude_keys: Collection[str]


class Decisions:
    """The logged decisions. None as the policy means all."""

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
        self, policy: str | None, *, limit: int | None = None, **filters: Unpack[Selection]
    ) -> list[Decision]:
        """In the order of time. With a `limit`, only the most recent."""
        if limit is None:
            return list(self.stream(policy, **filters))
        if limit < 0:
            raise InputError(f"The limit is {limit}. Expected a number of decisions, 0 or more.")
        query = self._matching(policy, **filters)
        newest = query.order_by(decisions.c.time.desc(), decisions.c.decision_id.desc())
        return self._fetch(newest.limit(min(limit, 2**31 - 1)))[::-1]

    def stream(self, policy: str | None, **filters: Unpack[Selection]) -> Iterator[Decision]:
        """As `read`, but a page at a time, for a log that does not fit in memory."""
        time, identity = decisions.c.time, decisions.c.decision_id
        query = self._matching(policy, **filters).order_by(time, identity)
        page = self._page(query)
        while page:
            yield from page
            last = page[-1]
            page = self._page(
                query.where(time >= last.time, (time > last.time) | (identity > last.decision_id))
            )

    def prune(self, before: Moment) -> int:
        """Delete the decisions of all policies that were made before this time, and return how many.

        What a watch has stored about them goes too, and so do the gaps among them.
        """
        old = select(decisions.c.decision_id).where(decisions.c.time < unix_seconds(before)).limit(_PAGE)
        total = 0
        while True:
            with self._database.writing() as connection:
                count = connection.execute(delete(decisions).where(decisions.c.decision_id.in_(old))).rowcount
            if count == 0:
                break
            total += count
        with self._database.writing() as connection:
            moment = past_time(before, now(connection))
            connection.execute(delete(log_gaps).where(log_gaps.c.until < moment))
        pruning.prune(self._database, unix_seconds(before), _PAGE)
        return total

    def _matching(
        self,
        policy: str | None,
        since: Moment | None = None,
        until: Moment | None = None,
        keys: Collection[str] | None = None,
        exclude_keys: Collection[str] = (),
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

    def _page(self, query: Select[Any]) -> list[Decision]:
        """A page is shorter where its decisions have large scenarios."""
        sizes = query.with_only_columns(func.coalesce(func.length(decisions.c.scenarios), 0)).limit(_PAGE)
        with self._database.reading() as connection:
            totals = list(accumulate(connection.scalars(sizes)))
        return self._fetch(query.limit(max(bisect(totals, _SCENARIO_BYTES_A_PAGE), 1)))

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


def past_time(moment: Moment, latest: datetime) -> datetime:
    """The nearest time from 1970 up to `latest`, which any database can store."""
    return datetime.fromtimestamp(min(max(unix_seconds(moment), 0), latest.timestamp()), UTC)


def unix_seconds(moment: Moment) -> float:
    if not isinstance(moment, datetime):
        return float(moment)
    if moment.tzinfo is None:
        raise InputError(f"The time {moment} has no zone. Give it one, such as datetime.UTC.")
    # Exports round times to the microsecond, and such a time must select its own decision.
    return moment.timestamp() - 0.75e-6
