"""A log that is not whole says so: at the top of the console's pages, and with each export."""

import re
import shutil
from contextlib import contextmanager
from datetime import UTC, datetime
from types import SimpleNamespace
from urllib.parse import unquote

import psycopg
import pytest
from playwright.sync_api import expect
from psycopg.conninfo import conninfo_to_dict

from pldc.registry.bundles import BundleRegistry
from tests.support.browser import chromium
from tests.support.commands import run_pldc
from tests.support.console import press, sign_in
from tests.support.policies import two_units
from tests.support.service import Served, eventually


@pytest.fixture(scope="module")
def site(tmp_path_factory, shared_postgres):
    """The browser looks at `served`, and `other` is a second replica."""
    url, folder = shared_postgres.new_database(), tmp_path_factory.mktemp("stalls")
    with BundleRegistry(url) as registry, chromium() as browser:
        registry.promote("units", registry.store(two_units()))
        operator = registry.keys.create("night", "operator")
        replicas = [Served(url, folder / name).launch() for name in "ab"]
        with replicas[0] as served, replicas[1] as other:
            yield SimpleNamespace(
                url=url, registry=registry, browser=browser, operator=operator, served=served, other=other
            )


@contextmanager
def read_only(server, url):
    name = conninfo_to_dict(url)["dbname"]

    def switch(mode):
        with psycopg.connect(server.url, autocommit=True) as connection:
            connection.execute(f'ALTER DATABASE "{name}" SET default_transaction_read_only = {mode}')
            connection.execute(
                "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = %s", [name]
            )

    switch("on")
    try:
        yield
    finally:
        switch("off")


def ask(served):
    return served.http.post("/prescribe", json={"b": [4, 10]}).raise_for_status().json()["decision_id"]


def name_of(served):
    return next(served.state_dir.glob("*/replica")).read_text()


def exported(site, *options):
    """What the command writes, and its warning."""
    done = run_pldc("decisions", "export", "units", *options, env={"PLDC_DATABASE_URL": site.url})
    return done.stdout, " ".join(done.stderr.split()).partition("warning: ")[2]


def is_whole(site):
    return site.registry.replicas.doubts(datetime.now(UTC).timestamp() - 0.001, None) == []


def test_an_export_waits_for_decisions_on_their_way(site):
    eventually(lambda: is_whole(site))
    operator = site.served.client(site.operator)

    def is_exported_at_once():
        ids, export = [ask(site.served), ask(site.other)], operator.get("/operator/policies/units/decisions")
        is_doubted = "Decision-Warning" in export.raise_for_status().headers
        assert is_doubted or all(each in export.text for each in ids)
        # On a busy machine its patience may run out.
        return not is_doubted

    eventually(is_exported_at_once)


def test_a_read_only_database_shows_on_every_page_and_in_each_export(site, page, shared_postgres):
    before, early = datetime.now(UTC).isoformat(), ask(site.served)
    eventually(lambda: is_whole(site))
    with read_only(shared_postgres, site.url):
        ids = [ask(site.served), ask(site.other)]
        sign_in(page, site, "units/overview")
        for tab in ("Compare", "Try an input", "Decisions", "History"):
            page.get_by_role("link", name=tab, exact=True).click()
            expect(page.locator("#alarms")).to_contain_text(re.compile("log has stalled.*read-only"))
        expect(page.locator("#database")).to_have_text("Decision log stalled")
        press(page, "Export CSV")
        outcome = page.get_by_role("region", name="Decision log").get_by_role("alert")
        expect(outcome).to_contain_text(re.compile(f"may be incomplete.*{name_of(site.other)}"))
        expect(page.locator("#alarms")).to_contain_text(f"Replica {name_of(site.other)}")

        rows, warning = exported(site)
        assert [each in rows for each in (early, *ids)] == [True, False, False]
        assert all(words in warning for words in ("read-only", name_of(site.served), name_of(site.other)))
        assert exported(site, "--until", before)[1] == ""
    expect(page.locator("#alarms")).to_be_empty()
    expect(page.locator("#database")).to_have_text("Database up")
    rows, _ = exported(site)
    assert [rows.count(each) for each in ids] == [1, 1]


def test_an_export_names_another_replica_that_cannot_spool_and_then_what_it_dropped(site, page):
    (spool,), operator = site.other.state_dir.glob("*/replica"), site.served.client(site.operator)
    spool = spool.with_name("spool")
    eventually(lambda: is_whole(site))
    shutil.rmtree(spool, ignore_errors=True)
    spool.write_text("A file, so that nothing can be written beneath it.")
    unsent = ask(site.other)
    sign_in(page, SimpleNamespace(served=site.other, operator=site.operator), "units/history")
    expect(page.locator("#alarms")).to_contain_text(re.compile("log has stalled.*cannot be spooled"))
    export = operator.get("/operator/policies/units/decisions")
    assert unsent not in export.text
    assert f"Replica {name_of(site.other)}" in unquote(export.headers["Decision-Warning"])

    spool.unlink()
    eventually(lambda: unsent in operator.get("/operator/policies/units/decisions").text)
    expect(page.locator("#alarms")).to_be_empty()

    (spool / "1-3-damaged.records").write_bytes(b"no record")
    sign_in(page, site, "units/try")
    expect(page.locator("#alarms")).to_contain_text(re.compile("has lost decisions.*dropped: 3"))
    assert "dropped: 3" in exported(site)[1]
    eventually(lambda: is_whole(site))
    site.registry.decisions.prune(datetime.now(UTC))
    expect(page.locator("#alarms")).to_be_empty()


def test_a_killed_replica_is_waited_for_until_it_is_forgotten_and_a_stopped_one_is_not(site, tmp_path):
    def doubts():
        return " ".join(site.registry.replicas.doubts(None, None))

    environment = {"PLDC_DATABASE_URL": site.url}
    with Served(site.url, tmp_path) as killed:
        for process in (killed.process, *killed.workers()):
            process.kill()
    assert f"`pldc db forget {name_of(killed)}`" in doubts()
    assert "No replica is named" in run_pldc("db", "forget", "x", env=environment, expect=2).stderr
    run_pldc("db", "forget", name_of(killed), env=environment)
    site.other.stop()
    eventually(lambda: doubts() == "")
    site.other.start()
