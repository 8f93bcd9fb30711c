"""Probabilities are never ignored, and no scenario is dropped, whatever the model's source."""

from pathlib import Path

import numpy as np
import pytest

from pldc.errors import ModelError
from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc_trainer import Study, build_problem, from_function, read_model, solve, train
from pldc_trainer.study.setting_up import problem_of
from tests.support.own_solves import function_in
from tests.support.reading import CORE, STOCH, write_triple

CASES = Path(__file__).parents[2] / "cases"
canteen = function_in(CASES / "probability-heading" / "model.py")


def optimum(problem):
    return solve(problem, {"booked": 50}, workers=1).objective


@pytest.fixture
def traced(tmp_path):
    def traced(table, build=canteen):
        (tmp_path / "days.csv").write_text(table)
        return from_function(build, {"booked": (0, 100)}, tmp_path / "days.csv", ["order"])

    return traced


def days(heading, cells):
    return f"{heading},walk_in\n" + "\n".join(
        map(",".join, zip(cells.split(), ("20", "60", "200"), strict=True))
    )


@pytest.mark.parametrize(
    ("case", "right"), [("probability-fractions", 875 / 3), ("scenario-taken-for-summary", 220)]
)
def test_a_case_gives_its_right_value(case, right):
    assert optimum(problem_of(Study.load(CASES / case / "study.toml"))) == pytest.approx(right)


def test_the_case_of_probabilities_under_another_heading_is_refused():
    with pytest.raises(ModelError, match=r'scenarios.csv, column "Probabilities": .*head it "probability"'):
        problem_of(Study.load(CASES / "probability-heading" / "study.toml"))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, "16 3 1") for heading in ("weight", "Scenario weights", "p", "Prob.", "likelihood")),
        *(
            ("Anteil", cells)
            for cells in (".8 .15 .05", "80 15 5", "80% 15% 5%", "3/4 1/6 1/12", ".33 .33 .33")
        ),
        ("chance", "high low low"),
        ("scenario", ".8 .15 .05"),
        ("", ".8 .15 .05"),
        ("# probability", "0.8 0.15 0.05"),
    ],
)
def test_weights_that_the_function_does_not_read_are_refused(traced, heading, cells):
    with pytest.raises(ModelError, match="looks like probabilities or weights"):
        traced(days(heading, cells))


@pytest.mark.parametrize("cells", ["high low low", ".8 .15 n/a", "1:2 1:4 1:4", "1/0 1/2 1/2", '"" "" ""'])
def test_a_probability_that_cannot_be_read_is_refused_by_its_cell(traced, cells):
    with pytest.raises(ModelError, match=r'row \d, column "probability"'):
        traced(days("probability", cells))


@pytest.mark.parametrize(
    ("heading", "cells"), [("#weight", ".8 .15 .05"), ("problem", "1 2 3"), ("scenario", "20 30 50")]
)
def test_another_column_may_go_unread(traced, heading, cells):
    assert optimum(traced(days(heading, cells))) == pytest.approx(500)


@pytest.mark.parametrize(
    "read", [lambda s: s["weight"], lambda s: dict(s).get("weight", 0), lambda s: next(iter(s.values()))]
)
def test_a_function_may_read_a_column_that_looks_like_weights(traced, read):
    def build(b, scenario):
        return canteen(b, {"walk_in": scenario["walk_in"] + read(scenario)})

    assert optimum(traced(days("weight", "0 0 10"), build)) == pytest.approx(520)


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"q": [0.9, 0.1]}, '"q": .*its sum of 1'), ({"prob": [1, 0], "probability": [0, 1]}, "two columns")],
)
def test_scenarios_from_python_are_checked_too(columns, message):
    with pytest.raises(ModelError, match=message):
        from_function(canteen, {"booked": (0, 100)}, {"walk_in": [20, 60], **columns}, ["order"])


def test_a_column_that_the_function_misses_is_said_to_have_been_skipped(traced):
    with pytest.raises(ModelError, match=r'(?s)no column .walk_in.*"walk_in" is skipped: it holds no plain'):
        traced("price,walk_in\n1,20 guests\n2,60 guests")


# The shop can buy 20 late, at 3 each. So a demand of 29 that never comes still makes it buy 9 early, at 1.
SHOP = {"DEMAND": [4, 8, 29], "probability": [0.5, 0.5, 0]}


def shop_from_smps(folder):
    stoch = STOCH.replace("ENDATA", "    RHS       DEMAND    29             TWO       0\nENDATA")
    return read_model(write_triple(folder, stoch=stoch))


def shop_from_a_table(folder):
    (folder / "shop.mps").write_text(CORE)
    (folder / "shop.csv").write_text("DEMAND,probability,upper:Y\n4,.5,30\n8,.5,30\n29,0,inf")
    return read_model(folder / "shop.mps", first_stage=["X"], scenarios=folder / "shop.csv")


def shop_from_arrays(folder):
    second = {"q": [3], "T": [[1]], "W": [[1]], "h": [5], "h_senses": ">=", "h_names": ["DEMAND"]}
    return build_problem(c=[1], y_bounds=(0, 20), scenarios=SHOP, **second)


def shop_from_a_function(folder):
    def build(b, scenario):
        model = canteen(b, {"walk_in": scenario["DEMAND"]})
        model.rush.setub(20)
        model.cost.expr = model.order + 3 * model.rush
        return model

    return from_function(build, {"booked": (-1, 1)}, SHOP, ["order"])


@pytest.mark.parametrize(
    "source", [shop_from_smps, shop_from_a_table, shop_from_arrays, shop_from_a_function]
)
def test_a_scenario_of_probability_zero_keeps_its_constraints(tmp_path, source):
    problem, risk = source(tmp_path), {"level": 0.9, "weight": 0.5}
    for options in ({}, {"scenarios": 20}, {"risk": risk}, {"value": True}):
        for method in ("l-shaped", "extensive"):
            result = solve(problem, method=method, workers=1, **options)
            assert (result.objective, *result.x.values()) == pytest.approx((9, 9))


@pytest.mark.parametrize("more", [{}, {"risk": {"level": 0.9, "weight": 0.5}}])
def test_training_and_proofs_keep_those_constraints(tmp_path, more):
    sampling = {"size": 10, "validation": 4}
    study = Study.from_dict({"name": "shop", "parameters": {"STORE": [39, 42]}, "sampling": sampling, **more})
    policy = train(study, shop_from_smps(tmp_path), workers=1)
    for answer in (policy.prescribe([41]), policy.prescribe([41], prove=True, timeout=600)):
        assert (answer.status, *answer.values) == ("ok", pytest.approx(8.5))


def test_a_scenario_of_probability_zero_may_be_unbounded():
    scenarios = {"h1": [4, 4], "cost:y1": [3, -1], "probability": [1, 0]}
    problem = build_problem(c=[1], q=[3], T=[[1]], W=[[1]], h=[5], h_senses=">=", scenarios=scenarios)
    assert solve(problem, workers=1).objective == pytest.approx(4)


def test_a_sample_holds_each_outcome_that_is_never_drawn():
    factors = [
        Discrete((Entry(Kind.RHS, row),), np.array([[row], [10.0 + row]]), np.array([1.0, 0]))
        for row in (0, 1)
    ]
    sample = Distribution(tuple(factors)).sampled(4, np.random.default_rng(1))
    assert (sample.values.tolist(), sample.weights.tolist()) == ([[0, 1], [0, 11], [10, 1]], [1, 0, 0])
