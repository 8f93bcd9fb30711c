"""A replica's own failures show, and lose nothing."""

import json
import shutil
import signal
import socket
from urllib.parse import quote, urlsplit

import psycopg
import pytest

from pldc import Registry
from pldc.registry.bundles import BundleRegistry
from pldc_service.reload.state_folder import folder_for
from tests.support.commands import run_pldc
from tests.support.policies import two_units
from tests.support.service import Served, eventually, run_at_start

# Run by each process as it starts. A request with one id sticks the event loop, and one policy waits to load.
FAULTY = """
import os, sys, time
if "--multiprocessing-fork" in sys.argv:
    from pldc.policy.answering.ladder import Ladder
    from pldc_service.answering.prescriber import Prescriber

    one, warm = Prescriber.one, Ladder.warm

    def stuck(self, body, *rest):
        time.sleep(600 * (b"stick" in body))
        return one(self, body, *rest)

    def slow(self, threads):
        while (self.name, self.version) == ("slow", 2) and not os.path.exists(os.environ["TMPDIR"] + "/go"):
            time.sleep(0.05)
        warm(self, threads)

    Prescriber.one, Ladder.warm = stuck, slow
"""


def faulty(url, folder):
    env = run_at_start(FAULTY, folder)
    return Served(url, folder, env=env)


def ask(served, **fields):
    return served.client().post("/prescribe", json={"b": [4, 10], **fields}).json()


@pytest.fixture
def registry(tmp_path):
    with Registry(f"sqlite:///{tmp_path / 'registry.db'}") as registry:
        registry.promote("units", registry.store(two_units()))
        registry.url = f"sqlite:///{registry.location}"
        yield registry


def test_a_version_that_is_slow_to_load_is_a_fault_of_its_own_and_holds_up_no_other(registry, tmp_path):
    registry.promote("units", registry.store(two_units()))
    registry.promote("slow", registry.store(two_units("slow")))
    with faulty(registry.url, tmp_path) as served:
        registry.promote("slow", registry.store(two_units("slow")))
        eventually(lambda: served.events("reload_fault"))
        registry.rollback("units")
        eventually(lambda: ask(served, policy="units")["version"] == 1)
        assert served.http.get("/health/ready").json() == {
            "status": "degraded",
            "database": "up",
            "reload_faults": 1,
        }
        assert ask(served, policy="slow")["version"] == 1
        served.workers()[0].kill()
        eventually(lambda: len(served.events("reload_fault")) == 2)
        assert ask(served, policy="units")["version"] == 1
        (tmp_path / "go").touch()
        eventually(lambda: ask(served, policy="slow")["version"] == 2)
        eventually(lambda: served.http.get("/health/ready").json()["status"] == "ready")


def test_a_replica_that_starts_while_a_version_loads_says_so_from_its_first_request(registry, tmp_path):
    registry.promote("a", registry.store(two_units("a")))
    for _ in range(2):
        registry.promote("slow", registry.store(two_units("slow")))
    with faulty(registry.url, tmp_path) as served:
        assert ask(served, policy="slow")["error"]["code"] == "not_ready"
        assert ask(served, policy="units")["status"] == "ok"


def test_a_version_that_the_database_is_slow_to_give_is_not_taken_for_an_outage(postgres_url, tmp_path):
    with Registry(postgres_url) as registry:
        registry.promote("units", registry.store(two_units()))
        with (
            Served(postgres_url, tmp_path, database_timeout=2) as served,
            psycopg.connect(postgres_url) as other,
        ):
            registry.store(two_units())
            served.workers()[0].suspend()
            registry.promote("units", 2)
            other.execute("LOCK TABLE arrays")
            served.workers()[0].resume()
            assert (
                "though the database is up" in eventually(lambda: served.events("reload_fault"))[0]["message"]
            )
            operator = served.client(registry.keys.create("night", "operator"))
            listed = "/operator/policies/units/versions"
            eventually(lambda: operator.get(listed).status_code != 401)
            assert [each["fault"] for each in operator.get(listed).json()] == [None, None]
            other.rollback()
            eventually(lambda: ask(served)["version"] == 2)


def test_a_worker_that_dies_or_sticks_is_replaced_logged_and_counted(registry, tmp_path):
    with faulty(registry.url, tmp_path) as served:
        served.workers()[0].kill()
        eventually(lambda: len(served.events("serving")) == 2)
        assert ask(served)["status"] == "ok"
        body = json.dumps({"b": [4, 10], "request_id": "stick"}).encode()
        with socket.create_connection(("127.0.0.1", urlsplit(served.url).port)) as connection:
            connection.sendall(
                b"POST /prescribe HTTP/1.1\r\ncontent-length: %d\r\n\r\n%b" % (len(body), body)
            )
            eventually(lambda: len(served.events("serving")) == 3)
        assert [event["reason"] for event in served.events("worker_replaced")] == ["died", "hung"]
        counts = [
            served.metric("pldc_workers_replaced_total", served.client(), reason=r) for r in ("died", "hung")
        ]
        assert counts == [1, 1]


def test_a_hang_up_loses_nothing_and_a_stop_with_half_sent_requests_is_quiet(registry, tmp_path):
    with Served(registry.url, tmp_path) as served:
        ids, (worker,) = [ask(served)["decision_id"]], served.workers()
        for process in (served.process, worker):
            process.send_signal(signal.SIGHUP)
        ids.append(ask(served)["decision_id"])
        assert served.workers() == [worker]
        halves = [socket.create_connection(("127.0.0.1", urlsplit(served.url).port)) for _ in range(30)]
        for number, connection in enumerate(halves):
            route = (b"/prescribe", b"/prescribe/batch", b"/operator/policies")[number % 3]
            connection.sendall(b"POST %b HTTP/1.1\r\ncontent-length: 99\r\n\r\n{" % route)
        ids.append(ask(served)["decision_id"])
        assert served.stop() == 0
        for connection in halves:
            connection.close()
    assert {json.loads(line)["level"].lower() for line in served.log().splitlines()} == {"info"}
    assert [decision.decision_id for decision in registry.decisions.read("units")] == ids


def test_a_deleted_sqlite_file_is_a_database_that_is_down(registry, tmp_path):
    def is_served_from_the_copy(served):
        eventually(lambda: served.http.get("/health/ready").json()["database"] == "down")
        return ask(served)["status"] == "ok" and not list(tmp_path.glob("registry.db"))

    with Served(registry.url, tmp_path / "replica") as served:
        eventually(lambda: list(served.state_dir.glob("*/copy/live.json")))
        registry.close()
        for file in tmp_path.glob("registry.db*"):
            file.unlink()
        assert is_served_from_the_copy(served)
    with Served(registry.url, tmp_path / "replica") as served:
        assert is_served_from_the_copy(served)
    with Registry(registry.url) as anew:
        assert anew.policies() == []
        with Served(registry.url, tmp_path / "replica") as served:
            assert (served.http.get("/health/ready").json()["database"], ask(served)["status"]) == (
                "down",
                "ok",
            )
            followed = json.loads(next(served.state_dir.glob("*/copy/live.json")).read_text())["registry_id"]
            anew.promote("other", anew.store(two_units("other")))
            run_pldc("db", "adopt", followed, env={"PLDC_DATABASE_URL": registry.url})
            eventually(lambda: ask(served).get("policy") == "other")


@pytest.mark.parametrize(
    ("url", "variable"),
    [
        ("postgresql://pldc@/pldc", "PGHOST"),
        ("postgresql://pldc@db/pldc", "PGPORT"),
        ("postgresql://db", "PGDATABASE"),
        ("postgresql://db/pldc", "PGUSER"),
        ("postgresql://", "PGSERVICE"),
        ("postgresql://pldc@db/pldc", "PGOPTIONS"),
        ("postgresql:///pldc?service={}", None),
        ("postgresql://pldc@db/pldc?hostaddr={}", None),
        ("postgresql://pldc@db/pldc?options={}", None),
        ("postgresql:///?service=grid", "PGSERVICEFILE"),
    ],
)
def test_databases_that_differ_beyond_their_address_have_their_own_folders(
    url, variable, monkeypatch, tmp_path
):
    folders = set()
    for name in ("staging", "production"):
        (tmp_path / name).write_text(f"[grid]\nhost={name}\n")
        value = str(tmp_path / name) if variable == "PGSERVICEFILE" else f"-csearch_path={name}"
        if variable:
            monkeypatch.setenv(variable, value)
        registry = BundleRegistry(url.format(quote(value)))
        folders |= {folder_for(tmp_path, registry.identity), folder_for(tmp_path, registry.location)}
    assert len(folders) == 3
    plain = BundleRegistry("postgresql://pldc@db:5432/pldc?sslmode=require&options=-cwork_mem%3D9MB")
    assert variable == "PGSERVICE" or plain.identity == plain.location


def test_a_released_folders_decisions_go_only_to_the_database_that_holds_its_versions(postgres_url, tmp_path):
    urls = {name: f"{postgres_url}?options=-csearch_path%3D{name}" for name in ("staging", "production")}
    for price, (name, url) in enumerate(urls.items(), 1):
        with psycopg.connect(postgres_url) as connection:
            connection.execute(f"CREATE SCHEMA {name}")
        with Registry(url) as registry:
            registry.promote("units", registry.store(two_units(price=price)))
    with (
        Served(urls["staging"], tmp_path, database_timeout=1) as served,
        psycopg.connect(postgres_url) as other,
    ):
        other.execute("LOCK TABLE staging.decisions")
        unsent = ask(served)["decision_id"]
        assert served.stop() == 0
    # As the release would have left it: under the bare address, and with no mark.
    [own] = served.state_dir.iterdir()
    (own / "database").unlink()
    shutil.move(own, folder_for(served.state_dir, registry.location))

    with Served(urls["production"], tmp_path) as served, Registry(urls["production"]) as registry:
        eventually(lambda: served.events("decisions_unsent"))
        assert not served.events("serving_copy")
        assert registry.decisions.read(None) == []
    with Served(urls["staging"], tmp_path), Registry(urls["staging"]) as registry:
        assert [each.decision_id for each in eventually(lambda: registry.decisions.read(None))] == [unsent]
