"""The right result in any units. The cases' right values come from SciPy, on the models in ordinary units."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pldc
from pldc.model.parameters import ParameterMap
from pldc.model.stages import split
from pldc_trainer import Study, read_model, solve, train
from tests.support.extensive_form import true_optimum
from tests.support.problems import example_problem
from tests.support.rescaling import Factors, rescaled, solve_rescaled, train_rescaled

CASES = Path(__file__).parents[1] / "cases" / "units"
OPTIMA = {
    "watts": 0.028498333,
    "gigawatts": 28_498_333.33,
    "penalty": 27_549.875,
    "large-numbers": 659_767_003_631.5,
}
QUICKLY = {"sampling.size": 40, "sampling.validation": 20, "training.refine": 1}


def case(name):
    if name == "large-numbers":
        return read_model(CASES / name / "model")
    first_stage = ["coal", "gas", "reserve"]
    return read_model(
        CASES / name / "model.lp", first_stage=first_stage, scenarios=CASES / name / "scenarios.csv"
    )


def in_other_units(problem, quantity, money):
    rows, columns = problem.core.matrix.shape
    return rescaled(problem, Factors(np.full(rows, quantity), np.full(columns, quantity), money))


@pytest.mark.parametrize("method", ["l-shaped", "extensive"])
@pytest.mark.parametrize("name", OPTIMA)
def test_each_case_has_its_optimum(name, method):
    assert solve(case(name), method=method, workers=1).objective == pytest.approx(OPTIMA[name], rel=2e-8)


@pytest.mark.parametrize(
    ("name", "quantity", "money"), [("penalty", 1, 1), ("watts", 1e-6, 1e6), ("gigawatts", 1e3, 1e-3)]
)
def test_sd_finds_a_decision_that_costs_the_optimum(name, quantity, money):
    result = solve(case(name), method="sd", workers=1)
    cost = true_optimum(
        in_other_units(case(name), quantity, money), x=quantity * np.array(list(result.x.values()))
    )
    assert cost / money == pytest.approx(OPTIMA[name], rel=1e-3)
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-2)


@pytest.mark.parametrize(
    ("name", "base"), [("watts", [3e8, 5e8, 8e8]), ("large-numbers", [143.4e6, 76.1e6, 150.9e6])]
)
def test_each_study_trains_and_proves_from_its_file(name, base, tmp_path):
    train(Study.load(CASES / name / "study.toml", QUICKLY), workers=1).save(tmp_path / "policy.pldc")
    policy = pldc.Policy.load(tmp_path / "policy.pldc")
    for scores in (policy.record.validation.served, policy.record.across_ranges.served):
        assert (scores.feasible, scores.optimal) == (1, 1)
    quick, proven = policy.prescribe(base, prove=False), policy.prescribe(base, prove=True, gap=1e-7)
    assert (quick.status, proven.status) == ("ok", "ok")
    assert quick.estimated_objective == pytest.approx(OPTIMA[name], rel=5e-4)
    assert proven.proof.objective == pytest.approx(OPTIMA[name], rel=2e-7)
    assert policy.data.gap_floor == pytest.approx(min(1, OPTIMA[name]), rel=0.3)


@pytest.mark.parametrize("method", ["l-shaped", "extensive", "mean-value"])
def test_every_method_gives_the_unscaled_optimum(method):
    assert {seed: outcome for seed in range(24) if (outcome := solve_rescaled(seed, method)) != "right"} == {}


@pytest.mark.parametrize("seed", range(2))
def test_sd_gives_the_unscaled_optimum(seed):
    assert solve_rescaled(seed, "sd") == "right"


@pytest.mark.parametrize("seed", range(6))
def test_a_rescaled_study_trains_and_proves(seed):
    assert train_rescaled(seed) == "right"


def test_an_ordinary_model_keeps_its_own_units_whatever_its_bounds_for_none():
    problem = example_problem()
    for none in (np.inf, 1e9, 999_999_999):
        core = replace(problem.core, column_upper=np.minimum(problem.core.column_upper, none))
        assert split(replace(problem, core=core), ParameterMap.of(core, {})).first.units.are_ones


def test_a_tolerance_that_floating_point_cannot_meet_is_refused_at_once():
    huge, steps = in_other_units(case("watts"), 20, 1), []
    ranges = {
        "parameters.north": [4e9, 8e9],
        "parameters.south": [8e9, 12e9],
        "parameters.room": [1e10, 1.6e10],
    }
    study = Study.load(CASES / "watts" / "study.toml", QUICKLY | ranges)
    with pytest.raises(
        pldc.StudyError, match=r'"room" reaches .*e\+\d\d.*`feasibility_tolerance = 0\.0+1`'
    ) as refusal:
        train(study, huge, workers=1, progress=lambda step, *_: steps.append(step))
    assert steps == []
    advised = {"training.feasibility_tolerance": float(str(refusal.value).split("= ")[1].split("`")[0])}
    policy = train(Study.load(CASES / "watts" / "study.toml", QUICKLY | ranges | advised), huge, workers=1)
    assert policy.prescribe([6e9, 1e10, 1.6e10], prove=True).proof.objective == pytest.approx(
        OPTIMA["watts"], rel=5e-4
    )


def test_a_tiny_row_is_not_lost_in_the_tolerance():
    """All of this model's quantities are below the default tolerance."""
    ranges = {
        "parameters.north": [2e-7, 4e-7],
        "parameters.south": [4e-7, 6e-7],
        "parameters.room": [5e-7, 8e-7],
    }
    study = Study.load(CASES / "watts" / "study.toml", QUICKLY | ranges)
    policy = train(study, in_other_units(case("watts"), 1e-15, 1), workers=1)
    assert policy.prescribe([3e-7, 5e-7, 8e-7], prove=False).estimated_objective == pytest.approx(
        OPTIMA["watts"], rel=5e-4
    )
    answer = policy.prescribe([3e-7, 5e-7, -1e-7], prove=False)
    assert (answer.status, answer.feasible, answer.violations) == (
        "infeasible",
        False,
        pytest.approx({"room": 1e-7}),
    )
