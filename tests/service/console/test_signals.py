"""What a watch has found, and a database that cannot be used, show at the top of every page."""

import re
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

from playwright.sync_api import expect

from pldc import Decision, Thresholds
from pldc.registry.bundles import BundleRegistry
from pldc.registry.watch.backlog import VersionKey
from pldc.registry.watch.results import Result
from tests.support.console import MARKUP, sign_in, stocked
from tests.support.policies import two_units
from tests.support.service import Served, eventually


def change(registry, statement):
    with closing(sqlite3.connect(registry.location)) as database, database:
        database.execute(statement)


def test_one_policys_alarms_show_on_the_pages_of_another_while_they_are_news(site, page):
    for name in ("watched", "elsewhere"):
        stocked(site, name)
    site.registry.set_thresholds("watched", Thresholds(max_gap=0.01))
    alarms = page.locator("#alarms")
    with BundleRegistry(f"sqlite:///{site.registry.location}") as registry:
        watch = registry.watch

        def judge_badly(status):
            made = (status, time.time(), "watched", 1)
            registry.decisions.write([Decision(*made, None, None, status, "pldc", 1.0, b"{}", b"{}")])
            watch.backlog.take_in()
            claimed = watch.backlog.claim("w", VersionKey("watched", 1), 1)
            watch.backlog.settle("w", claimed, [Result(*made, "suboptimal", 0.5)])

        judge_badly("unrepaired")
        watch.heartbeats.beat("w", {"watched": MARKUP}, once=True)
        sign_in(page, site, "elsewhere/history")
        expect(alarms).to_have_text(f"The watch of watched is failing. {MARKUP}")
        watch.heartbeats.beat("w", {"watched": None}, once=True)
        judge_badly("ok")
        expect(alarms).to_have_text(re.compile(r"^watched v1 has broken its largest allowed gap"))
        assert site.served.metric("pldc_watch_beyond_max_gap") == 1
        change(registry, "UPDATE watch_results SET judged_at = datetime(judged_at, '-61 minutes')")
        expect(alarms).to_be_empty()
        eventually(lambda: site.served.metric("pldc_watch_beyond_max_gap") == 0)

        watch.results.announce("watched", 2)
        expect(alarms).to_contain_text("watched v2 is a retrained candidate.")
        alarms.get_by_role("link").click()
        expect(page).to_have_url(re.compile("#/watched/version/2$"))
        registry.promote("watched", 2)
        expect(alarms).to_be_empty()
        change(registry, "UPDATE watch_heartbeats SET once = 0, seen_at = datetime(seen_at, '-1 minute')")
        expect(alarms).to_contain_text("The watch of watched has gone quiet.")
        watch.heartbeats.forget(["watched"])


def test_a_locked_file_and_another_registry_each_say_what_is_wrong(site, page, tmp_path):
    url, alarms = f"sqlite:///{tmp_path / 'registry.db'}", page.locator("#alarms")
    with BundleRegistry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        operator = registry.keys.create("night", "operator")
    with Served(url, tmp_path, database_timeout=1) as served:
        sign_in(page, SimpleNamespace(served=served, operator=operator), "units/decisions")
        with closing(sqlite3.connect(registry.location)) as other:
            other.execute("BEGIN IMMEDIATE")
            expect(alarms).to_contain_text(re.compile("log has stalled.*locked"))
        expect(alarms).to_be_empty()
        for file in tmp_path.glob("registry.db*"):
            file.unlink()
        with BundleRegistry(url) as anew:
            anew.upgrade()
        expect(alarms).to_contain_text(re.compile("holds another registry.*pldc db adopt"))
