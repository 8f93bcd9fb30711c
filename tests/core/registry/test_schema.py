import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import pldc_migrations
from pldc import Policy, Registry, RegistryError
from pldc.policy.storage.bundle import FORMAT, Bundle
from pldc.registry import Thresholds, tables
from pldc.registry.keys import hash_key
from tests.fixtures import make
from tests.support.policies import bundle_of

FIXTURES = Path(make.__file__).parent


def test_the_migrations_make_the_tables_that_the_code_declares(registry, engine):
    head = pldc_migrations.REVISIONS[-1]
    assert [registry.upgrade(), registry.upgrade()] == [(None, head), (head, head)]
    with engine.connect() as connection:
        context = MigrationContext.configure(
            connection, opts={"version_table": pldc_migrations.VERSION_TABLE}
        )
        assert compare_metadata(context, tables.metadata) == []


def test_the_list_of_revisions_is_alembics():
    scripts = ScriptDirectory(str(Path(pldc_migrations.__file__).parent))
    assert [script.revision for script in scripts.walk_revisions()][::-1] == list(pldc_migrations.REVISIONS)


def test_many_may_be_the_first_to_use_a_database(database_url):
    def first_use(_):
        with Registry(database_url) as registry:
            return registry.policies()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(first_use, range(6))) == [[]] * 6


def test_a_newer_schema_is_refused(registry, sql):
    registry.upgrade()
    sql("UPDATE pldc_schema SET version_num = '9999'")
    for use in (registry.live, registry.upgrade):
        with pytest.raises(RegistryError, match=r"newer schema 9999.*Upgrade pldc"):
            use()


def test_an_older_schema_waits_for_an_explicit_upgrade(registry, monkeypatch):
    registry.upgrade()
    monkeypatch.setattr(pldc_migrations, "REVISIONS", (*pldc_migrations.REVISIONS, "9999"))
    with pytest.raises(RegistryError, match=r"older schema .*pldc db upgrade"):
        registry.live()


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_policy_file_of_each_format_opens_whole(number):
    path = FIXTURES / f"format-{number}.pldc"
    policy = Policy.load(path)
    assert_answers_as_it_did(policy, FIXTURES / f"format-{number}.jsonl")
    stored, written_again = Bundle.read(path).arrays, bundle_of(policy).arrays
    assert {name: written_again[name] for name in stored} == stored


@pytest.mark.parametrize("revision", pldc_migrations.REVISIONS)
def test_a_database_of_each_schema_opens_whole(revision, database_url, registry, request):
    if database_url.startswith("sqlite"):
        shutil.copy(FIXTURES / f"schema-{revision}.sqlite", registry.location)
    else:
        psql = request.getfixturevalue("shared_postgres").programs / "psql"
        restore = [psql, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", FIXTURES / f"schema-{revision}.sql"]
        subprocess.run([*restore, database_url], check=True, stdout=subprocess.DEVNULL)
    assert registry.upgrade()[0] == revision

    (name,) = registry.policies()
    assert registry.live() == {name: 1}
    for info in registry.versions(name):
        assert info.created_at.tzinfo == UTC
        number = registry.bundle(name, info.version).format
        assert_answers_as_it_did(registry.load(name, info.version), FIXTURES / f"format-{number}.jsonl")
    moves = [(entry.action, entry.version, entry.forced, entry.reason) for entry in registry.history(name)]
    assert moves == [("promote", 1, False, ""), ("promote", 2, True, make.REASON), ("rollback", 1, False, "")]
    assert registry.thresholds(name) == Thresholds(1.0, 0.95)
    assert registry.keys.active() == {hash_key(make.SECRET): ("dispatch", "caller")}
    assert [key.name for key in registry.keys.list() if key.revoked_at] == ["former"]
    assert registry.decisions.read(name) == [make.DECISION]
    assert registry.promote(name, registry.store(registry.load(name)), force=True).version == 3


def assert_answers_as_it_did(policy, path):
    for then in make.read_answers(path):
        now = policy.prescribe(then["b"])
        assert (now.status, now.source) == (then["status"], then["source"])
        assert now.x == pytest.approx(then["x"], abs=1e-6)
        assert now.estimated_objective == pytest.approx(then["estimated_objective"])
