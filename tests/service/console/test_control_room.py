"""What an operator looks for in the console when something has gone wrong."""

import csv
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from pldc import Decision, Registry
from pldc.policy.data.record import Evaluation, Scores, Speed
from pldc.registry import Thresholds
from tests.support.console import MARKUP, ask, picture, press, sign_in, stocked, tile
from tests.support.policies import two_units
from tests.support.service import Served, eventually


def test_a_decision_is_found_shown_whole_and_replayed_through_another_version(site, page):
    stocked(site, "found")
    for demand, request_id in ((4, "early"), (30, f"a/b {MARKUP}"), (5, "late")):
        fields = {"policy": "found", "b": [demand, 10], "request_id": request_id, "prices": True}
        answer = site.served.http.post("/prescribe", json=fields).json()
    eventually(lambda: len(site.registry.decisions.read("found")) == 3)
    sign_in(page, site, "found/decisions")
    rows = page.locator("tbody tr")
    expect(rows).to_contain_text(["late", MARKUP, "early"])
    picture(page, "decisions")
    for label, text, left in (
        ("Decision or request id", answer["decision_id"], ["late"]),
        ("Decision or request id", f"a/b {MARKUP}", ["infeasible"]),
        ("To (UTC)", "2001-01-01 14:05", []),
        ("True gap of at least", "0.1%", []),
    ):
        page.get_by_label(label).fill(text)
        press(page, "Search")
        expect(rows).to_have_count(len(left))
        expect(page.locator("#view")).to_contain_text(left[0] if left else "No logged decision matches.")
        page.get_by_label(label).fill("")
    page.get_by_label("From (UTC)").fill("noon")
    press(page, "Search")
    expect(page.get_by_role("alert")).to_contain_text('From (UTC) is "noon"')
    page.get_by_label("From (UTC)").fill("")
    page.get_by_label("Status").select_option("infeasible")
    press(page, "Search")
    expect(rows).to_have_count(1)

    rows.get_by_role("link").click()
    decision, replay = (page.get_by_role("region", name=name, exact=True) for name in ("Decision", "Replay"))
    expect(decision).to_contain_text(f"{MARKUP}30")
    expect(decision).to_contain_text("Violated")
    replay.get_by_label("Version").select_option("3")
    press(replay, "Replay")
    expect(replay).to_contain_text("Of v3")
    picture(page, "decision")
    page.go_back()
    expect(page.get_by_label("Status")).to_have_value("infeasible")


def test_a_late_decision_says_why(site, page):
    stocked(site, "late")
    answer = site.served.http.post("/prescribe", json={"policy": "late", "b": [4, 10], "timeout": 0}).json()
    eventually(lambda: site.registry.decisions.read("late"))
    sign_in(page, site, "late/decisions")
    page.get_by_role("link", name=answer["decision_id"]).click()
    expect(page.get_by_role("alert")).to_contain_text("The cause is “timeout”.")


def test_an_export_takes_a_window_by_the_servers_clock_and_says_what_it_wrote(site, page):
    site.registry.store(two_units("window"))
    now = datetime.now(UTC).replace(microsecond=0)
    ages = {"old": 200_000, "recent": 4000, "new": 10}
    site.registry.decisions.write(
        Decision(name, now.timestamp() - age, "window", 1, None, None, "ok", "pldc", 1, b"{}", b"{}")
        for name, age in ages.items()
    )
    page.clock.set_fixed_time(datetime(2001, 1, 1, tzinfo=UTC))
    sign_in(page, site, "window/history")
    end = datetime.fromtimestamp(now.timestamp() - 60, UTC)
    page.get_by_label("To (UTC)").fill(f"{end:%Y-%m-%d %H:%M:%S}")
    with page.expect_download() as download:
        press(page, "Export CSV")
    name = download.value.suggested_filename
    assert name.startswith("window-decisions-from-2")
    assert name.endswith(f"-to-{end + timedelta(seconds=1):%Y%m%dT%H%M%S}Z.csv")
    with download.value.path().open(encoding="utf-8-sig") as file:
        assert [row["decision_id"] for row in csv.DictReader(file)] == ["recent"]
    expect(page.get_by_role("status")).to_have_text(f"Decisions written to {name}: 1.")
    picture(page, "export")


def test_refusals_every_status_and_a_damaged_version_show(site, page):
    stocked(site, "loud")
    for fields in ({"version": 9}, {"version": 9}, {"repair": False}):
        site.served.http.post("/prescribe", json={"policy": "loud", "b": [14, 10], **fields})
    with closing(sqlite3.connect(site.folder / "registry.db")) as database, database:
        database.execute(
            "UPDATE arrays SET data = zeroblob(length(data)) WHERE policy = 'loud' AND version = 2"
        )
    sign_in(page, site, "loud")
    expect(tile(page, "Unrepaired")).to_have_text("1")
    expect(page.get_by_text("2 × 409 version_mismatch")).to_be_visible()
    damaged = page.get_by_role("row", name="v2")
    expect(damaged).to_contain_text("unreadable")
    picture(page, "overview")
    damaged.get_by_role("link", name="v2").click()
    expect(page.get_by_role("alert")).to_contain_text("damaged")
    expect(page.get_by_text("no objection")).to_have_count(0)


def test_a_hung_database_is_not_blamed_on_the_service(site, page, own_postgres, tmp_path):
    with Registry(own_postgres.url) as registry:
        registry.promote("units", registry.store(two_units()))
        key = registry.keys.create("operator", "operator")
    with Served(own_postgres.url, tmp_path, database_timeout=60) as served:
        page.goto(f"{served.url}/console")
        page.get_by_label("Operator's key").fill(key)
        press(page, "Sign in")
        expect(page.get_by_text("v1 is live")).to_be_visible()
        with own_postgres.frozen():
            expect(page.locator("#database")).to_have_text("Database not answering")
            expect(page.locator("#alarms")).to_contain_text("The replica goes on answering")
            assert "The service did not reply" not in page.inner_text("body")


def test_a_rollback_past_the_gate_shows_the_objection_and_needs_a_reason(site, page):
    site.registry.store(two_units("back", served=(1.0, 0.5)))
    site.registry.promote("back", 1, force=True, reason="the only one")
    site.registry.promote("back", site.registry.store(two_units("back")))
    site.registry.set_proving("back", "on-request")
    sign_in(page, site, "back/history")
    dialog = page.get_by_role("dialog")
    for close in (lambda: page.keyboard.press("Escape"), page.go_back):
        press(page, "Roll back…")
        expect(dialog).to_contain_text("50% of its unproven answers were optimal")
        close()
        expect(dialog).to_have_count(0)
        page.wait_for_function("() => !history.state")
        assert page.url.endswith("#/back/history")
    press(page, "Roll back…")
    expect(dialog).to_contain_text("The gate objects")
    press(dialog, "Roll back")
    expect(dialog).to_contain_text("Give a reason for this move.")
    picture(page, "rollback")
    dialog.get_by_label("Reason").fill("v2 trips a relay")
    press(dialog, "Roll back")
    expect(page.get_by_role("row", name="Rolled back")).to_contain_text(
        "v2 trips a relayOverridden: In validation"
    )


def test_open_pages_follow_the_registry_and_keep_what_was_typed(site, page):
    stocked(site, "open")
    sign_in(page, site, "open/try")
    demand, version = page.get_by_label(MARKUP), page.get_by_label("Version")
    demand.fill("1,5")
    press(page, "Ask")
    expect(page.get_by_role("alert")).to_contain_text("no commas")
    demand.fill("4.0000000000009")
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_label("Raw policy").check()
    site.registry.promote("open", 2)
    expect(version).to_have_value("2")
    expect(demand).to_have_value("4.0000000000009")
    expect(page.get_by_label("Raw policy")).to_be_checked()
    demand.fill("9.2e-13")
    press(page, "Ask")
    answer = page.get_by_role("region", name="Answer")
    expect(answer).to_contain_text("A marginal cost is the change")
    assert "e-13" not in answer.inner_text()
    picture(page, "trial")

    page.get_by_role("link", name="Compare").click()
    page.get_by_label("Inputs").select_option("100")
    page.get_by_label("Keys").select_option(label="all but caller-1")
    site.registry.store(two_units("open"))
    site.registry.rollback("open")
    expect(page.get_by_label("Candidate").locator("option")).to_have_text(["v4", "v3", "v2", "v1 (live)"])
    expect(page.get_by_label("Inputs")).to_have_value("100")
    decision_id = ask(site, "open", 4)["decision_id"]
    eventually(lambda: site.registry.decisions.read("open"))
    press(page, "Start dry run")
    expect(page.get_by_role("link", name=decision_id)).to_be_visible()
    picture(page, "dry-run")
    page.get_by_label("Keys").select_option(label="only caller-1")
    press(page, "Start dry run")
    expect(page.get_by_text("The log holds no such decisions")).to_be_visible()

    page.get_by_role("link", name="Overview").click()
    site.registry.set_thresholds("open", Thresholds(optimal=0.75))
    expect(page.get_by_text("75% optimal")).to_be_visible()


def test_one_failed_request_at_page_load_does_not_discard_the_key(site, page):
    stocked(site, "reloaded")
    sign_in(page, site, "reloaded")
    expect(page.get_by_text("v1 is live")).to_be_visible()
    page.route("**/operator/traffic", lambda route: route.abort(), times=1)
    page.reload()
    expect(page.get_by_text("The key is kept")).to_be_visible()
    expect(page.get_by_text("v1 is live")).to_be_visible()


def test_no_label_of_the_report_breaks_in_a_word(site, page):
    from pldc_trainer.evaluation.report import render_report

    study = {"training": {"feasibility_tolerance": "x" * 300}}
    page.set_viewport_size({"width": 420, "height": 800})
    page.set_content(render_report(two_units(study=study)))
    lines = (
        "dt => { const all = new Range(); all.selectNodeContents(dt); return all.getClientRects().length }"
    )
    assert page.locator("dt", has_text="feasibility_tolerance").evaluate(lines) == 1


def test_a_version_shows_its_speed_and_the_share_that_is_proven_ahead(site, page):
    scores = Scores(1.0, 1.0, 0.0, 0.0)
    across = Evaluation(50, scores, scores, scores, proven=scores, proven_ahead=0.75)
    site.registry.store(two_units("timed", across_ranges=across, speed=Speed(2e-3, 1.5e-3, 0.5)))
    site.registry.store(two_units("timed", cuts_from="bases"))
    sign_in(page, site, "timed/version/1")
    expect(tile(page, "HiGHS alone")).to_have_text("1.5 ms")
    expect(tile(page, "Proven ahead").first).to_have_text("75%")
    expect(page.get_by_role("region", name="Speed")).to_contain_text("HiGHS alone is as quick")
    page.goto(f"{site.served.url}/console#/timed/version/2")
    expect(tile(page, "Cuts")).to_have_text("From bases")
    expect(page.get_by_role("region", name="Speed")).to_have_count(0)
