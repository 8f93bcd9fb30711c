import socket
import sqlite3
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest

from pldc import InputError, Registry, RegistryError
from pldc.registry.decisions import Decision
from tests.support.policies import two_units
from tests.support.postgres import PASSWORD

DECISION = Decision("id", 1.0, "units", 1, None, None, "ok", "pldc", 1.0, b"{}", b"{}")


@pytest.fixture
def dead_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def all_that_is_said(error):
    return "".join(traceback.format_exception(error.with_traceback(None)))


def test_the_default_is_a_file_in_the_users_data_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("PLDC_DATABASE_URL")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    with Registry() as registry:
        assert registry.policies() == []
    assert [str(path) for path in tmp_path.rglob("*.db")] == [registry.location]


def test_the_default_file_is_private_even_if_a_release_made_it(monkeypatch, tmp_path):
    monkeypatch.delenv("PLDC_DATABASE_URL")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    for _ in ("new", "released"):
        with Registry() as registry:
            registry.store(two_units())
            folder = Path(registry.location).parent
            paths = [folder, *folder.iterdir()]
            assert [path.stat().st_mode & 0o077 for path in paths] == [0] * 4
        folder.chmod(0o755)
        Path(registry.location).chmod(0o644)


@pytest.mark.parametrize("scheme", ["postgres", "postgresql+psycopg", "postgresql+psycopg2"])
def test_the_usual_spellings_of_a_postgres_url_work(postgres_url, scheme):
    with Registry(postgres_url.replace("postgresql", scheme, 1)) as registry:
        assert registry.policies() == []


@pytest.mark.parametrize(
    "url",
    [
        "pldc:hunter2@127.0.0.1:{port}",
        "postgresql://pldc:hunter2/pldc",
        "postgresql://pldc:x@hunter2@127.0.0.1:{port}/pldc",
        "mysql://pldc:hunter2@127.0.0.1:{port}/pldc",
        "sqlite://",
        "sqlite://registry.db",
    ],
)
def test_a_bad_url_is_explained_without_its_password(url, dead_port):
    with pytest.raises(InputError, match="database URL") as caught:
        Registry(url.format(port=dead_port))
    assert "hunter2" not in all_that_is_said(caught.value)


@pytest.mark.parametrize("url", ["pldc:hunter2@127.0.0.1:{}/db", "pldc@127.0.0.1:{}/db?password=hunter2"])
def test_an_unreachable_database_is_named_without_its_password(url, dead_port):
    with Registry("postgresql://" + url.format(dead_port)) as registry:
        with pytest.raises(RegistryError, match=rf"127.0.0.1:{dead_port}/db.*refused") as caught:
            registry.live()
        assert "hunter2" not in all_that_is_said(caught.value) + repr(registry)


def test_the_password_may_come_from_a_file(postgres_url, tmp_path, monkeypatch):
    url, path = postgres_url.replace(f":{PASSWORD}", ""), tmp_path / "password"
    monkeypatch.setenv("PLDC_DATABASE_PASSWORD_FILE", str(path))
    with pytest.raises(InputError, match="cannot read"):
        Registry(url)
    path.write_text("wrong\n")
    with Registry(url) as registry, pytest.raises(RegistryError, match="authentication failed"):
        registry.live()
    path.write_bytes(f"{PASSWORD}\r\n".encode())
    with Registry(url) as registry:
        assert registry.live() == {}


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("Not a database. " * 100)
    for place, message in ((path, "not a database"), (path / "inside.db", "exists")):
        with Registry(f"sqlite:///{place}") as registry, pytest.raises(RegistryError, match=message):
            registry.live()
    assert path.read_text() == "Not a database. " * 100


def test_a_writer_that_never_lets_go_of_sqlite_holds_up_no_reader_and_no_writer_for_ever(monkeypatch):
    monkeypatch.setenv("PLDC_DATABASE_TIMEOUT", "0.2")
    with Registry() as registry:
        registry.store(two_units())
        with closing(sqlite3.connect(registry.location)) as other:
            other.execute("BEGIN IMMEDIATE")
            assert registry.policies() == ["units"]
            with pytest.raises(RegistryError, match="locked"):
                registry.store(two_units())


def test_a_registry_outlives_a_restart_and_a_freeze_of_postgres(own_postgres, monkeypatch):
    with Registry(own_postgres.url) as patient:
        patient.promote("units", patient.store(two_units()))
    monkeypatch.setenv("PLDC_DATABASE_TIMEOUT", "1")
    with Registry(own_postgres.url) as registry:
        registry.live()
        own_postgres.stop(crash=True)
        with pytest.raises(RegistryError):
            registry.live()
        own_postgres.start()
        assert registry.live() == {"units": 1}

        # The limit is the test's own way out; the server thaws before the thread is awaited.
        with (
            ThreadPoolExecutor() as pool,
            own_postgres.frozen(),
            pytest.raises(RegistryError, match="timeout"),
        ):
            pool.submit(registry.decisions.write, [DECISION]).result(60)
        registry.decisions.write([DECISION])
        assert registry.decisions.read("units") == [DECISION]


def test_a_freeze_in_the_middle_of_a_transaction_is_given_up_on(own_postgres, monkeypatch):
    monkeypatch.setenv("PLDC_DATABASE_TIMEOUT", "1")
    with Registry(own_postgres.url) as registry, ThreadPoolExecutor() as pool:

        def ask_while_frozen():
            with registry._database._transaction(write=False) as connection, own_postgres.frozen():
                pool.submit(connection.exec_driver_sql, "SELECT 1").result(60)

        with pytest.raises(RegistryError, match="no answer for 2 seconds"):
            ask_while_frozen()


def test_libpqs_urls_with_several_hosts_or_a_socket_folder_work(shared_postgres, postgres_url, dead_port):
    port, folder = shared_postgres.port, quote(str(shared_postgres.socket_folder), safe="")
    for hosts in (f"127.0.0.1:{dead_port},127.0.0.1:{port}", f"{folder}:{port}"):
        url = postgres_url.replace(f"127.0.0.1:{port}", hosts) + "?target_session_attrs=read-write"
        with Registry(url) as registry:
            assert (registry.policies(), PASSWORD in registry.location) == ([], False)
