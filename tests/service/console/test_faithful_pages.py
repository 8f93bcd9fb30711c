"""A page offers only what can be done, shows only what was asked, and survives Back, reload and a phone."""

import csv
import re
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from pldc import Decision
from pldc.policy.data.record import Evaluation, Scores
from pldc.registry import Thresholds
from tests.support.console import MARKUP, ask, picture, press, sign_in, stocked, tile
from tests.support.policies import two_units, with_less_reserve
from tests.support.service import eventually

PROOFS_PAGE = Path(__file__).parents[3] / "docs" / "proofs.md"
DAMAGE = {
    "arrays": "UPDATE arrays SET data = zeroblob(length(data)) WHERE policy = ? AND version = ?",
    "record": "UPDATE versions SET record = zeroblob(9) WHERE policy = ? AND version = ?",
}


def damage(site, name, version, part="arrays"):
    with closing(sqlite3.connect(site.folder / "registry.db")) as database, database:
        database.execute(DAMAGE[part], (name, version))


def scored(gap, feasible=1.0):
    scores = Scores(feasible, 1.0, 0.0, gap)
    return Evaluation(3, scores, scores, scores, proven=scores)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def picked(scope, label):
    return scope.get_by_label(label, exact=True).locator("option:checked")


@pytest.fixture(scope="module")
def logged(site):
    """The policy "logged", and the id of its one decision, which is infeasible."""
    stocked(site, "logged")
    decision_id = ask(site, "logged", 30)["decision_id"]
    eventually(lambda: site.registry.decisions.read("logged"))
    return decision_id


@pytest.mark.parametrize("part", DAMAGE)
def test_a_rollback_does_not_offer_a_damaged_version(site, page, part):
    for _ in range(3):
        site.registry.promote(part, site.registry.store(two_units(part)))
    damage(site, part, 2, part)
    sign_in(page, site, part)
    press(page, "Roll back…")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("v2, one step back, is damaged.")
    expect(picked(dialog, "Return to")).to_have_text("choose…")
    expect(dialog.get_by_role("option", name="v2")).to_be_disabled()
    expect(dialog.get_by_role("button", name="Roll back")).to_be_disabled()
    dialog.get_by_label("Return to").select_option("1")
    press(dialog, "Roll back")
    expect(page.get_by_text("v1 is live")).to_be_visible()


def test_try_again_asks_the_gate_again(site, page):
    site.registry.store(two_units("again", served=(1.0, 0.5)))
    site.registry.promote("again", 1, force=True, reason="the only one")
    site.registry.promote("again", site.registry.store(two_units("again")))
    sign_in(page, site, "again")
    page.route("**/versions/1", lambda route: route.abort())
    press(page, "Roll back…")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("The service did not reply.")
    page.unroute("**/versions/1")
    press(dialog, "Try again")
    expect(dialog).to_contain_text("The gate objects to v1.")


def test_an_open_promotion_follows_the_gate_and_names_only_boxes_that_are_there(site, page):
    site.registry.promote("moving", site.registry.store(two_units("moving")))
    site.registry.store(two_units("moving", served=(1.0, 0.995)))
    sign_in(page, site, "moving/version/2")
    press(page, "Promote v2…")
    dialog = page.get_by_role("dialog")
    override = dialog.get_by_label("Override the gate")
    expect(dialog).to_contain_text("The gate has no objection to v2.")
    site.registry.set_thresholds("moving", Thresholds(optimal=1.0))
    press(dialog, "Promote")
    expect(dialog.locator(".refusal")).to_contain_text("Override the gate")
    expect(dialog).to_contain_text("The gate objects to v2.")
    override.check()

    # The tick was for another objection.
    site.registry.set_thresholds("moving", Thresholds(optimal=0.999))
    expect(dialog).to_contain_text("the threshold is 99.9%")
    expect(override).not_to_be_checked()

    override.check()
    dialog.get_by_label("Reason").fill("it will do")
    damage(site, "moving", 2)
    press(dialog, "Promote")
    expect(dialog).to_contain_text("v2 cannot be made live.")
    expect(override).to_have_count(0)
    expect(dialog.get_by_role("button", name="Promote")).to_be_disabled()


def test_the_registry_and_not_the_page_asks_for_the_reason_of_an_override(site, page):
    site.registry.store(two_units("why", served=(1.0, 0.5)))
    sign_in(page, site, "why/version/1")
    press(page, "Promote v1…")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Override the gate").check()
    dialog.get_by_label("Reason").fill("\N{ZERO WIDTH SPACE}")
    with page.expect_response("**/promote") as reply:
        press(dialog, "Promote")
    assert (reply.value.status, site.registry.history("why")) == (422, [])
    expect(dialog.locator(".refusal")).to_have_text("Give a reason for this move.")
    expect(dialog.get_by_label("Override the gate")).to_be_checked()


def test_compare_has_every_figure_that_the_gate_uses_and_gaps_have_one_form(site, page):
    for across in (scored(2e-5), scored(0.25), scored(0.0, feasible=0.9)):
        site.registry.store(two_units("gaps", validation=scored(2e-5), across_ranges=across))
    site.registry.set_thresholds("gaps", Thresholds(max_gap=3e-5))
    sign_in(page, site, "gaps/compare/1/2")
    across = page.locator("table", has_text="Across the ranges")
    gaps = across.get_by_role("row", name=re.compile("^Proven: largest true gap")).locator("td")
    expect(gaps).to_have_text(["Proven: largest true gap", "0.00002", "0.25", "worse", "≤ 0.00003"])
    expect(across.locator(".badge.bad")).to_have_text(["0.25"])
    expect(page.get_by_role("alert")).to_contain_text("up to 0.25, and the largest allowed is 0.00003.")
    expect(page.get_by_role("row", name="Optimality tolerance")).to_contain_text("0.0005")
    page.get_by_label("Candidate").select_option("3")
    expect(gaps).to_contain_text(["infeasible", "worse"])

    for view in ("overview", "version/1"):
        page.goto(f"{site.served.url}/console#/gaps/{view}")
        expect(page.locator("#view")).to_contain_text("0.00002")
        assert "e-5" not in page.inner_text("#view")
    page.get_by_role("link", name="Decisions").click()
    expect(page.get_by_label("True gap of at least")).to_have_attribute("placeholder", "0.001")


def test_the_pickers_of_compare_name_the_versions_that_it_shows(site, page):
    stocked(site, "picked")
    damage(site, "picked", 2)
    sign_in(page, site, "picked/compare/1/2")
    expect(picked(page, "Candidate")).to_have_text("v2 (unreadable)")
    expect(page.get_by_role("alert")).to_contain_text("picked@2 is damaged")
    expect(page.get_by_role("button", name="Promote")).to_have_count(0)
    page.goto(f"{site.served.url}/console#/picked/compare/9/3")
    expect(picked(page, "Base")).to_have_text("v9 (not stored)")


def test_a_dry_run_stands_only_under_its_own_filter_and_survives_back_and_reload(site, page, logged):
    sign_in(page, site, "logged/compare/1/2")
    replayed = tile(page, "Replayed")
    page.get_by_label("Inputs").select_option("100")
    press(page, "Start dry run")
    page.get_by_role("link", name=logged).click()
    expect(region(page, "Decision")).to_be_visible()
    for come_back in (page.go_back, page.reload):
        come_back()
        expect(replayed).to_have_text("1")
        expect(picked(page, "Inputs")).to_have_text("100")
    for label, other, own in (("Keys", "only caller-1", "all"), ("Inputs", "1,000", "100")):
        page.get_by_label(label).select_option(label=other)
        expect(replayed).to_have_count(0)
        page.get_by_label(label).select_option(label=own)
        expect(replayed).to_have_text("1")
    press(page, "Sign out")
    assert page.evaluate("sessionStorage.length") == 0


def test_a_replay_stands_only_under_its_own_version_and_says_what_the_manual_says(site, page, logged):
    sign_in(page, site, f"logged/decision/{logged}")
    advice = re.search(r"(?m)^\| `infeasible` \|.*\| (.*) \|$", PROOFS_PAGE.read_text())[1]
    expect(region(page, "Decision").get_by_role("alert")).to_contain_text(advice, ignore_case=True)
    replay = region(page, "Replay")
    for change in (
        lambda: replay.get_by_label("Version").select_option("3"),
        replay.get_by_label("Prove").uncheck,
    ):
        press(replay, "Replay")
        expect(tile(page, "Status")).to_have_count(2)
        change()
        expect(tile(page, "Status")).to_have_count(1)


def test_a_trial_survives_back_and_reload_and_stands_only_beside_its_own_input(site, page, logged):
    sign_in(page, site, "logged/try")
    demand, answer = page.get_by_label(MARKUP), region(page, "Answer")
    page.get_by_label("Version").select_option("2")
    demand.fill("4.5")
    page.get_by_label("Raw policy").check()
    press(page, "Ask")
    page.get_by_role("link", name="History").click()
    expect(region(page, "History")).to_be_visible()
    for come_back in (page.go_back, page.reload):
        come_back()
        expect(answer).to_contain_text("Of v2")
        expect(answer.locator("table").first.locator("td.number")).to_have_text(["4.5", "0"])
        expect(picked(page, "Version")).to_have_text("v2")
        expect(demand).to_have_value("4.5")
        expect(page.get_by_label("Raw policy")).to_be_checked()
        expect(page.get_by_label("Prove on every scenario")).not_to_be_checked()
    demand.fill("5")
    page.reload()
    expect(demand).to_have_value("5")
    expect(answer).to_contain_text("A trial is no decision")


def test_a_search_takes_the_times_of_an_export_holds_its_last_day_and_has_an_address(site, page):
    site.registry.store(two_units("times"))
    noon = datetime(2026, 3, 1, 12, 0, 5, tzinfo=UTC).timestamp()
    offsets = {"next-day": 43_195, "next-minute": 55, "next-second": 1, "later": 0.5, "own": 0.1234567}
    site.registry.decisions.write(
        Decision(name, noon + offset, "times", 1, None, None, "ok", "pldc", 1, b"{}", b"{}")
        for name, offset in offsets.items()
    )
    export = site.served.client(site.operator).get("/operator/policies/times/decisions")
    exported = next(csv.DictReader(export.content.decode("utf-8-sig").splitlines()))["time"]
    sign_in(page, site, "times/decisions")
    found, names = page.locator("tbody code"), list(offsets)
    expect(found).to_have_text(names)

    def search(since, until):
        page.get_by_label("From (UTC)").fill(since)
        page.get_by_label("To (UTC)").fill(until)
        expect(found).to_have_count(0)
        press(page, "Search")

    for count, time in enumerate(
        (exported, "2026-03-01 12:00:05", "2026-03-01T13:00+01:00", "2026-03-01"), 1
    ):
        search(time, time)
        expect(found).to_have_text(names[-count:])
    page.reload()
    expect(found).to_have_text(names[-4:])
    page.go_back()
    expect(found).to_have_text(names[-3:])
    expect(page.get_by_label("To (UTC)")).to_have_value("2026-03-01T13:00+01:00")
    for since, complaint in (("2026-02-31", 'From (UTC) is "2026-02-31"'), ("2026-03-02", "later than To")):
        search(since, "2026-03-01")
        expect(page.get_by_role("alert")).to_contain_text(complaint)


# Wide tables scroll in boxes of their own. Nothing else may reach past the screen, or past a dialog.
OFF_THE_SCREEN = """() => [...document.querySelectorAll("#shell *, dialog, dialog *")]
    .filter((each) => !each.parentElement.closest(".scrolls"))
    .filter((each) => {
        const edge = each.parentElement.closest("dialog, .panel")?.getBoundingClientRect().right
            ?? innerWidth;
        return each.getBoundingClientRect().right > edge + 0.5;
    })
    .map((each) => each.outerHTML.slice(0, 80))"""


def test_every_page_and_dialog_fits_a_phone(site, page, logged):
    name = "a_long_name_that_has_no_place_to_break_" + "x" * 20
    for version in (two_units(name), two_units(name), with_less_reserve(name, served=(0.9, 0.5))):
        site.registry.store(version)
    for number in (1, 2):
        site.registry.promote(name, number)

    def check(title):
        expect(page.locator(".waiting")).to_have_count(0)
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 664})
            picture(page, f"{title}-{width}")
            assert page.evaluate(OFF_THE_SCREEN) == [], title

    sign_in(page, site, name)
    for action in ("Promote…", "Roll back…", "Retire…"):
        page.get_by_role("button", name=action).first.click()
        check(action[:-1])
        for button in page.get_by_role("dialog").get_by_role("button").all():
            expect(button).to_be_in_viewport(ratio=1)
        press(page, "Cancel")
        page.wait_for_function("() => !history.state")
    for view, title, action in (
        ("overview", "Versions", None),
        ("version/3", "Plots", None),
        ("compare/1/3", "Dry run", "Start dry run"),
        ("try", "Input", "Ask"),
        ("decisions", "Decisions", None),
        (f"decision/{logged}", "Replay", "Replay"),
        ("history", "History", None),
    ):
        page.goto(f"{site.served.url}/console#/logged/{view}")
        expect(region(page, title)).to_be_visible()
        if action:
            press(page, action)
        check(view.partition("/")[0])
