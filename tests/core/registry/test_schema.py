import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import pldc_migrations
from pldc import Registry, RegistryError
from pldc.registry import tables
from tests.release.stored import FIRST


@pytest.fixture
def first_release(database_url, request):
    """Fills the empty database with that of release 0.1.0."""
    server = None if database_url.startswith("sqlite") else request.getfixturevalue("shared_postgres")
    FIRST.restore(database_url, server)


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


def test_an_upgrade_queues_only_the_newest_of_a_long_log(registry, first_release, sql):
    sql(
        "WITH RECURSIVE later(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM later WHERE n < 10050) "
        "INSERT INTO decisions SELECT 'later-' || n, time + n, policy, CASE WHEN n > 50 THEN 2 ELSE 1 END, "
        "request_id, key, status, source, elapsed_us, inputs, answer FROM decisions, later"
    )
    registry.upgrade()
    registry.watch.backlog.take_in()
    assert registry.watch.backlog.waiting() == {("fixture", 2): 10_000}
    assert sql("SELECT count(*) FROM decisions") == [(10_051,)]


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_backup_from_before_an_upgrade_is_restored_over_it(
    database_url, registry, first_release, shared_postgres, tmp_path
):
    programs, backup = shared_postgres.programs, tmp_path / "pldc.dump"
    subprocess.run([programs / "pg_dump", "--format=custom", f"--file={backup}", database_url], check=True)
    registry.upgrade()
    registry.decisions.write([registry.decisions.read(None)[0]._replace(decision_id="later")])

    options = ["--clean", "--if-exists", "--single-transaction", f"--dbname={database_url}"]
    subprocess.run([programs / "pg_restore", *options, backup], check=True)
    assert registry.upgrade() == ("0001", pldc_migrations.REVISIONS[-1])
    registry.watch.backlog.take_in()
    assert registry.watch.backlog.waiting() == {("fixture", 1): 1}
