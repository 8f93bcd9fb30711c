"""Unproven answers away from where the study draws, judged by an independent extensive form."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import pldc
from pldc_trainer import Study, build_problem, evaluate, train
from tests.support.extensive_form import true_optimum
from tests.support.problems import example_problem, example_study

PEAK_DAY = Path(__file__).parents[1] / "cases" / "peak-day" / "study.toml"
FEW = {"sampling.size": 20, "sampling.validation": 10}
SERIES = {"sampling__method": "time-series", "sampling__size": 100, "training__fit": "dual"}
SD = {"solver__method": "sd", "solver__sd_min_iterations": 20, "solver__sd_max_iterations": 20}
SEQUENTIAL = {"training__procedure": "sequential", "sequential": {"pool": 30, "max_rounds": 3}}


def true_gaps(policy, points):
    problem, study = example_problem(), example_study()
    optima = np.array([true_optimum(problem, study, b) for b in points])
    costs = np.array(
        [true_optimum(problem, study, b, policy.prescribe(b, prove=False).values) for b in points]
    )
    return costs / optima - 1


def corners_and_draws(policy):
    low, high = policy.data.ranges
    corners = list(itertools.product(*zip(low, high, strict=True)))
    return np.vstack([corners, np.random.default_rng(0).uniform(low, high, (8, len(low)))])


@pytest.mark.parametrize(
    "overrides", [{}, FEW | {"training.procedure": "sequential", "sequential.max_rounds": 3}]
)
def test_twelve_loads_that_are_high_together_get_the_reserve_that_they_need(overrides):
    policy = train(Study.load(PEAK_DAY, overrides), workers=1)
    for load, reserve, cost in ((185, 60, 4500), (200, 240, 5040)):
        answer = policy.prescribe([load] * 12, prove=False)
        assert (answer.status, answer.x["reserve"]) == ("ok", pytest.approx(reserve))
        assert answer.estimated_objective == pytest.approx(cost)


@pytest.mark.parametrize("overrides", [{}, SEQUENTIAL])
def test_a_series_is_right_away_from_its_line(overrides):
    policy = train(example_study(**SERIES, **overrides), workers=1)
    assert true_gaps(policy, corners_and_draws(policy)).max() <= policy.record.optimality_tolerance
    assert policy.record.across_ranges.served.optimal == 1


def test_without_refinement_it_is_not_and_the_scores_across_the_ranges_say_so():
    policy = train(example_study(**SERIES, training__refine=0), workers=1)
    record = policy.record
    assert true_gaps(policy, corners_and_draws(policy)).max() > 20 * record.optimality_tolerance
    assert record.across_ranges.count == 30
    assert record.across_ranges.served.optimal < 0.9 < record.validation.served.optimal
    usual, across = (evaluate([policy], count=30, across_ranges=flag, workers=1)[0] for flag in (False, True))
    assert across.served.optimal < 0.9 < usual.served.optimal
    with pytest.raises(pldc.InputError, match="one or the other"):
        evaluate([policy], [[300, 400, 100]], across_ranges=True)


def test_sd_is_right_at_the_corners_on_its_common_sample():
    sizes = {"sampling__size": 4, "sampling__validation": 2, "solver__scenarios": 200}
    policy = train(example_study(**SERIES | SD | sizes), workers=1)
    [found] = evaluate([policy], corners_and_draws(policy)[:8], workers=1)
    assert (found.served.feasible, found.served.optimal) == (1, 1)


def test_a_history_is_right_after_one_parameter_jumps(tmp_path):
    low, high = np.array([parameter.range for parameter in example_study().parameters.values()]).T
    rows = low + np.random.default_rng(0).uniform(0.4, 0.5, (250, 3)) * (high - low)
    np.savetxt(tmp_path / "past.csv", rows, delimiter=",", header="north_load,south_load,wind", comments="")
    sampling = {"method": "history", "file": str(tmp_path / "past.csv")}
    policy = train(example_study(sampling=sampling, training__fit="dual"), workers=1)
    jumps = [np.where(moved, end, rows[-1]) for moved in np.eye(3) for end in (low, high)]
    assert true_gaps(policy, jumps).max() <= policy.record.optimality_tolerance


@pytest.mark.parametrize("limit", ["first stage", "recourse"])
def test_inputs_with_no_solution_are_skipped_and_answered_as_infeasible(limit):
    """Order x ≤ CAP for a demand of NEED ± 1. A series keeps CAP above NEED, but its ranges do not."""
    first = {"A": [[1], [1]], "b": [10, 0], "b_senses": ["<=", ">="], "b_names": ["CAP", "FLOOR"]}
    second = {"q": [3], "T": [[1]], "W": [[1]], "h": [5], "h_senses": ">=", "scenarios": {"h1": [4, 6]}}
    problem = build_problem(c=[1], **first, **second, y_bounds=(0, 0.5 if limit == "recourse" else 99))
    rows = {"h1": 1} | ({"FLOOR": 1} if limit == "first stage" else {})
    parameters = {"CAP": [9, 29], "NEED": {"range": [5, 25], "base": 5, "rows": rows}}
    sampling = {"method": "time-series", "size": 40, "validation": 40}
    study = Study.from_dict({"name": "s", "parameters": parameters, "sampling": sampling})
    policy = train(study, problem, workers=1)
    assert (
        true_optimum(problem, study, [9, 25]) == policy.prescribe([9, 25], prove=False).status == "infeasible"
    )
    across = policy.record.across_ranges
    assert (across.served.feasible, across.served.optimal) == (1, 1)
    assert 20 < across.count < 40
