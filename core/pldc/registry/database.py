"""Transactions on either database, with the schema in place and every failure a RegistryError."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from typing import Protocol

from sqlalchemy import URL, Connection, Engine, Table, column, func, inspect, select, table
from sqlalchemy.exc import DBAPIError, SQLAlchemyError
from sqlalchemy.sql.dml import Insert

import pldc_migrations
from pldc.errors import InputError, RegistryError
from pldc.registry.address import database_url, shown
from pldc.registry.identity import beyond_the_address

_DEFAULT_TIMEOUT = "10"
_LONGEST_TIMEOUT = 86_400
_SCHEMA_LOCK = int.from_bytes(b"pldc")
_WATCH_LOCK = int.from_bytes(b"pldc.w")


class _Backend(Protocol):
    def engine(self, url: URL, timeout: float) -> Engine: ...
    def begin(self, connection: Connection, timeout: float, write: bool) -> None: ...
    def lift_time_limit(self, connection: Connection, timeout: float) -> None: ...
    def lock(self, connection: Connection, key: int) -> None: ...


class Guard(Protocol):
    """Decides whether a database may be used. Each method raises RegistryError if not."""

    def admit_empty(self) -> None: ...
    def admit(self, connection: Connection) -> None: ...


class Database:
    """Connects when first used, and again after any failure."""

    def __init__(self, url: str | None) -> None:
        self._url = database_url(url)
        self.location = shown(self._url)
        self.identity = self.location + "".join(f" {k}={v}" for k, v in beyond_the_address(self._url).items())
        """Differs between any two databases. It is the location, unless more than that chooses one."""
        self.is_a_file = self._url.drivername == "sqlite"
        self.guard: Guard | None = None
        """Asked before each transaction, and before an empty database gets its schema."""
        self._timeout = _timeout()
        self._backend = _backend(self._url)
        with self._explained():
            self._engine = self._backend.engine(self._url, self._timeout)
        self._schema_checked = False

    def reading(self) -> AbstractContextManager[Connection]:
        return self._admitted(write=False)

    def writing(self) -> AbstractContextManager[Connection]:
        return self._admitted(write=True)

    @contextmanager
    def writing_for_watch(self) -> Iterator[Connection]:
        """Such transactions take turns, so that watches and prunes can neither deadlock nor miscount."""
        with self.writing() as connection:
            self._backend.lock(connection, _WATCH_LOCK)
            yield connection

    def upgrade(self) -> tuple[str | None, str]:
        """Migrate in one transaction, and return the revisions before and after."""
        from pldc_migrations import runner

        with self._transaction(write=True) as connection:
            self._backend.lock(connection, _SCHEMA_LOCK)
            before = self._revision(connection)
            if before != pldc_migrations.REVISIONS[-1]:
                if before is not None:  # An index of a long log takes a while.
                    self._backend.lift_time_limit(connection, self._timeout)
                runner.upgrade(connection)
        return before, pldc_migrations.REVISIONS[-1]

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _admitted(self, write: bool) -> Iterator[Connection]:
        self._check_schema()
        with self._transaction(write) as connection:
            if self.guard:
                # Going back frees the guard's locks, which could otherwise deadlock with a restore.
                connection.exec_driver_sql("SAVEPOINT guard")
                self.guard.admit(connection)
                connection.exec_driver_sql("ROLLBACK TO guard")
                connection.exec_driver_sql("RELEASE guard")
            yield connection

    def _check_schema(self) -> None:
        if self._schema_checked:
            return
        with self._transaction(write=False) as connection:
            revision = self._revision(connection)
        if revision is None:
            if self.guard:
                self.guard.admit_empty()
            self.upgrade()
        elif revision != pldc_migrations.REVISIONS[-1]:
            raise RegistryError(
                f"The database {self.location} has the older schema {revision}, and this pldc needs "
                f"{pldc_migrations.REVISIONS[-1]}. Back it up and run `pldc db upgrade`."
            )
        self._schema_checked = True

    def _revision(self, connection: Connection) -> str | None:
        # Not `has_table`: on Postgres its name cache can predate the schema lock.
        if pldc_migrations.VERSION_TABLE not in inspect(connection).get_table_names():
            return None
        versions = table(pldc_migrations.VERSION_TABLE, column("version_num"))
        revision: str | None = connection.scalar(select(versions))
        if revision is not None and revision not in pldc_migrations.REVISIONS:
            raise RegistryError(
                f"The database {self.location} has the newer schema {revision}, and this pldc knows up to "
                f"{pldc_migrations.REVISIONS[-1]}. Upgrade pldc."
            )
        return revision

    @contextmanager
    def _transaction(self, write: bool) -> Iterator[Connection]:
        with self._explained(), self._engine.begin() as connection:
            self._backend.begin(connection, self._timeout, write)
            yield connection

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, OSError) as error:
            # What comes back may be a restored or an empty database.
            self._schema_checked = False
            cause = error.orig if isinstance(error, DBAPIError) else error
            first_line = " ".join(str(cause).strip().partition("\n")[0].split()).rstrip(".")
            raise RegistryError(
                f"Cannot use the database {self.location}: {first_line}. "
                "Check that it is available and that PLDC_DATABASE_URL is right."
            ) from None


def now(connection: Connection) -> datetime:
    """The database's clock, so that operators on several machines write one timeline."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    moment: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return moment.astimezone(UTC)


def insert_missing(connection: Connection, into: Table) -> Insert:
    """An INSERT that skips rows which would break a unique constraint."""
    if connection.dialect.name == "sqlite":
        from sqlalchemy.dialects import sqlite

        return sqlite.insert(into).on_conflict_do_nothing()
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(into).on_conflict_do_nothing()


def _backend(url: URL) -> _Backend:
    """Users of SQLite are spared the import of psycopg."""
    if url.drivername == "sqlite":
        from pldc.registry import sqlite

        return sqlite
    from pldc.registry import postgres

    return postgres


def _timeout() -> float:
    text = os.environ.get("PLDC_DATABASE_TIMEOUT") or _DEFAULT_TIMEOUT
    try:
        seconds = float(text)
    except ValueError:
        seconds = 0.0
    if not 0 < seconds <= _LONGEST_TIMEOUT:
        raise InputError(
            f'PLDC_DATABASE_TIMEOUT is "{text}". Expected seconds, above 0 and at most {_LONGEST_TIMEOUT}.'
        )
    return seconds
