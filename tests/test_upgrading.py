"""The upgrade of docs/operations.md, from a real replica of the release that is under load."""

import json

import psycopg

from pldc import Registry
from tests.release import stored
from tests.support.commands import run_pldc
from tests.support.policies import two_units
from tests.support.release import released
from tests.support.service import Callers, Served, eventually


def test_a_released_replica_answers_throughout_and_each_decision_is_logged_once(own_postgres, tmp_path):
    release, url, file = released(), own_postgres.url, tmp_path / "units.pldc"
    database = {"PLDC_DATABASE_URL": url}
    stored.restore_dump(own_postgres, url)
    two_units().save(file)
    stock = "import pldc, sys; r = pldc.Registry(); r.promote(*r.import_file(sys.argv[1]))"
    release.python("-c", stock, file, env=database)

    def replica(name, env=None):
        shared = {"state_dir": tmp_path / "state", "retention_days": 0, "master_deadline": 60}
        return Served(url, tmp_path / name, "--default-policy", "units", env=env, **shared)

    with Registry(url) as registry:
        with replica("old", release.environment) as old:
            with Callers(old) as callers:
                callers.wait_for(50)
                run_pldc("db", "upgrade", env=database)

                # It has checked the schema once, and so it goes on following and logging.
                registry.promote("units", registry.store(two_units(price=2.0)))
                eventually(lambda: any(logged.version == 2 for logged in registry.decisions.read("units")))
                assert old.events("database_down") == []

                # After any failure it checks again, refuses the schema, and spools.
                own_postgres.stop()
                eventually(lambda: old.events("database_down") and old.events("log_delayed"))
                own_postgres.start()
                callers.wait_for(50)
            assert old.http.get("/health/ready").raise_for_status().json()["database"] == "down"
        assert old.events("decisions_unsent")

        with replica("new") as new, Callers(new) as later:
            later.wait_for(50)
        assert callers.failures == later.failures == []
        assert {reply["version"] for _, reply in later.replies} == {2}
        assert list((tmp_path / "state").rglob("*.segment")) == []

        answered = sorted(reply["decision_id"] for _, reply in callers.replies + later.replies)
        assert sorted(decision.decision_id for decision in registry.decisions.read("units")) == answered
    with psycopg.connect(url) as connection:
        noted = connection.execute(
            "SELECT decision_ids FROM watch_arrivals WHERE policy = 'units'"
        ).fetchall()
    assert sorted(decision_id for (ids,) in noted for decision_id in json.loads(ids)) == answered
