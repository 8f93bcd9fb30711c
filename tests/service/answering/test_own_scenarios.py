"""A request's own scenarios, from both routes and clients to all that reads the log.

In the shop, one scenario with a demand of d is best met by an order of d + level − 100, at that cost.
"""

import asyncio
import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from pldc import AsyncClient, Client, InputError, Registry
from tests.support.browser import chromium
from tests.support.commands import run_pldc
from tests.support.service import Served, eventually
from tests.support.shop import shop_of

OWN = {"demand": [200, 220], "probability": [0.5, 0.5]}
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    url = f"sqlite:///{folder / 'registry.db'}"
    with Registry(url) as registry:
        for name in ("shop", "logged"):
            registry.promote(name, registry.store(shop_of(name)))
        operator = registry.keys.create("night", "operator")
        with Served(url, folder, default_policy="shop") as served:
            served.registry, served.env, served.operator = registry, {"PLDC_DATABASE_URL": url}, operator
            yield served


def test_both_routes_and_both_clients_prove_on_them(served):
    assert served.http.get("/policies/shop").json()["headings"] == ["demand"]

    async def by_asyncio():
        async with AsyncClient(served.url, timeout=60) as client:
            return await client.prescribe([100], scenarios={"demand": np.array([220.0, 200])})

    with Client(served.url, timeout=60) as client:
        answers = [client.prescribe([100], scenarios=pd.DataFrame(OWN, index=["calm", "busy"]))]
        answers += [asyncio.run(by_asyncio()), *client.prescribe_batch([[100], [105]], scenarios=OWN)]
        answers += [client.prescribe([100], scenarios={"demand": np.linspace(219, 220, 20_000)})]
        answers += [client.prescribe([100]), client.prescribe([100], scenarios={"demand": [400]})]
        with pytest.raises(InputError, match='Did you mean "demand"'):
            client.prescribe([100], scenarios={"demnad": [1]})
    assert [each.status for each in answers] == ["ok"] * 6 + ["infeasible"]
    assert [each.proof.objective for each in answers[:6]] == pytest.approx(
        [220, 220, 220, 225, 219.83, 122.5], rel=6e-4
    )


def test_a_late_answer_claims_nothing_from_the_versions_scenarios(served):
    """Their feasibility cut rules out every order at this level, but these scenarios are easily met."""
    body = {"b": [320], "scenarios": {"demand": [-200]}}
    late, timely = (served.http.post("/prescribe", json=body | {"timeout": t}).json() for t in (0, 60))
    assert (late["status"], late["eta"], late["proof"]["bound"]) == ("deadline", 0, None)
    assert not [name for name in late.get("violations", ()) if "feasibility cut" in name]
    assert (timely["status"], timely["x"]) == ("ok", {"order": pytest.approx(20)})


@pytest.mark.parametrize(
    ("written", "status", "message"),
    [
        ('{"demand": [1], "demand": [2]}', 422, '"scenarios.demand" is given twice'),
        ('{"demand": [1, NaN]}', 422, "is nan in scenario 2"),
        ('{"demand": [1, null]}', 422, "must be a list of numbers"),
        ("[[1, 2]]", 422, "must map each heading"),
        (json.dumps({"demand": [1] * 20_001}), 422, "takes 1 to 20,000"),
        (json.dumps({"demand": [1] * 1_100_000}), 413, "limit of"),
    ],
    ids=range(6),
)
def test_both_routes_refuse_bad_ones(served, written, status, message):
    for route, b in ("/prescribe", "[100]"), ("/prescribe/batch", "[[100]]"):
        response = served.http.post(route, content=f'{{"b": {b}, "scenarios": {written}}}', headers=JSON)
        assert (response.status_code, message in response.json()["error"]["message"]) == (status, True)


def test_all_that_replays_or_judges_a_decision_uses_them(served):
    """On the version's scenarios this order would be far too large."""
    body = {"policy": "logged", "b": [100], "scenarios": OWN}
    decision_id = served.http.post("/prescribe", json=body).json()["decision_id"]
    eventually(lambda: served.registry.decisions.read("logged"))

    def printed(*arguments):
        return run_pldc(*arguments, env=served.env).stdout

    assert json.loads(printed("decisions", "export", "logged", "--format", "jsonl"))["scenarios"] == OWN
    [row] = csv.DictReader(io.StringIO(printed("decisions", "export", "logged", "--format", "csv")))
    assert row["own_scenarios"] == "2"
    assert json.loads(printed("audit", "logged", "--workers", 1, "--json"))["max_gap"] < 1e-6
    [replayed] = json.loads(printed("dry-run", "logged", 1, "--json"))["rows"]
    assert replayed["candidate"]["objective"] == pytest.approx(220)
    printed("watch", "logged", "--once")
    shown = json.loads(printed("decisions", "show", "logged", decision_id, "--json"))
    assert (shown["judgement"]["outcome"], shown["scenarios"]) == ("optimal", OWN)

    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"{served.url}/console#/logged/decision/{decision_id}")
        page.get_by_label("Operator's key").fill(served.operator)
        page.keyboard.press("Enter")
        expect(page.get_by_text("The request brought 2 scenarios of its own.")).to_be_visible()
        replay = page.get_by_role("region", name="Replay", exact=True)
        replay.get_by_role("button", name="Replay").click()
        expect(replay).to_contain_text("220")


def test_the_command_line_reads_them_from_a_table(served, tmp_path):
    (file := tmp_path / "today.csv").write_text(
        "Scenario;Demand (units);Probability\ncalm;200;50%\nbusy;220,5;50%\n"
    )
    arguments = "prescribe", "shop", "--set", "level=100", "--scenario-file", file, "--json"
    assert json.loads(run_pldc(*arguments, env=served.env).stdout)["x"] == {"order": pytest.approx(220.5)}
    file.write_text("demand,supply\n200,1\n")
    assert '"supply" is not a heading' in run_pldc(*arguments, env=served.env, expect=2).stderr
