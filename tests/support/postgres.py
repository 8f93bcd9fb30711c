"""Real Postgres servers for tests, each on a free loopback port with a folder of its own.

database_url     an empty database; the test runs once on SQLite and once on Postgres
postgres_url     an empty database on a server that the tests share
own_postgres     a server for one test, which may `stop`, `start` and freeze it; its database is at `url`
"""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest

USER, PASSWORD = "pldc", "password-for-tests"


def programs():
    """The folder of the PATH's Postgres, or Debian's. Without one the test is skipped, or in CI fails."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = shutil.which("initdb") or (debian[-1] if debian else None)
    if initdb is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Postgres is not installed: there is no initdb in /usr/lib/postgresql/*/bin or on PATH")
    return Path(initdb).resolve().parent


class Postgres:
    def __init__(self):
        self.programs = programs()
        # Not under pytest's folder, which only its owner may enter.
        self._folder = Path(tempfile.mkdtemp(prefix="pldc-postgres-"))
        self.socket_folder = self._folder
        self._process = None
        self._as_owner = {"cwd": self._folder}
        password = self._folder / "password"
        password.write_text(PASSWORD)
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            self._as_owner |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (self._folder, password):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        # Bound but never listening: the port stays ours while the server is stopped, and refuses connections.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind(("127.0.0.1", 0))
        self.port = self._reservation.getsockname()[1]
        self.url = self.url_of("postgres")
        options = ["-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale"]
        subprocess.run(
            [self.programs / "initdb", "-D", "data", "--no-sync", *options],
            check=True,
            stdout=subprocess.DEVNULL,
            **self._as_owner,
        )

    def url_of(self, database):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f'CREATE DATABASE "{name}"')
        return self.url_of(name)

    def start(self):
        settings = [f"--port={self.port}", "--listen_addresses=127.0.0.1", f"-k{self.socket_folder}"]
        log = self._folder / "log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                [self.programs / "postgres", "-D", "data", "--fsync=off", *settings],
                stdout=output,
                stderr=output,
                **self._as_owner,
            )
        deadline = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(psycopg.OperationalError), psycopg.connect(self.url, connect_timeout=5):
                return
            time.sleep(0.05)
        raise RuntimeError(f"Postgres did not start:\n{log.read_text()}")

    def stop(self, crash=False):
        """Drop every connection and end. After a `crash`, the next start has to recover."""
        if self._process is not None:
            self._process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self._process.wait(60)
            self._process = None

    @contextmanager
    def frozen(self):
        """Connections stay open and new ones are accepted, but nothing answers."""
        server = psutil.Process(self._process.pid)
        server.suspend()
        processes = server.children(recursive=True)
        try:
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
            yield
        finally:
            for process in (*processes, server):
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(crash=True)
        self._reservation.close()
        shutil.rmtree(self._folder)


@pytest.fixture(scope="session")
def shared_postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def own_postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def postgres_url(shared_postgres):
    name = f"test_{uuid.uuid4().hex}"
    yield shared_postgres.new_database(name)
    with psycopg.connect(shared_postgres.url, autocommit=True) as connection:
        connection.execute(f'DROP DATABASE "{name}" WITH (FORCE)')


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'registry.db'}"
    return request.getfixturevalue("postgres_url")
