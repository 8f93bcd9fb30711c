"""An infeasible model names a small set of rows that conflict."""

from dataclasses import replace

import numpy as np
import pytest

import pldc
from pldc_trainer import Study, read_model, solve, train
from tests.support.extensive_form import true_optimum
from tests.support.problems import random_problem
from tests.support.rescaling import random_factors, rescaled

MODEL = """
Minimize
 cost: coal + 2 gas + 5 imports
Subject To
 emissions: 2 coal + gas <= 100
 contract: coal >= 20
 staff: coal + gas <= 500
 demand: coal + gas + imports = 70
 link: imports <= 15
Bounds
 gas <= 50
End
"""


@pytest.fixture
def problem(tmp_path):
    """Demand is the row's value or 10 more, and imports can span at most 15 between the two."""
    (tmp_path / "model.lp").write_text(MODEL)
    (tmp_path / "days.csv").write_text("demand\n70\n80\n")
    return read_model(tmp_path / "model.lp", first_stage=["coal", "gas"], scenarios=tmp_path / "days.csv")


@pytest.mark.parametrize("method", ["l-shaped", "extensive", "mean-value", "sd"])
def test_a_conflict_in_the_first_stage_is_named(problem, method):
    result = solve(problem, {"contract": 60}, method=method, workers=1)
    assert result.status == "infeasible"
    assert result.conflict == ("emissions", "contract")
    assert result.reason == 'the rows "emissions" and "contract" cannot all hold, within the bounds of "gas"'


def test_a_conflict_between_scenarios_is_named(problem):
    result = solve(problem, {"link": 5}, workers=1)
    assert result.reason == (
        'the rows "demand" and "link" cannot all hold in 2 of the scenarios at once, '
        'within the bounds of "imports"'
    )


def test_training_names_the_rows_and_only_the_parameters_that_move_them(problem):
    study = Study.from_dict({"name": "tight", "parameters": {"staff": [400, 500], "link": [1, 2]}})
    with pytest.raises(
        pldc.ModelError, match=r'infeasible at link = 1[.\d]*: the rows .*"demand" and "link"'
    ):
        train(study, problem, workers=1)


def with_only(problem, names):
    kept = np.isin(problem.core.rows, list(names))
    lower, upper = (
        np.where(kept, problem.core.row_lower, -np.inf),
        np.where(kept, problem.core.row_upper, np.inf),
    )
    return replace(problem, core=replace(problem.core, row_lower=lower, row_upper=upper))


def test_the_rows_of_random_infeasible_models_conflict_by_themselves_in_any_units():
    rng, sizes = np.random.default_rng(0), []
    while len(sizes) < 12:
        problem = random_problem(rng, complete=False, fixed=True)
        core, shift = problem.core, rng.normal(0, 8, len(problem.core.rows)) * problem.first_rows
        problem = replace(
            problem, core=replace(core, row_lower=core.row_lower + shift, row_upper=core.row_upper + shift)
        )
        if true_optimum(problem) == "infeasible":
            conflict = solve(rescaled(problem, random_factors(problem, rng)), workers=1).conflict
            assert conflict
            assert true_optimum(with_only(problem, conflict)) == "infeasible"
            sizes.append(len(conflict) / len(core.rows))
    assert np.mean(sizes) < 0.5
