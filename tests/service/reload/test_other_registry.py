"""A replica knows which registry it follows, and takes any other for an outage."""

import re
import shutil
import subprocess

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

import pldc
from pldc.registry.bundles import BundleRegistry
from pldc.registry.following import OtherRegistryError
from pldc_service.reload.state_folder import traces_in
from tests.release import stored
from tests.support.commands import run_pldc
from tests.support.policies import two_units
from tests.support.service import Callers, Served, eventually


def empty(server, url):
    name = conninfo_to_dict(url)["dbname"]
    with psycopg.connect(server.url, autocommit=True) as connection:
        connection.execute(f'DROP DATABASE "{name}" WITH (FORCE)')
    server.new_database(name)


def ask(served, key=None, policy="units"):
    return served.client(key).post("/prescribe", json={"policy": policy, "b": [4, 10]})


def id_to_adopt(message):
    return re.search(r"`pldc db adopt (\w+)`", message)[1]


def test_two_replicas_outlast_an_emptied_database_and_follow_a_new_one_only_on_purpose(
    shared_postgres, postgres_url, tmp_path
):
    url, programs, dump = postgres_url, shared_postgres.programs, tmp_path / "pldc.dump"

    def logged():
        with pldc.Registry(url) as registry:
            return sorted(decision.decision_id for decision in registry.decisions.read(None))

    with pldc.Registry(url) as registry:
        for name in ("units", "other"):
            registry.promote(name, registry.store(two_units(name)))
        key = registry.keys.create("dispatch", "caller")
    subprocess.run([programs / "pg_dump", "--format=custom", f"--file={dump}", url], check=True)
    steady, restarted = (
        Served(url, tmp_path / name, "--default-policy", "units", auth="keys").launch() for name in "ab"
    )
    with steady, restarted:
        empty(shared_postgres, url)
        with Callers(steady, key=key) as callers:
            assert "is empty" in eventually(lambda: steady.events("other_registry"))[0]["message"]
            ids = [ask(restarted, key).json()["decision_id"]]
            restarted.stop()
            ids.append(ask(restarted.start(), key).json()["decision_id"])
            for served in (steady, restarted):
                assert served.http.get("/health/ready").json()["database"] == "down"
                assert len(list(served.state_dir.rglob("*.pldc"))) == 2
            # With no --clean, so this fails if a replica has made any table.
            subprocess.run([programs / "pg_restore", "--exit-on-error", f"--dbname={url}", dump], check=True)
            eventually(lambda: steady.events("database_up") and restarted.events("database_up"))
        assert callers.failures == []
        ids += [answer["decision_id"] for _, answer in callers.replies]
        eventually(lambda: logged() == sorted(ids))

        empty(shared_postgres, url)
        followed = id_to_adopt(steady.events("other_registry")[0]["message"])
        environment = {"PLDC_DATABASE_URL": url}
        assert "Nothing is live" in run_pldc("db", "adopt", followed, env=environment, expect=3).stderr
        with pldc.Registry(url) as registry:
            registry.promote("units", registry.store(two_units(price=2.0)))
            new_key = registry.keys.create("dispatch", "caller")
        answers = [ask(served, key).json() for served in (steady, restarted)]
        for served in (steady, restarted):
            eventually(lambda served=served: served.metric("pldc_spool_decisions", served.client(key)) == 1)
            assert ask(served, new_key).status_code == 401
        assert ([answer["estimated_objective"] for answer in answers], logged()) == ([9, 9], [])

        assert "not a registry's id" in run_pldc("db", "adopt", "units", env=environment, expect=2).stderr
        assert "serve units@1" in run_pldc("db", "adopt", followed, env=environment).stdout
        eventually(lambda: logged() == sorted(answer["decision_id"] for answer in answers))
        for served in (steady, restarted):
            eventually(lambda served=served: ask(served, new_key).json().get("estimated_objective") == 13)
            assert (ask(served, key).status_code, ask(served, new_key, "other").status_code) == (401, 404)


def test_a_policy_that_a_restored_backup_lacks_is_served_until_it_is_retired(
    shared_postgres, postgres_url, tmp_path
):
    programs, dump = shared_postgres.programs, tmp_path / "pldc.dump"
    with pldc.Registry(postgres_url) as registry:
        registry.keys.create("dispatch", "caller")
        subprocess.run([programs / "pg_dump", "--format=custom", f"--file={dump}", postgres_url], check=True)
        registry.promote("units", registry.store(two_units()))
        with Served(postgres_url, tmp_path) as served:
            options = ["--clean", "--if-exists", "--single-transaction", f"--dbname={postgres_url}"]
            subprocess.run([programs / "pg_restore", *options, dump], check=True)
            fault = eventually(lambda: served.http.get("/policies").json()["policies"][0]["fault"])
            assert ask(served).json()["estimated_objective"] == 9
            registry.promote(*registry.import_file(re.search(r"\S+\.pldc", fault["message"])[0]))
            eventually(lambda: served.http.get("/health/ready").json()["status"] == "ready")
            registry.retire("units")
            eventually(lambda: ask(served).status_code == 503)


@stored.each_release
@pytest.mark.parametrize("has_copy", [True, False])
def test_a_released_folder_knows_its_registry_from_any_other(release, has_copy, tmp_path):
    folder, (own, other) = tmp_path / "state", (f"sqlite:///{tmp_path / name}" for name in ("own", "other"))
    shutil.copytree(release.folder / "state", folder)
    if not has_copy:
        shutil.rmtree(folder / "copy")

    def followed_in(url):
        with BundleRegistry(url) as registry:
            following = registry.follow(lambda: traces_in(folder))
            registry.confirm()
            return following.registry_id

    with pytest.raises(OtherRegistryError, match="is empty"):
        followed_in(other)
    with BundleRegistry(other) as registry:
        registry.promote("units", registry.store(two_units()))
        for copy in folder.glob("copy/*.pldc"):
            registry.promote(*registry.import_file(copy), force=True)
        with pytest.raises(OtherRegistryError, match="another registry") as refusal:
            followed_in(other)
        registry.adopt(id_to_adopt(str(refusal.value)))
    # Each upgrade of one backup gives it the same id.
    ids = []
    for url in (own, f"{own}-restored"):
        release.restore(url)
        with pldc.Registry(url) as registry:
            registry.upgrade()
        ids.append(followed_in(url))
    assert None is not ids[0] == ids[1] != followed_in(other)
