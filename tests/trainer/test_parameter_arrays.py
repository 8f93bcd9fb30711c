"""A parameter map that is given as arrays, and a plain LP."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from pldc import ModelError, StudyError
from pldc_trainer import Study, build_problem, solve, with_parameters
from pldc_trainer.study.setting_up import instance_of

PLAIN = build_problem(c=[1, 3], x_bounds=(0, [4, None]), A=[[1, 1], [0, 1]], b=[6, 9], b_senses=["=", "<="])
MOVED = with_parameters(
    PLAIN, ["load", "size"], [6, 2], rows=csr_array([[1, 0], [0.5, 0]]), upper=[[0, 2], [0, 0]]
)


def study_of(parameters):
    return Study.from_dict({"name": "arrays", "parameters": parameters})


def test_a_problem_without_a_second_stage_is_a_plain_lp():
    assert not PLAIN.has_recourse
    assert solve(PLAIN).objective == pytest.approx(4 + 3 * 2)


def test_arrays_and_a_studys_tables_give_the_same_model():
    tables = {
        "size": {"range": [1, 3], "base": 2, "upper": {"x1": 2}},
        "b2": [8, 9],
        "load": {"range": [0, 8], "base": 6, "rows": {"b1": 1, "b2": 0.5}},
    }
    by_arrays = instance_of(study_of({"size": [1, 3], "b2": [8, 9], "load": [0, 8]}), MOVED)
    assert by_arrays.model_id == instance_of(study_of(tables), PLAIN).model_id


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"load": [0, 8], "sise": [1, 3]},
            'the parameter "size", but the study lacks it. Did you mean "sise"',
        ),
        ({"load": [0, 8], "size": {"range": [1, 3], "base": 2, "rows": {"b1": 1}}}, "only its range"),
    ],
)
def test_a_study_must_agree_with_the_problem(parameters, message):
    with pytest.raises(StudyError, match=message):
        instance_of(study_of(parameters), MOVED)


@pytest.mark.parametrize(
    ("names", "arrays", "message"),
    [
        (["a", "b"], {"rows": np.ones((2, 3))}, r"rows has shape \(2, 3\), but must have shape \(2, 2\)"),
        (["a", "b"], {"lower": [[0, np.nan], [0, 0]]}, r"lower\[0, 1\] is nan"),
        (["a", "b"], {"upper": [[0, 0], [0, 1]]}, 'upper: parameter "b" moves the column "x2"'),
        (["a", "b"], {}, "move nothing"),
        (["a", "a"], {"rows": np.eye(2)}, '"a"'),
        (["a"], {"rows": np.eye(2)}, "names"),
    ],
)
def test_bad_arrays_are_refused_by_name(names, arrays, message):
    with pytest.raises(ModelError, match=message):
        with_parameters(PLAIN, names, [0, 0], **arrays)
