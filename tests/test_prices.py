"""A model whose costs vary, from its study to its audit. Its optimum is worked by hand.

Demand is 100 or 130, with odds of 3 to 1. An order costs `wholesale`, and at most 40 more can be rushed, at
`express`. So it pays to order 130 just where `wholesale` is under a quarter of `express`.
"""

import json

import pytest

from pldc import Client, InputError, ParameterError, Registry
from pldc_trainer import Study, train
from tests.support.commands import run_pldc
from tests.support.service import Served, eventually
from tests.support.shop import SHOP

STUDY = """
name = "shop"
model = "shop.lp"
first_stage = ["order"]
scenario_file = "days.csv"

[parameters.wholesale]
range = [0.5, 2]
base = 1
costs = { order = 1 }

[parameters.express]
range = [2.5, 9]
base = 3
costs = { rush = 1 }

[sampling]
size = 16
validation = 4
"""
FOUR = {
    f"parameters.p{k}": {"range": [0, 1], "base": 0, "costs": {column: 1}}
    for k, column in enumerate(["rush", "spare", "spare"])
}


def optimum(wholesale, express):
    return min((130 * wholesale, 130), (100 * wholesale + 7.5 * express, 100))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    (folder / "shop.lp").write_text(SHOP.replace(" order <= 300\n", ""))
    (folder / "days.csv").write_text("probability,demand\n0.75,100\n0.25,130\n")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def policy(study):
    return train(Study.load(study), workers=1)


@pytest.mark.parametrize("b", [(0.5, 9), (2, 2.5), (1.24, 5), (1.26, 5)])
def test_the_order_jumps_where_the_prices_cross(policy, b):
    cost, order = optimum(*b)
    quick, proven = (
        policy.prescribe(b, prove=False),
        policy.prescribe(b, prove=True, prices=True, timeout=600),
    )
    assert (quick.x["order"], proven.proof.objective) == pytest.approx((order, cost))
    assert proven.prices == pytest.approx({"wholesale": order, "express": (130 - order) / 4})


def test_outside_the_anchors_a_quick_answer_says_so_and_a_proof_is_right(policy):
    assert policy.prescribe([4, 40], prove=False).out_of_range == ["wholesale", "express"]
    assert policy.prescribe([4, 40], prove=True, timeout=600).proof.objective == pytest.approx(520)


def test_there_is_no_pldc_to_ask_for_or_to_score(policy):
    with pytest.raises(InputError, match=r"repair.*φ"):
        policy.prescribe([1, 3], repair=False)
    assert policy.record.validation.pldc is policy.record.validation.lookup is None


@pytest.mark.parametrize("prove", [False, True])
def test_a_price_that_unbounds_the_model_is_refused_by_name(policy, prove):
    with pytest.raises(ParameterError, match="unbounded at wholesale = -1 ") as refusal:
        policy.prescribe([-1, 3], prove=prove)
    assert refusal.value.field == "b.wholesale"
    with pytest.raises(ParameterError, match="unbounded at wholesale = -1 "):
        policy.prescribe_batch([[1, 3], [-1, 3]], prove=prove)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (FOUR | {"training.cuts": "pool"}, "more than 3 parameters move second-stage costs"),
        ({"risk": {"level": 0.9, "weight": 0.5}, "training.cuts": "pool"}, "CVaR is not concave"),
        ({"solver.method": "sd"}, "express"),
        ({"parameters.wholesale.range": [-1, 2]}, "unbounded at wholesale = -1"),
        ({"training.fit": "l1"}, 'fit = "l1" is about φ'),
        ({"training.procedure": "sequential"}, "is about φ"),
        ({"parameters.express.costs": {"rash": 1}}, 'Did you mean "rush"'),
    ],
)
def test_what_cannot_be_done_is_refused_before_any_solve(study, changes, reason):
    steps = []
    with pytest.raises(InputError, match=reason):
        train(Study.load(study, changes), workers=1, progress=lambda step, *_: steps.append(step))
    assert not steps


def test_weights_are_part_of_the_models_id_and_ranges_are_not(study, policy):
    def trained(changes, **options):
        return train(Study.load(study, changes | {"training.refine": 0}), workers=1, **options)

    wider = trained({"parameters.express.range": [2.5, 20]}, start=policy)
    assert wider.record.model_id == policy.record.model_id
    assert wider.prescribe([2, 20], prove=False).estimated_objective == pytest.approx(260, rel=1e-4)
    for changes in ({"parameters.express.costs": {"rush": 2}}, {"parameters.express.constant": 1}):
        assert trained(changes).record.model_id != policy.record.model_id


def test_a_study_with_prices_is_inspected_and_solved(study):
    assert "cost of rush" in run_pldc("inspect", study).stdout
    solved = json.loads(run_pldc("solve", study, "--set", "express=9", "--json").stdout)
    assert solved["objective"] == pytest.approx(130)


def test_the_service_and_the_operators_tools_take_prices(policy, tmp_path):
    url, inputs = f"sqlite:///{tmp_path / 'default.db'}", [(0.5, 9), (2, 2.5), (4, 40)]
    with Registry(url) as registry:
        registry.promote("shop", registry.store(policy))
        registry.store(policy)
        with Served(url, tmp_path / "service") as served, Client(served.url, timeout=120) as client:
            for wholesale, express in inputs:
                answer = client.prescribe({"wholesale": wholesale, "express": express}, prove=True)
                assert (answer.proof.objective, answer.x["order"]) == pytest.approx(
                    optimum(wholesale, express)
                )
            endless = {"wholesale": -1, "express": 3}
            for route, b in (("/prescribe", endless), ("/prescribe/batch", [endless])):
                for prove in (False, True):
                    refused = served.http.post(route, json={"b": b, "prove": prove})
                    assert (refused.status_code, refused.json()["error"]["code"]) == (
                        422,
                        "invalid_parameter",
                    )
            eventually(lambda: len(registry.decisions.read("shop")) == len(inputs))
            audit = json.loads(run_pldc("audit", "shop", "--workers", 1, "--json").stdout)
            assert (audit["count"], audit["max_gap"]) == (3, pytest.approx(0, abs=1e-9))
            assert json.loads(run_pldc("dry-run", "shop", 2, "--json").stdout)["lost"] == 0
            assert "shop" in run_pldc("watch", "shop", "--once").stdout
            run_pldc("loadtest", served.url, "--seconds", 1)
    run_pldc("report", "shop", "--output", tmp_path / "shop.html")
    assert "no φ" in (tmp_path / "shop.html").read_text("utf-8")


def test_state_runs_in_closed_loop_at_each_rows_prices(study, tmp_path):
    """The order can move by 10 an interval, so it takes three to follow a jump in the price."""
    model = (
        (study.parent / "shop.lp")
        .read_text()
        .replace("Bounds", " up: order <= 110\n down: order >= 90\nBounds")
    )
    (tmp_path / "shop.lp").write_text(model)
    (tmp_path / "past.csv").write_text(
        "wholesale,express\n" + "".join(f"{1 + t / 1000},{8 if t % 10 >= 5 else 3}\n" for t in range(50))
    )
    previous = {"base": 100, "range": [90, 140], "rows": {"up": 1, "down": 1}, "follows": "order"}
    changes = {"model": str(tmp_path / "shop.lp"), "parameters.previous": previous}
    changes["sampling"] = {"method": "history", "file": str(tmp_path / "past.csv")}
    policy = train(Study.load(study, changes), workers=1)
    states = policy.data.evidence.validation_inputs[:, 2]
    assert states == pytest.approx([130, 120, 110, 100, 100, 100, 110, 120, 130, 130])
