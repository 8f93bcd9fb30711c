import tomllib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import pldc
from pldc.model.parameters import ParameterMap
from pldc.model.stages import split
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import Subproblem
from pldc_trainer import build_problem, read_model, solve
from pldc_trainer.evaluation.statistics import mean_with_error
from pldc_trainer.parallel import split_recourse
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.study.setting_up import scenarios_for
from tests.support.extensive_form import true_optimum
from tests.support.problems import random_problem
from tests.support.shared import SMPS, as_benchmark, needs_shared

EXPECTED = tomllib.loads((SMPS / "expected.toml").read_text()) if SMPS.is_dir() else {}


def stages_of(problem):
    return split(problem, ParameterMap.of(problem.core, {}))


@needs_shared
@pytest.mark.parametrize("method", ["l-shaped", "extensive"])
@pytest.mark.parametrize("name", [name for name, entry in EXPECTED.items() if "objective" in entry])
def test_public_models_have_their_known_optimum(name, method):
    result = solve(read_model(SMPS / name), method=method, workers=1)
    assert result.objective == pytest.approx(EXPECTED[name]["objective"], rel=1e-6)


@needs_shared
@pytest.mark.parametrize("name", ["4node", "20", "lands3", as_benchmark("ssn"), as_benchmark("storm")])
def test_a_published_optimum_lies_between_a_samples_optimum_and_its_estimate(name):
    problem = read_model(SMPS / name)
    result = solve(problem, scenarios=30, workers=1)
    stages, sample = stages_of(problem), scenarios_for(problem.distribution, "l-shaped", 30, seed=1)
    found = Recourse(stages.second, sample, 1e-6).evaluate(np.array(list(result.x.values())))
    error = mean_with_error(found.scenario_values, sample)[1]
    assert result.objective - error <= EXPECTED[name]["published"] <= result.estimate.high
    assert result.objective == pytest.approx(
        solve(problem, scenarios=30, method="extensive", workers=1).objective, rel=2e-6
    )


@needs_shared
@pytest.mark.parametrize("name", ["transship", "storm"])
def test_too_many_scenarios_are_an_error_that_says_how_to_sample(name):
    with pytest.raises(pldc.ModelError, match="--scenarios 500"):
        solve(read_model(SMPS / name))


@needs_shared
def test_a_sample_follows_its_seed():
    problem = read_model(SMPS / "transship")
    first, again, other = (solve(problem, scenarios=20, seed=seed, workers=1) for seed in (4, 4, 5))
    assert first == again
    assert first.objective != other.objective


@pytest.mark.parametrize("wild", [False, True])
@pytest.mark.parametrize("complete", [True, False])
def test_l_shaped_equals_the_extensive_form_on_random_problems(complete, wild):
    seen = Counter()
    for seed in range(60):
        problem = random_problem(np.random.default_rng([seed, complete, wild]), complete=complete, wild=wild)
        expected = true_optimum(problem)
        for method in ("l-shaped", "extensive"):
            result = solve(problem, method=method, workers=1)
            if isinstance(expected, str):
                assert result.status == expected, (seed, method)
            else:
                assert result.objective == pytest.approx(expected, rel=1e-6, abs=1e-6), (seed, method)
        seen[result.status] += 1
    assert seen["optimal"] >= 15
    assert bool(seen["unbounded"]) == wild
    assert bool(seen["infeasible"]) != complete


def test_a_master_that_is_unbounded_at_first_finds_a_distant_optimum():
    # Each unit of x earns 1, and each past the demand costs 3: stop at the lower demand.
    problem = build_problem(
        c=[-1], q=[3], T=[[1]], W=[[-1]], h=[0], h_senses="<=", scenarios={"h1": [1e7, 3e7]}
    )
    assert solve(problem).objective == pytest.approx(-1e7)


def test_a_second_stage_of_rows_alone_only_constrains_the_decision():
    problem = build_problem(c=[1], q=[0], T=[[1]], W=[[0]], h=[0], h_senses=">=", scenarios={"h1": [2, 5]})
    assert solve(problem).x == {"x1": pytest.approx(5)}
    core = replace(problem.core, columns=("x1",), matrix=problem.core.matrix[:, :1])
    core = replace(
        core, **{name: getattr(core, name)[:1] for name in ("cost", "column_lower", "column_upper")}
    )
    assert solve(replace(problem, core=core, first_columns=np.array([True]))).x == {"x1": pytest.approx(5)}


@needs_shared
@pytest.mark.parametrize("name", ["4node", "20", "storm", "ssn", "stocfor2", "transship"])
def test_pivoting_agrees_with_highs_and_seldom_needs_it(name, monkeypatch):
    problem, rng = read_model(SMPS / name), np.random.default_rng(0)
    second, sample = stages_of(problem).second, problem.distribution.sampled(25, rng)
    ends = second.row_ends(sample.values, np.arange(len(second.rows)))
    points = [np.array(list(solve(problem, method="mean-value").x.values())) * scale for scale in (1, 1.02)]
    highs, calls, original = Subproblem(second, second.units, 1e-6), [], Subproblem.solve
    recourse = Recourse(second, sample, 1e-6)
    recourse.evaluate(points[0])
    monkeypatch.setattr(Subproblem, "solve", lambda *arguments: calls.append(1) or original(*arguments))
    found = recourse.evaluate(points[1])
    assert len(calls) <= 2
    for s, values in enumerate(sample.values):
        push = second.stacked(values[None, :], technology=True) @ points[1]
        expected = original(highs, values, ends[0][s] - push, ends[1][s] - push).value
        assert found.scenario_values[s] == pytest.approx(expected, rel=1e-8, abs=1e-7)


def test_a_pass_split_among_workers_equals_a_whole_one(monkeypatch):
    monkeypatch.setattr(split_recourse, "_WORTH_SPLITTING", 0)
    problem = random_problem(np.random.default_rng(3))
    stages = stages_of(problem)
    recourse, point = (
        Recourse(stages.second, problem.distribution.listed(), 1e-6),
        np.full(stages.first.size, 1.3),
    )
    with Executor(2) as executor:
        parts = split_recourse.SplitRecourse(recourse.fork(), executor).evaluate(point)
    whole = recourse.evaluate(point)
    assert parts.scenario_values == pytest.approx(whole.scenario_values)
    assert parts.cut.slopes == pytest.approx(whole.cut.slopes)
    assert parts.cut.at(point) == pytest.approx(whole.value)
