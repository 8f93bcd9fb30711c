"""Whole columns, moving coefficients and headings, in files and in arrays."""

import numpy as np
import pytest

from pldc import ModelError, StudyError
from pldc.model.comparison import differ_only_in_scenarios
from pldc_trainer import Study, build_problem, from_function, read_model, with_parameters, write_smps
from pldc_trainer.formats.notation import Notation
from pldc_trainer.study.setting_up import instance_of
from pldc_trainer.study.summary import summarise_parameters
from tests.support.at_input import in_scenarios, optimum_at
from tests.support.reading import content, optimum, write_triple
from tests.trainer.tracing.test_integers import PARAMETERS, in_pyomo

DAYS = {"need": [3, 9]}


def shop(scenarios=DAYS, **changes):
    """Crates of four are bought first, and what they leave short is rushed."""
    arrays = {"c": [5], "A": [[1]], "b": [9], "b_senses": "<=", "q": [3], "T": [[4]], "W": [[1]], "h": [0]}
    names = {"x_names": ["crates"], "y_names": ["rush"], "b_names": ["room"], "h_names": ["need"]}
    return build_problem(**arrays | names | {"h_senses": ">=", "scenarios": scenarios} | changes)


def studied(problem, **moves):
    study = Study.from_dict({"name": "shop", "parameters": {"p": {"range": [0, 2], "base": 1} | moves}})
    return study, instance_of(study, problem)


@pytest.mark.parametrize("bounds", [(0, None), (0, 1), (None, None), (None, 7), (1, None)])
def test_whole_columns_are_written_and_read_back(bounds, tmp_path):
    problem = shop(x_integer=True, x_bounds=bounds)
    read = read_model(write_smps(problem, tmp_path / "shop"))
    assert (content(read), read.warnings) == (content(problem), ())
    assert optimum(read) == pytest.approx(12.5 if bounds == (0, 1) else 11.5)


def test_an_integer_column_with_no_bound_in_mps_is_binary_with_a_warning(tmp_path):
    core = write_smps(shop(x_integer=True), tmp_path / "shop")
    core.write_text("\n".join(line for line in core.read_text().split("\n") if " PL " not in line))
    problem = read_model(core)
    assert problem.core.column_upper[0] == 1
    assert '"crates", is binary' in problem.warnings[0]


def test_an_integer_in_the_second_stage_is_refused_by_the_reader(tmp_path):
    (tmp_path / "shop.lp").write_text("min\n x + y\nst\n a: x + y >= 1\nbounds\n y <= 4\nbinary\n y\nend")
    assert read_model(tmp_path / "shop.lp").core.column_upper.tolist() == [np.inf, 1]
    with pytest.raises(ModelError, match='"y" is integer or binary, and is in the second stage'):
        read_model(tmp_path / "shop.lp", first_stage=["x"])


def test_places_do_not_pass_for_marks():
    with pytest.raises(ModelError, match="x_integer must be True or False"):
        build_problem(c=[1, 1, 1], x_integer=[0, 1])


def test_a_table_keeps_its_spelling_and_sets_its_own_entries(tmp_path):
    (tmp_path / "days.csv").write_text(
        "Weight:P:cost:rush,NEED,probability,cost:crates\n1,3,0.25,5\n2,7,0.75,5\n"
    )
    problem = studied(shop(tmp_path / "days.csv"))[1].problem
    headings, [factor] = problem.headings, problem.distribution.factors
    assert headings.names == ("Weight:P:cost:rush", "NEED", "cost:crates")
    assert (headings.entries, headings.usual.tolist()) == (factor.entries, [1.75, 6, 5])
    assert headings.numbers(np.array([[1, 3, 5], [2, 7, 5]])).tolist() == factor.values.tolist()


def test_smps_has_the_headings_that_its_table_would_have(tmp_path):
    table = {"rhs:probability": [3], "cost:rush": [2], "upper:rush": [8], "matrix:probability:crates": [5]}
    problem = read_model(write_smps(shop(table, h_names=["probability"]), tmp_path / "shop"))
    assert set(problem.headings.names) == set(table)
    assert tuple(map(Notation(problem.core).entry, problem.headings.names)) == problem.distribution.entries
    plain = read_model(write_triple(tmp_path))
    assert optimum(in_scenarios(plain, [{"DEMAND": 0}])) < optimum(plain)


@pytest.mark.parametrize("p", [0, 0.4, 2])
def test_weights_on_costs_and_coefficients_give_the_model_that_is_written_out(p):
    weights = {
        "weight:p:cost:rush": [1, 2],
        "weight:p:cost:crates": [1, 3],
        "weight:p:matrix:need:rush": [0.5, 0],
    }
    _, instance = studied(shop(DAYS | weights), coefficients={"need": {"crates": -2, "rush": 9}})
    moved = {"cost:rush": [2 + p, 1 + 2 * p], "matrix:need:rush": [0.5 + p / 2, 1]}
    expected = optimum(shop(DAYS | moved, c=[3 + 2 * p], T=[[6 - 2 * p]]))
    assert optimum_at(instance.problem, {"p": p}, instance.parameters) == pytest.approx(expected)


def test_a_row_that_gains_a_second_stage_column_joins_that_stage():
    study, instance = studied(shop(b=[2]), coefficients={"room": {"rush": 0.1}})
    assert summarise_parameters(study, instance.problem)[0].coefficients == {"room": {"rush": 0.1}}
    from_arrays = with_parameters(shop(b=[2]), ["p"], [1], coefficients={"p": [[0, 0.1], [0, 0]]})
    ranged = Study.from_dict({"name": "shop", "parameters": {"p": [0, 2]}})
    assert instance_of(ranged, from_arrays).model_id == instance.model_id
    # 9 are needed, and crates + rush / 10 <= 2 leaves room for 11 / 6 crates.
    expected = 5 * 11 / 6 + 1.5 * (9 - 4 * 11 / 6)
    assert optimum_at(instance.problem, {"p": 2}, instance.parameters) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        ({"ned": {"rush": 1}}, '"ned", which is not a row. Did you mean "need"'),
        ({"need": {"rsh": 1}}, '"rsh", which is not a column'),
        ({"need": 1}, "coefficients.need"),
    ],
)
def test_a_bad_coefficient_is_refused_by_name(moves, reason):
    with pytest.raises(StudyError, match=reason):
        studied(shop(), coefficients=moves)


def test_other_weights_by_scenario_are_the_same_system_and_other_whole_columns_are_not():
    study = Study.from_dict({"name": "shop", "parameters": PARAMETERS})
    one, other = (
        instance_of(study, from_function(in_pyomo, PARAMETERS, {"error": errors}, ["on", "crates"]))
        for errors in ([0.8, 1.3], [0.7, 1.1])
    )
    assert differ_only_in_scenarios(one, other)
    moves = {"coefficients": {"need": {"crates": 1}}}
    plain = studied(shop(), **moves)[1]
    assert differ_only_in_scenarios(plain, studied(shop({"need": [1, 2]}), **moves)[1])
    assert not differ_only_in_scenarios(plain, studied(shop(x_integer=True), **moves)[1])
    assert not differ_only_in_scenarios(plain, studied(shop(), coefficients={"need": {"crates": 2}})[1])
