import pytest

from pldc import StudyError
from pldc.model.first_stage import Firmness
from pldc.model.parameters import ParameterMap
from pldc.model.stages import split
from pldc_trainer import build_problem

ROWS = ["ramp[1]", "ramp[12]", "ramp1"]


def hard_rows(*patterns):
    problem = build_problem(
        c=[1], A=[[1]] * 3, b=[1] * 3, b_names=ROWS, q=[1], T=[[1]], W=[[1]], h=[1], scenarios={"h1": [1, 2]}
    )
    first = split(problem, ParameterMap.of(problem.core, {}), patterns).first
    return [row for row, level in zip(first.rows, first.firmness, strict=True) if level == Firmness.HARD]


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [("ramp[1]", ["ramp[1]"]), ("ramp[*]", ["ramp[1]", "ramp[12]"]), ("ramp?", ["ramp1"]), ("*", ROWS)],
)
def test_only_stars_and_question_marks_are_special_in_a_hard_pattern(pattern, rows):
    assert hard_rows(pattern) == rows


def test_a_hard_pattern_that_matches_nothing_is_refused():
    with pytest.raises(StudyError, match="matches no first-stage row"):
        hard_rows("ramp1", "RAMP*")
