"""The console in a real browser, against a real service. Every name and reason in it is hostile."""

import sqlite3
import threading
from contextlib import closing
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from playwright.sync_api import expect

from pldc import Registry
from pldc.policy.data.record import Evaluation, Parameter, Scores
from pldc_trainer import Study, from_function, train
from tests.support.browser import chromium
from tests.support.policies import two_units, with_less_reserve
from tests.support.service import Served, eventually
from tests.support.shop import careless_shop, shop_of

MARKUP = '<img src=x onerror="document.title=1">'
HOSTILE = {
    "parameters": (Parameter(MARKUP, 0.0, 20.0), Parameter("__proto__", 5.0, 15.0)),
    "outputs": ("</td><script>alert(1)</script>", "7"),
    "notes": (f"note {MARKUP}",),
}
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    url = f"sqlite:///{folder / 'registry.db'}"
    with chromium() as browser, Registry(url) as registry:
        keys = {role: registry.keys.create(f"{role}-1", role) for role in ("operator", "caller")}
        with Served(url, folder) as served:
            yield SimpleNamespace(browser=browser, registry=registry, served=served, folder=folder, **keys)


@pytest.fixture
def page(site):
    """A tab that fails the test if it meets a script error, breaks its own policy or calls another host."""
    with site.browser.new_context() as context:
        page, troubles = context.new_page(), []
        own = ("http://127.0.0.1:", "data:", "blob:")
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
        page.on("console", lambda line: "violates" in line.text and troubles.append(line.text))
        yield page
        assert page.locator("img[src=x], body script").count() == 0
        assert troubles == []


def stocked(site, name):
    """Version 1 is live, 2 is sound, and 3 has another model and is below the thresholds."""
    site.registry.store(two_units(name, **HOSTILE))
    site.registry.store(two_units(name, study={"model": MARKUP}, **HOSTILE))
    site.registry.store(with_less_reserve(name, served=(0.9, 1.0), **HOSTILE))
    site.registry.promote(name, 1, actor=MARKUP)
    eventually(lambda: site.served.http.get(f"/policies/{name}").status_code == 200)


def sign_in(page, site, address, key=None):
    page.goto(f"{site.served.url}/console#/{address}")
    page.get_by_label("Operator's key").fill(key or site.operator)
    press(page, "Sign in")


def press(scope, title):
    scope.get_by_role("button", name=title, exact=True).click()


def ask(site, name, demand):
    return site.served.http.post("/prescribe", json={"policy": name, "b": [demand, 10]}).json()


def tile(page, title):
    return page.locator(".tile", has=page.get_by_text(title, exact=True)).locator("b")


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


def test_a_parameter_with_values_is_offered_only_those_and_any_other_is_refused(site, page):
    parameters = (
        Parameter("DEMAND", 0.0, 20.0, follows=MARKUP),
        Parameter("CAPACITY", 0.0, 10.0, (0.0, 2.5, 10.0)),
    )
    site.registry.promote("switched", site.registry.store(two_units("switched", parameters=parameters)))
    eventually(lambda: site.served.http.get("/policies/switched").status_code == 200)
    assert site.served.http.get("/policies/switched").json()["parameters"] == [
        {"name": "DEMAND", "low": 0, "high": 20, "follows": MARKUP},
        {"name": "CAPACITY", "low": 0, "high": 10, "values": [0, 2.5, 10]},
    ]
    for path, fields, field in (
        ("/prescribe", {"b": [3, 5]}, "b.CAPACITY"),
        ("/prescribe", {"b": {"DEMAND": 3, "CAPACITY": 5}, "prove": True}, "b.CAPACITY"),
        ("/prescribe/batch", {"b": [[3, 10], [3, 5]]}, "b[1].CAPACITY"),
    ):
        refused = site.served.http.post(path, json={"policy": "switched", **fields})
        error = refused.json()["error"]
        assert (refused.status_code, error["code"], error["field"]) == (422, "invalid_parameter", field)

    sign_in(page, site, "switched/try")
    expect(page.get_by_label("CAPACITY").locator("option")).to_have_text(["0", "2.5", "10"])
    page.get_by_label("CAPACITY").select_option("2.5")
    press(page, "Ask")
    expect(page.get_by_role("region", name="Answer").locator("tbody tr")).to_contain_text(
        ["CHEAP2.5", "DEAR7.5"]
    )
    page.goto(f"{site.served.url}/console#/switched/version/1")
    expect(page.get_by_role("region", name="Parameters")).to_contain_text("CAPACITY only 0, 2.5, 10")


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


def test_a_version_shows_its_plots_and_can_be_tried(site, page):
    stocked(site, "tried")
    sign_in(page, site, "tried/version/2")
    expect(page.get_by_text(f"note {MARKUP}")).to_be_visible()
    page.get_by_label("Across").select_option("__proto__")
    expect(page.get_by_label("Up", exact=True)).to_have_value(MARKUP)
    assert page.get_by_alt_text("Map of the cells").evaluate(
        "img => img.decode().then(() => img.naturalWidth)"
    )

    page.get_by_role("link", name="Try an input").click()
    page.get_by_label(MARKUP).fill("1,200")
    press(page, "Ask")
    expect(page.get_by_role("alert")).to_contain_text("no commas")
    page.get_by_label(MARKUP).fill(" 13 ")
    press(page, "Ask")
    outputs = page.get_by_role("region", name="Answer").locator("table").first
    expect(outputs.locator("td")).to_have_text([HOSTILE["outputs"][0], "10", "7", "3"])
    page.get_by_label(MARKUP).fill("30")
    expect(outputs).to_have_count(0)
    press(page, "Ask")
    expect(page.get_by_role("alert")).to_contain_text("Do not act on it.")


def test_proven_and_unproven_scores_stand_together_and_only_those_that_the_gate_judges_are_red(site, page):
    weak, proven = Scores(1.0, 0.5, 0.0, 0.25), Scores(1.0, 1.0, 0.0, 2e-4)
    for scores in (None, proven):
        site.registry.store(two_units("scored", validation=Evaluation(3, weak, weak, weak, {}, scores)))
    sign_in(page, site, "scored")
    versions = page.get_by_role("region", name="Versions")
    released, new = (versions.get_by_role("row", name=name).locator("td > div") for name in ("v1", "v2"))
    expect(new).to_contain_text(["Proven", "Unproven", "100%", "100%", "100%", "50%", "0.0002", "0.25"])
    expect(released).to_contain_text(["Proven", "Unproven", "–", "100%", "–", "50%", "–", "0.25"])
    expect(versions).to_contain_text("has no scores for its proven answers")
    expect(versions.locator(".badge.bad")).to_have_count(0)
    site.registry.set_proving("scored", "on-request")
    expect(versions.locator(".badge.bad")).to_have_text(["50%", "50%"])

    versions.get_by_role("link", name="v2").click()
    rows = page.get_by_role("region", name="Version 2").locator("tbody tr")
    expect(rows).to_contain_text(["Proven (default)100%0100%0.0002", "Unproven100%050%0.25"])


def test_a_trial_is_proven_unless_that_is_declined_and_says_what_each_answer_promises(site, page):
    site.registry.store(careless_shop())
    sign_in(page, site, "shop")
    page.get_by_role("link", name="Try an input").click()
    answer = page.get_by_role("region", name="Answer")
    page.get_by_label("level").fill("105")
    press(page, "Ask")
    expect(answer).to_contain_text("A proven answer", timeout=120_000)
    page.get_by_label("Prove on every scenario").uncheck()
    press(page, "Ask")
    expect(answer).to_contain_text("Its true cost has not been checked")
    expect(answer.locator("table").first.locator("td")).to_have_text(["order", "0"])

    page.get_by_label("Raw policy").check()
    page.get_by_label("Prove on every scenario").check()
    expect(page.get_by_label("Raw policy")).not_to_be_checked()
    page.get_by_label("Second-stage columns").fill(" ru* ")
    press(page, "Ask")
    expect(answer.locator(".tile", has_text="True objective")).to_contain_text("127.5")
    expect(answer.locator("table").last.locator("td")).to_have_text(["rush", "7.5", "0", "30"])
    page.get_by_label("level").fill("320")
    press(page, "Ask")
    expect(page.get_by_role("alert")).to_contain_text("no decision is feasible in every scenario")


def joinery():
    """What is ordered is made, as far as the wood goes. One more may be wanted on the day, and is rushed."""
    goods = ["oak chair", "pine table, [long]"]
    parameters = {"orders": {"index": goods, "range": [5, 9]}, "wood": {"size": 2, "values": [2, 3]}}

    def build(b, scenario):
        m, wood = pyo.ConcreteModel(), dict(zip(goods, b["wood"], strict=True))
        m.make, m.rush = (pyo.Var(goods, bounds=(0, None)) for _ in range(2))
        m.most = pyo.Constraint(goods, rule=lambda m, each: m.make[each] <= wood[each])
        wanted = {each: b["orders"][each] + scenario["more"] for each in goods}
        m.meet = pyo.Constraint(goods, rule=lambda m, each: m.make[each] + m.rush[each] >= wanted[each])
        m.cost = pyo.Objective(expr=sum(m.make[:]) + 3 * sum(m.rush[:]))
        return m

    settings = {"sampling": {"size": 8, "validation": 2}, "training": {"refine": 0}}
    study = Study.from_dict({"name": "joinery", "parameters": parameters, **settings})
    return train(study, from_function(build, parameters, {"more": [0, 1]}, ["make*"]), workers=1)


def test_a_trial_takes_whole_vectors_and_names_with_spaces(site, page):
    site.registry.store(joinery())
    sign_in(page, site, "joinery")
    page.get_by_role("link", name="Try an input").click()
    for name, text, complaint in (
        ("wood", "2 3 2", "wood has 3 values, but needs 2."),
        ("wood", "2, 2.5", "wood[1] is 2.5, but must be one of 2, 3."),
        ("orders", "6 7t", 'orders[pine table, [long]] is "7t".'),
    ):
        page.get_by_label(f"All of {name}").fill(text)
        press(page, "Ask")
        expect(page.get_by_role("alert")).to_contain_text(complaint)
    page.get_by_label("All of wood").fill("[2, 3.0]")
    page.get_by_label("All of orders").fill("6\t7")
    page.get_by_label("orders[pine table").fill("9")
    expect(page.get_by_label("All of orders")).to_have_value("")
    page.get_by_label("Second-stage columns").fill("rush[oak chair]\n rush[pine table, [long]]\n")
    press(page, "Ask")
    expect(page.get_by_role("region", name="Answer").locator("table").last.locator("td")).to_have_text(
        ["rush[oak chair]", "4.5", "4", "5", "rush[pine table, [long]]", "6.5", "6", "7"], timeout=120_000
    )


def test_a_reload_fault_and_lost_contact_are_alarms_and_a_revoked_key_signs_out(site, page):
    stocked(site, "faulty")
    key = site.registry.keys.create("leaver", "operator")
    eventually(lambda: site.served.client(key).get("/operator/traffic").is_success)
    sign_in(page, site, "faulty", key)
    # As a newer pldc would have stored and promoted it.
    with closing(sqlite3.connect(site.folder / "registry.db")) as database, database:
        database.execute("UPDATE versions SET format = 99 WHERE policy = 'faulty' AND version = 2")
        database.execute(
            "INSERT INTO promotions (policy, number, time, action, version, previous, actor, reason, forced, "
            "model_change, gate) SELECT policy, 2, time, action, 2, 1, actor, '', 0, 0, '' FROM promotions "
            "WHERE policy = 'faulty'"
        )
    alarms = page.locator("#alarms")
    expect(alarms).to_contain_text("faulty v2 is not served. The replica serves v1 in its place.")
    press(page, "Roll back…")
    press(page.get_by_role("dialog"), "Roll back")
    expect(alarms).to_be_empty()

    page.context.set_offline(True)
    expect(alarms).to_contain_text("No contact.")
    site.registry.keys.revoke("leaver")
    page.context.set_offline(False)
    expect(page.locator("#sign-in")).to_contain_text("revoked")
    expect(page.locator("#view")).to_be_empty()


def test_another_site_can_neither_act_nor_frame_the_console_of_a_signed_in_browser(site, page, tmp_path):
    stocked(site, "guarded")
    sign_in(page, site, "guarded")
    expect(page.get_by_text("v1 is live")).to_be_visible()
    assert page.context.cookies() == []
    retire = f"{site.served.url}/operator/policies/guarded/retire"
    (tmp_path / "index.html").write_text(f'<iframe src="{site.served.url}/console#/guarded"></iframe>')
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        try:
            tab = page.context.new_page()
            tab.goto(f"http://127.0.0.1:{other.server_port}/")
            assert tab.frames[1].url.startswith("chrome-error:")
            with tab.expect_response(retire) as reply:
                options = {
                    "method": "POST",
                    "mode": "no-cors",
                    "credentials": "include",
                    "body": '{"expect_live":1}',
                }
                tab.evaluate("([url, options]) => fetch(url, options).catch(() => {})", [retire, options])
            assert reply.value.status == 403
            tab.close()
        finally:
            other.shutdown()
    assert site.registry.live()["guarded"] == 1
