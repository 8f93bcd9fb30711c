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


@pytest.fixture
def restore(database_url, registry, request):
    """Fills the empty database with the fixture of a revision."""

    def run(revision):
        if database_url.startswith("sqlite"):
            shutil.copy(FIXTURES / f"schema-{revision}.sqlite", registry.location)
        else:
            psql = request.getfixturevalue("shared_postgres").programs / "psql"
            command = [psql, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", FIXTURES / f"schema-{revision}.sql"]
            subprocess.run([*command, database_url], check=True, stdout=subprocess.DEVNULL)

    return run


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
def test_a_database_of_each_schema_opens_whole(revision, registry, restore):
    restore(revision)
    assert registry.upgrade()[0] == revision

    (name,) = registry.policies()
    assert registry.live() == {name: 1}
    for info in registry.versions(name):
        assert info.created_at.tzinfo == UTC
        number = registry.bundle(name, info.version).format
        assert_answers_as_it_did(registry.load(name, info.version), FIXTURES / f"format-{number}.jsonl")
    moves = [(entry.action, entry.version, entry.forced, entry.reason) for entry in registry.history(name)]
    assert moves == [("promote", 1, False, ""), ("promote", 2, True, make.REASON), ("rollback", 1, False, "")]
    assert registry.keys.active() == {hash_key(make.SECRET): ("dispatch", "caller")}
    assert [key.name for key in registry.keys.list() if key.revoked_at] == ["former"]
    registry.watch.backlog.take_in()
    if revision == "0001":
        assert (registry.thresholds(name), registry.proving(name)) == (Thresholds(1.0, 0.95), "on-request")
        assert registry.decisions.read(name) == [make.DECISION]
        assert registry.watch.backlog.waiting() == {(name, 1): 1}
    else:
        assert (registry.thresholds(name), registry.proving(name)) == (Thresholds(1.0, 0.95, 0.02), "always")
        assert registry.decisions.read(name) == [make.DECISION, make.WAITING, make.ARRIVED]
        assert registry.watch.backlog.waiting() == {(name, 2): 2}
        assert registry.watch.results.worst(name, 1, 5) == [(make.RESULT, make.DECISION.inputs)]
        assert registry.watch.reports()[name].versions[1].beyond_max_gap
    assert registry.promote(name, registry.store(registry.load(name)), force=True).version == 3


def test_an_upgrade_queues_only_the_newest_of_a_long_log(registry, restore, sql):
    restore("0001")
    sql(
        "WITH RECURSIVE later(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM later WHERE n < 10050) "
        "INSERT INTO decisions SELECT 'later-' || n, time + n, policy, CASE WHEN n > 50 THEN 2 ELSE 1 END, "
        "request_id, key, status, source, elapsed_us, inputs, answer FROM decisions, later"
    )
    registry.upgrade()
    registry.watch.backlog.take_in()
    assert registry.watch.backlog.waiting() == {(make.NAME, 2): 10_000}
    assert sql("SELECT count(*) FROM decisions") == [(10_051,)]


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_backup_from_before_an_upgrade_is_restored_over_it(
    database_url, registry, restore, shared_postgres, tmp_path
):
    restore("0001")
    programs, backup = shared_postgres.programs, tmp_path / "pldc.dump"
    subprocess.run([programs / "pg_dump", "--format=custom", f"--file={backup}", database_url], check=True)
    registry.upgrade()
    registry.decisions.write([make.ARRIVED])

    options = ["--clean", "--if-exists", "--single-transaction", f"--dbname={database_url}"]
    subprocess.run([programs / "pg_restore", *options, backup], check=True)
    assert registry.upgrade() == ("0001", pldc_migrations.REVISIONS[-1])
    registry.watch.backlog.take_in()
    assert registry.watch.backlog.waiting() == {(make.NAME, 1): 1}


def assert_answers_as_it_did(policy, path):
    for then in make.read_answers(path):
        now = policy.prescribe(then["b"])
        assert (now.status, now.source) == (then["status"], then["source"])
        assert now.x == pytest.approx(then["x"], abs=1e-6)
        assert now.estimated_objective == pytest.approx(then["estimated_objective"])
