"""Connections to Postgres that give up on a server that has gone silent.

`statement_timeout` is the server's own clock, and TCP keep-alives are answered by its kernel. Neither helps
when the server's process is frozen, so the client keeps a clock as well.
"""

import math
import time
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from sqlalchemy import URL, Connection, Engine, create_engine, event, text

_Result = TypeVar("_Result")
_LONGEST_CONNECT = 5
# Lets the server's own timeout, which has the better message, come first.
_GRACE = 1.0


class _ImpatientConnection(psycopg.Connection[Any]):
    patience = math.inf

    def wait(self, gen: PQGen[_Result], *args: Any, **kwargs: Any) -> _Result:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, steps: PQGen[_Result]) -> PQGen[_Result]:
        """psycopg resumes an operation several times a second, saying whether the socket is ready."""
        heard = time.monotonic()
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if ready:
                    heard = time.monotonic()
                elif time.monotonic() - heard > self.patience:
                    self.pgconn.finish()
                    raise psycopg.OperationalError(f"no answer for {self.patience:g} seconds")
                wanted = steps.send(ready)
        except StopIteration as end:
            result: _Result = end.value
            return result


def engine(url: URL, timeout: float) -> Engine:
    made = create_engine(url, pool_pre_ping=True, pool_timeout=timeout, hide_parameters=True)

    @event.listens_for(made, "do_connect")
    def connect(_dialect: object, _record: object, args: Any, given: dict[str, Any]) -> _ImpatientConnection:
        defaults = {"connect_timeout": min(math.ceil(timeout), _LONGEST_CONNECT), "application_name": "pldc"}
        # PgBouncer may hand each transaction another server, which lacks the prepared statements.
        fixed = {"prepare_threshold": None, "client_encoding": "utf8"}
        connection = _ImpatientConnection.connect(*args, **{**defaults, **given, **fixed})
        connection.patience = timeout + _GRACE
        return connection

    # Waiting for a row's lock and then reading afresh needs this level, whatever the server's default.
    return made.execution_options(isolation_level="READ COMMITTED")


def begin(connection: Connection, timeout: float, write: bool) -> None:
    """The limits are local to the transaction, so they pass through PgBouncer.

    The second frees the locks of a client that froze.
    """
    limits = text(
        "SELECT set_config('statement_timeout', :limit, true),"
        " set_config('idle_in_transaction_session_timeout', :limit, true)"
    )
    connection.execute(limits, {"limit": str(math.ceil(1000 * timeout))})


def lift_time_limit(connection: Connection, timeout: float) -> None:
    """Let this transaction's statements take any time, though not wait for a lock for ever."""
    limits = text(
        "SELECT set_config('statement_timeout', '0', true), set_config('lock_timeout', :limit, true)"
    )
    connection.execute(limits, {"limit": str(math.ceil(1000 * timeout))})
    driver: Any = connection.connection.driver_connection
    driver.patience = math.inf
    connection.detach()


def lock(connection: Connection, key: int) -> None:
    """Wait for the lock with this number, and hold it until the transaction ends."""
    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": key})
