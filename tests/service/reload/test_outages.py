"""The service goes on without its database, and loses no decision."""

import json
import shutil
import subprocess

import pytest

import pldc
from tests.support.policies import two_units
from tests.support.service import Callers, Served, cost_by_hand, eventually, has_ended


def ask(served, key=None):
    return served.client(key).post("/prescribe", json={"b": [4, 10]})


def test_no_request_fails_in_an_outage_and_every_decision_is_logged_once(own_postgres, tmp_path):
    url = own_postgres.url
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        registry.store(two_units(price=2.0))
        key, revoked = registry.keys.create("dispatch", "caller"), registry.keys.create("old", "caller")
        settings = {"auth": "keys", "master_deadline": 60}
        steady = Served(url, tmp_path / "steady", **settings).launch()
        with steady, Served(url, tmp_path / "restarted", **settings) as restarted:
            registry.keys.revoke("old")
            eventually(lambda: ask(restarted, revoked).status_code == 401)
            with Callers(steady, key=key) as throughout:
                eventually(lambda: registry.decisions.read("units", keys=["dispatch"], limit=1))
                own_postgres.stop(crash=True)
                eventually(lambda: steady.metric("pldc_spool_decisions", steady.client(key)) > 0)
                eventually(lambda: steady.http.get("/health/ready").json()["database"] == "down")
                assert steady.client(key).get("/policies/units").json()["versions"] is None

                before_restart = ask(restarted, key).json()
                assert restarted.stop() == 0
                assert restarted.events("decisions_unsent")
                restarted.start()
                assert restarted.events("serving_copy")
                assert [ask(restarted, bad).status_code for bad in (None, revoked)] == [401, 401]
                with Callers(restarted, key=key) as late:
                    late.wait_for(50)
                    own_postgres.start()
                    registry.promote("units", 2)
                    for callers in (throughout, late):
                        eventually(lambda callers=callers: callers.replies[-1][1]["version"] == 2)
            assert steady.metric("pldc_decisions_dropped_total", steady.client(key)) == 0
        logged = registry.decisions.read("units", keys=["dispatch"])

    assert throughout.failures == late.failures == []
    replies = [*throughout.replies, *late.replies, ([4, 10], before_restart)]
    assert all(a["estimated_objective"] == pytest.approx(cost_by_hand(b, a["version"])) for b, a in replies)
    assert len(logged) == len(replies)
    assert {d.decision_id: json.loads(d.answer) for d in logged} == {a["decision_id"]: a for _, a in replies}
    assert not list(tmp_path.rglob("spool/*"))


def test_a_copy_from_another_database_is_never_served(own_postgres, tmp_path):
    first, second = own_postgres.new_database("first"), own_postgres.new_database("second")
    with pldc.Registry(first) as registry:
        registry.promote("units", registry.store(two_units(price=1.0)))
    with Served(first, tmp_path) as served:
        assert ask(served).json()["estimated_objective"] == 9

    own_postgres.stop()
    with Served(second, tmp_path) as served:
        assert "no local copy" in ask(served).json()["error"]["message"]
        assert len(served.events("database_down")) == 1

    for copy in served.state_dir.rglob("*.pldc"):
        copy.write_bytes(copy.read_bytes()[:-40])
    with Served(first, tmp_path) as served:
        assert "the local copy is unusable" in ask(served).json()["error"]["message"]


def test_a_running_replica_follows_a_restore(shared_postgres, postgres_url, tmp_path):
    programs, dump = shared_postgres.programs, tmp_path / "pldc.dump"
    with pldc.Registry(postgres_url) as registry:
        registry.promote("units", registry.store(two_units(price=1.0)))
        subprocess.run([programs / "pg_dump", "--format=custom", f"--file={dump}", postgres_url], check=True)
        registry.promote("units", registry.store(two_units(price=2.0)))
    with Served(postgres_url, tmp_path) as served:
        assert ask(served).json()["estimated_objective"] == 13
        options = ["--clean", "--if-exists", "--single-transaction", f"--dbname={postgres_url}"]
        subprocess.run([programs / "pg_restore", *options, dump], check=True)
        eventually(lambda: ask(served).raise_for_status().json()["estimated_objective"] == 9)


def test_a_frozen_database_holds_up_no_answer(own_postgres, tmp_path):
    with pldc.Registry(own_postgres.url) as registry:
        registry.promote("units", registry.store(two_units()))
        # It is seen to be away long before any statement times out.
        with Served(own_postgres.url, tmp_path, database_timeout=600) as served, Callers(served) as callers:
            with own_postgres.frozen():
                eventually(lambda: served.http.get("/health/ready").json()["database"] == "down")
                eventually(lambda: served.metric("pldc_database_up") == 0)
                callers.wait_for(50)
            eventually(lambda: served.metric("pldc_database_up") == 1)
        assert callers.failures == []
        assert len(registry.decisions.read("units")) == len(callers.replies)


def test_answers_outlast_the_state_folder_and_workers_do_not_outlast_their_supervisor(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        with Served(url, tmp_path) as served:
            shutil.rmtree(served.state_dir)
            served.state_dir.write_text("A file, so that nothing can be written beneath it.")
            registry.promote("units", registry.store(two_units(price=2.0)))
            eventually(lambda: served.metric("pldc_live_version") == 2)
            answer = ask(served).json()
            eventually(lambda: served.events("spool_failed") and served.events("copy_failed"))
            assert served.metric("pldc_state_dir_fault") == 1
            served.state_dir.unlink()
            (decision,) = eventually(lambda: registry.decisions.read("units"))
            assert decision.decision_id == answer["decision_id"]
            eventually(lambda: served.metric("pldc_state_dir_fault") == 0)

            (worker,) = served.workers()
            eventually(lambda: not list(served.state_dir.rglob("spool/*")))
            # Or it might send the next decision before it is killed.
            served.process.suspend()
            try:
                ask(served)
            finally:
                served.process.kill()
            try:
                eventually(lambda: has_ended(worker))
            finally:
                if not has_ended(worker):
                    worker.kill()
            assert len(list(served.state_dir.rglob("spool/*"))) == 1
