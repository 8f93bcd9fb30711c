"""Spreads and weights by scenario, on a shop whose optima are known by hand."""

import json

import numpy as np
import pytest

from pldc import InputError
from pldc.model.comparison import differ_only_in_scenarios
from pldc_trainer import Study, build_problem, solve, train, with_parameters, write_smps
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.solving import Approach, solve_at
from pldc_trainer.study.setting_up import instance_of
from tests.support.commands import run_pldc
from tests.support.shop import SHOP

DAYS = {"demand": [90, 100, 120]}
ERRORS = DAYS | {"weight:forecast:demand": [0.9, 1, 1.2]}
FORECAST = {"range": [60, 180], "base": 100}
WILD = {"range": [0, 3], "spread": ["dem*"]}


def shop(scenarios):
    """Order at 1, or rush at 4. So the best order is the highest demand, and costs just that."""
    arrays = {
        "c": [1],
        "q": [4, 0],
        "T": [[1]],
        "W": [[1, -1]],
        "h": [100],
        "A": [[1]],
        "b": [900],
        "b_senses": "<=",
    }
    names = {"x_names": ["order"], "y_names": ["rush", "spare"], "h_names": ["demand"], "b_names": ["room"]}
    return build_problem(**arrays, **names, scenarios=scenarios)


def study_of(**parameters):
    small = {"sampling": {"size": 8, "validation": 4}, "training": {"refine": 1}}
    return Study.from_dict({"name": "shop", "parameters": parameters, **small})


def test_a_weight_by_scenario_gives_forecast_times_error():
    from_study = train(study_of(forecast=FORECAST), shop(ERRORS), workers=1)
    from_arrays = train(
        study_of(forecast=[60, 180]), with_parameters(shop(ERRORS), ["forecast"], [100]), workers=1
    )
    assert from_study.model_id == from_arrays.model_id
    answer = from_arrays.prescribe({"forecast": 150}, prices=True, prove=False)
    assert (answer.x["order"], answer.prices["forecast"]) == pytest.approx((180, 1.2))


@pytest.mark.parametrize("method", ["l-shaped", "extensive", "sd", "mean-value"])
@pytest.mark.parametrize(
    ("scenarios", "parameter", "value", "mean", "highest"),
    [(DAYS, WILD, 2.5, 310 / 3, 145), (ERRORS, FORECAST, 150, 155, 180)],
)
def test_every_method_solves_at_the_moved_scenarios(method, scenarios, parameter, value, mean, highest):
    name = "forecast" if parameter is FORECAST else "wild"
    instance = instance_of(study_of(**{name: parameter}), shop(scenarios))
    with Executor(1, None) as executor:
        found = solve_at(
            instance.problem, instance.parameters, {name: value}, Approach(method, None, 1), executor
        )
    assert found.x["order"] == pytest.approx(mean if method == "mean-value" else highest, rel=1e-3)


def test_without_a_study_a_weight_moves_nothing():
    assert solve(shop(ERRORS), workers=1).objective == pytest.approx(120)


def test_bounds_that_a_spread_makes_cross_are_refused_in_the_ranges_and_infeasible_outside():
    """The least bound is 30 − 20 × the spread."""
    problem = shop(DAYS | {"upper:rush": [40, 10, 40]})
    with pytest.raises(InputError, match='at wild = 2, the bounds of "rush" cross by 10 in a scenario'):
        train(study_of(wild={"range": [0, 2], "spread": ["rush"]}), problem, workers=1)
    policy = train(study_of(wild={"range": [0, 1.2], "spread": ["rush"]}), problem, workers=1)
    assert [policy.prescribe([wild], prove=False).status for wild in (1.49, 1.51, -2.9, -3.1)] == [
        "ok",
        "infeasible",
    ] * 2


def test_the_least_width_of_bounds_is_kept_whatever_the_number_of_weights():
    rng = np.random.default_rng(1)
    for names in ("a", "ab", "abcde"):
        upper, weights = rng.uniform(5, 9, 60), rng.normal(size=(len(names), 60))
        columns = {f"weight:{name}:upper:rush": row for name, row in zip(names, weights, strict=True)}
        study = study_of(**{name: {"range": [0, 1], "base": 0.5} for name in names})
        _, slopes, offsets = instance_of(study, shop({"upper:rush": upper, **columns})).bound_widths()
        b = rng.normal(0, 5, (200, len(names)))
        assert (b @ slopes.T + offsets).min(axis=1) == pytest.approx(
            (upper + (b - 0.5) @ weights).min(axis=1)
        )


@pytest.mark.parametrize(
    ("scenarios", "parameters", "message"),
    [
        (
            DAYS,
            {"a": WILD, "b": WILD},
            '"b" spreads the row "demand", and so does "a". That would be a product',
        ),
        (
            ERRORS,
            {"a": WILD, "forecast": FORECAST},
            '"forecast" has a weight by scenario. That would be a product',
        ),
        (DAYS, {"a": WILD | {"spread": ["demnad"]}}, 'matches no random row or bound. Did you mean "demand"'),
        (DAYS, {"a": WILD | {"spread": ["room"]}}, "What it matches is not set by the scenarios"),
        (DAYS, {"a": WILD | {"base": 2}}, "a spread's `base` is 1"),
        (DAYS, {"a": WILD | {"spread": []}}, "`parameters.a.spread`"),
        ({"upper:rush": [1, np.inf]}, {"a": WILD | {"spread": ["rush"]}}, "infinite in a scenario"),
        (DAYS, {"forecast": FORECAST}, "`base` needs `rows`, `lower`, `upper`, `costs`, `coefficients` or"),
        (ERRORS, {"forecast": [60, 180]}, "has weights in the scenarios, so it needs `base`"),
        (ERRORS, {"forcast": FORECAST}, 'no such parameter. Did you mean "forcast"'),
        (ERRORS | {"weight:Forecast:demand": [1] * 3}, {"forecast": FORECAST}, "two weights on the row"),
        ({"weight:a:upper:rush": [1]}, {"a": FORECAST}, 'upper bound of "rush", which is infinite'),
        ({"weight:a:upper:order": [1]}, {"a": FORECAST}, "a first-stage column"),
        ({"weight:a:room": [1]}, {"a": FORECAST}, 'first-stage row "room"'),
        ({"weight:a:demnad": [1]}, {"a": FORECAST}, 'no row "demnad". Did you mean "demand"'),
        ({"weight:a:rush": [1]}, {"a": FORECAST}, "Write weight:a:upper:rush"),
        ({"weight:demand": [1]}, {"a": FORECAST}, "a weight is written weight:PARAMETER:ROW"),
        ({"weight:a:weight:b:demand": [1]}, {"a": FORECAST}, "the study has no such parameter"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(scenarios, parameters, message):
    with pytest.raises(InputError, match=message):
        instance_of(study_of(**parameters), shop(scenarios))


def test_smps_cannot_hold_weights(tmp_path):
    with pytest.raises(InputError, match='weights by scenario of "forecast"'):
        write_smps(shop(ERRORS), tmp_path)


def test_the_model_id_has_spreads_and_weights_but_not_their_spelling():
    def instance(scenarios, **forecast):
        return instance_of(
            study_of(forecast={"range": [0, 2], "base": 1, "rows": {"room": 1}} | forecast), shop(scenarios)
        )

    plain, spread, weighted = instance(DAYS), instance(DAYS, spread=["demand"]), instance(ERRORS)
    refreshed = instance(DAYS | {"weight:forecast:demand": [0.8, 1, 1.2]})
    assert len({each.model_id for each in (plain, spread, weighted, refreshed)}) == 4
    assert instance(DAYS, spread=["d*"]).model_id == spread.model_id
    assert instance({"Weight: Forecast : rhs:DEMAND": [0.9, 1, 1.2]} | DAYS).model_id == weighted.model_id
    assert differ_only_in_scenarios(weighted, refreshed)
    assert not differ_only_in_scenarios(plain, weighted)
    assert not differ_only_in_scenarios(plain, spread)


def test_inspect_says_what_each_moves(tmp_path):
    (tmp_path / "shop.lp").write_text(SHOP)
    (tmp_path / "days.csv").write_text("demand,weight:forecast:demand,upper:rush\n90,0.9,30\n120,1.2,40\n")
    (tmp_path / "shop.toml").write_text(
        'name = "shop"\nmodel = "shop.lp"\n'
        'first_stage = ["order"]\nscenario_file = "days.csv"\n[parameters]\n'
        'forecast = { range = [60, 180], base = 100 }\nwild = { range = [0, 2], spread = ["rush"] }\n'
    )
    printed = run_pldc("inspect", tmp_path / "shop.toml").stdout
    for words in ("random weights on rows: 1", "demand by scenario", "spread of upper:rush"):
        assert words in printed
    forecast, wild = json.loads(run_pldc("inspect", tmp_path / "shop.toml", "--json").stdout)["parameters"]
    assert (forecast["by_scenario"], wild["spread"], wild["base"], wild["rows"]) == (
        ["demand"],
        ["upper:rush"],
        1,
        {},
    )
