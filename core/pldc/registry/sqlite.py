"""Connections to a SQLite file that several processes share."""

import sqlite3
import time
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine


def engine(url: URL, timeout: float) -> Engine:
    path = Path(str(url.database))

    def connect() -> sqlite3.Connection:
        path.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as on_failure:
            # The driver's implicit transactions leave out reads and DDL, so `begin` starts them instead.
            connection = sqlite3.connect(path, timeout, isolation_level=None, check_same_thread=False)
            on_failure.callback(connection.close)
            connection.execute("PRAGMA foreign_keys = ON")
            _use_write_ahead_log(connection, time.monotonic() + timeout)
            on_failure.pop_all()
        return connection

    return create_engine(url, creator=connect, pool_timeout=timeout, hide_parameters=True)


def begin(connection: Connection, timeout: float, write: bool) -> None:
    """A writer takes the lock before it reads. Asking for it later fails at once if another has written."""
    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")


def lock(connection: Connection, key: int) -> None:
    """A writer already has the whole file."""


def _use_write_ahead_log(connection: sqlite3.Connection, deadline: float) -> None:
    """Readers then never wait for a writer. The switch itself ignores the busy timeout, hence the loop."""
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return
