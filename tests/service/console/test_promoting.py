"""Comparing, promoting and rolling back in the console."""

from playwright.sync_api import expect

from tests.support.console import MARKUP, ask, press, sign_in, stocked, tile
from tests.support.service import eventually
from tests.support.shop import shop_of


def test_an_operator_signs_in_compares_promotes_and_rolls_back(site, page):
    stocked(site, "constructor")
    sign_in(page, site, "constructor", site.caller)
    expect(page.get_by_role("alert")).to_contain_text("is a caller's key")
    sign_in(page, site, "constructor")
    expect(page.get_by_text("v1 is live")).to_be_visible()

    for demand in (4, 5, 15, 30):
        ask(site, "constructor", demand)
    expect(tile(page, "Answers since start")).to_have_text("4")
    expect(tile(page, "Infeasible")).to_have_text("1")
    expect(page.get_by_role("row", name="Master").get_by_role("cell").last).to_have_text("50%")

    page.get_by_role("row", name="v2").get_by_role("link", name="Compare").click()
    expect(page.get_by_role("row", name="model")).to_contain_text(MARKUP)
    eventually(lambda: len(site.registry.decisions.read("constructor")) == 4)
    press(page, "Start dry run")
    expect(tile(page, "Replayed")).to_have_text("4")
    expect(tile(page, "No longer ok")).to_have_text("0")

    press(page, "Promote v2…")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("The gate has no objection to v2.")
    assert site.registry.live()["constructor"] == 1
    dialog.get_by_label("Reason").fill(f"why {MARKUP}")
    press(dialog, "Promote")
    expect(page.get_by_text("v2 is live")).to_be_visible()
    assert ask(site, "constructor", 4)["version"] == 2

    press(page, "Roll back…")
    press(dialog, "Roll back")
    expect(page.get_by_text("v1 is live")).to_be_visible()
    assert ask(site, "constructor", 4)["version"] == 1

    page.get_by_role("link", name="History").click()
    rows = page.get_by_role("region", name="History").locator("tbody tr")
    expect(rows).to_contain_text(["Rolled backv2 → v1operator-1", f"why {MARKUP}", f"nothing → v1{MARKUP}"])
    with page.expect_download() as download:
        press(page, "Export CSV")
    assert MARKUP[:10] in download.value.path().read_text(encoding="utf-8-sig")

    press(page, "Sign out")
    page.reload()
    expect(page.get_by_label("Operator's key")).to_be_visible()


def test_the_gates_refusal_is_shown_and_each_override_needs_its_own_tick_and_a_reason(site, page):
    stocked(site, "gated")
    site.registry.set_proving("gated", "on-request")
    sign_in(page, site, "gated/compare/1/3")
    press(page, "Promote v3…")
    dialog = page.get_by_role("dialog")
    refusal = dialog.locator(".refusal")
    press(dialog, "Promote")
    expect(refusal).to_contain_text("tick “Override the gate” and “Accept the model change”.")
    expect(dialog).to_contain_text("90% of its unproven answers were feasible")
    dialog.get_by_label("Override the gate").check()
    press(dialog, "Promote")
    expect(refusal).to_contain_text("tick “Accept the model change”.")
    dialog.get_by_label("Accept the model change").check()
    press(dialog, "Promote")
    expect(refusal).to_have_text("Give a reason for this move.")
    dialog.get_by_label("Reason").fill("a unit is out")
    press(dialog, "Promote")
    expect(page.get_by_text("v3 is live")).to_be_visible()
    last = site.registry.history("gated")[-1]
    assert (last.forced, last.model_change, last.reason) == (True, True, "a unit is out")


def test_new_scenarios_have_a_tick_of_their_own_which_another_model_is_not_offered(site, page):
    for version in (shop_of("daily"), shop_of("daily", busy=135), shop_of("daily", most_rushed=35)):
        site.registry.store(version)
    site.registry.promote("daily", 1)
    sign_in(page, site, "daily/compare/1/3")
    dialog = page.get_by_role("dialog")
    press(page, "Promote v3…")
    expect(dialog.get_by_label("Accept the model change")).to_be_visible()
    expect(dialog.get_by_label("Accept the new scenarios")).to_be_hidden()
    press(dialog, "Cancel")

    page.goto(f"{site.served.url}/console#/daily/compare/1/2")
    press(page, "Promote v2…")
    expect(dialog).to_contain_text("They differ only in their scenarios.")
    expect(dialog.get_by_label("Accept the model change")).to_be_hidden()
    press(dialog, "Promote")
    expect(dialog.locator(".refusal")).to_contain_text("tick “Accept the new scenarios”.")
    dialog.get_by_label("Accept the new scenarios").check()
    dialog.get_by_label("Reason").fill("today's errors")
    press(dialog, "Promote")
    expect(page.get_by_text("v2 is live")).to_be_visible()
    expect(page.get_by_text("new scenarios", exact=True)).to_be_visible()

    press(page, "Roll back…")
    dialog.get_by_label("Accept the new scenarios").check()
    dialog.get_by_label("Reason").fill("yesterday's were better")
    press(dialog, "Roll back")
    expect(page.get_by_text("v1 is live")).to_be_visible()
    moves = [(each.new_scenarios, each.model_change) for each in site.registry.history("daily")]
    assert moves == [(False, False), (True, False), (True, False)]


def test_a_confirmation_that_another_operator_has_overtaken_moves_nothing(site, page):
    stocked(site, "raced")
    sign_in(page, site, "raced/compare/1/2")
    press(page, "Promote v2…")
    site.registry.promote("raced", 2)
    site.registry.rollback("raced", actor="night shift")
    dialog = page.get_by_role("dialog")
    press(dialog, "Promote")
    expect(dialog.locator(".refusal")).to_contain_text("rollback by night shift")
    expect(dialog.get_by_role("button", name="Promote")).to_be_disabled()
    assert site.registry.live()["raced"] == 1
