"""A version's page: its plots, its scores and its trial."""

import pyomo.environ as pyo
from playwright.sync_api import expect

from pldc.policy.data.record import Evaluation, Parameter, Scores
from pldc_trainer import Study, from_function, train
from tests.support.console import HOSTILE, MARKUP, press, sign_in, stocked
from tests.support.policies import two_units
from tests.support.service import eventually
from tests.support.shop import careless_shop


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
    expect(answer).to_contain_text("A proven answer")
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
        ["rush[oak chair]", "4.5", "4", "5", "rush[pine table, [long]]", "6.5", "6", "7"]
    )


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
