"""Connections to a SQLite file that several processes share."""

import os
import sqlite3
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError

from pldc.registry.address import default_file

MUST_EXIST = "PLDC_DATABASE_MUST_EXIST"
"""The variable by which a service tells its own processes never to make the file."""


class _Connection(sqlite3.Connection):
    file: os.stat_result
    """Of the file that it opened. SQLite would go on using one that has been deleted or replaced."""


def engine(url: URL, timeout: float) -> Engine:
    """It makes the file if that is missing at first, but not once it has been there."""
    path, has_existed = Path(str(url.database)), False

    def connect() -> sqlite3.Connection:
        nonlocal has_existed
        if not (has_existed or os.environ.get(MUST_EXIST)):
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.exists():
            raise FileNotFoundError("the file is missing")
        with ExitStack() as on_failure:
            # The driver's implicit transactions leave out reads and DDL, so `begin` starts them instead.
            connection = sqlite3.connect(
                path, timeout, isolation_level=None, check_same_thread=False, factory=_Connection
            )
            on_failure.callback(connection.close)
            if path == default_file():
                _make_private(path)
            connection.execute("PRAGMA foreign_keys = ON")
            _use_write_ahead_log(connection, time.monotonic() + timeout)
            connection.file, has_existed = path.stat(), True
            on_failure.pop_all()
        return connection

    made = create_engine(url, creator=connect, pool_timeout=timeout, hide_parameters=True)

    @event.listens_for(made, "checkout")
    def check(connection: _Connection, *_: object) -> None:
        with suppress(OSError):
            if os.path.samestat(connection.file, path.stat()):
                return
        raise DisconnectionError

    return made


def begin(connection: Connection, timeout: float, write: bool) -> None:
    """A writer takes the lock before it reads. Asking for it later fails at once if another has written."""
    connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")


def lift_time_limit(connection: Connection, timeout: float) -> None:
    """SQLite has none."""


def lock(connection: Connection, key: int) -> None:
    """A writer already has the whole file."""


def _make_private(path: Path) -> None:
    """The default file holds one user's models and decisions. SQLite gives its logs the same mode."""
    for each, mode in ((path.parent, 0o700), (path, 0o600)):
        with suppress(OSError):  # Some file systems have no modes.
            each.chmod(mode)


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
