"""A study's vectors stand for their elements."""

import re

import numpy as np
import pytest

from pldc import StudyError
from pldc_trainer import Study, from_function, solve, train
from tests.support.bakery import PARAMETERS, SINGLES, B, X, build


def parameters_of(**parameters):
    study = Study.from_dict({"name": "vectors", "parameters": parameters})
    return study.model_dump(exclude_defaults=True)["parameters"]


def test_a_key_has_one_value_for_all_or_one_for_each():
    assert parameters_of(
        level={
            "index": ["north lake", 7],
            "base": [1, 2],
            "follows": ["a", "b"],
            "rows": [{"A": 1}, {"B": 2}],
        },
        on={"size": 2, "values": [[0, 1], [0, 1, 2]], "base": 1},
        price={"size": np.int64(2), "range": np.array([[1, 2], [3, 4]])},
        load={"index": range(5, 7), "range": (0, 9)},
    ) == {
        "level[north lake]": {"base": 1, "follows": "a", "rows": {"A": 1}},
        "level[7]": {"base": 2, "follows": "b", "rows": {"B": 2}},
        "on[0]": {"values": [0, 1], "base": 1},
        "on[1]": {"values": [0, 1, 2], "base": 1},
        "price[0]": {"range": [1, 2]},
        "price[1]": {"range": [3, 4]},
        "load[5]": {"range": [0, 9]},
        "load[6]": {"range": [0, 9]},
    }


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"size": 3, "range": [[0, 1], [0, 1]]}, "`parameters.p.range` has 2 entries, but the vector has 3"),
        ({"size": 3, "base": [1, 2]}, "`parameters.p.base` has 2 entries, but the vector has 3"),
        ({"size": 2, "follows": "x"}, "`parameters.p.follows` should list 2 outputs"),
        ({"size": 2, "range": [[0, 1], [3, 2]]}, '`parameters."p[1]".range`: the low end 3 is above'),
        ({"size": 2, "range": [0, True]}, "it should be a valid number"),
        ({"size": 2}, 'parameter "p[0]" needs a range'),
        *(({"size": size}, "a whole number from 1 to 10,000") for size in (0, 2.0, "2", True, 10**9)),
        ({"size": 1, "index": ["a"]}, "`index` takes the place of `size`"),
        *(({"index": index}, "should list from 1 to 10,000 names") for index in ([], "ab")),
        *(({"index": [key]}, "should hold names or whole numbers") for key in (" ", 1.5, ["a"], True)),
        ({"index": [1, "1"]}, 'holds "1" 2 times'),
        ({"sise": 2, "range": [0, 1]}, 'unknown key `parameters.p.sise`. Did you mean "size"?'),
    ],
)
def test_a_bad_vector_is_refused_by_its_key(table, message):
    with pytest.raises(StudyError, match=f"^the study: .*{re.escape(message)}"):
        parameters_of(p=table)


def test_a_vector_has_all_of_its_elements_and_a_plain_name():
    with pytest.raises(StudyError, match='stands beside the vector "p"'):
        parameters_of(**{"p[1]": [0, 5], "p": {"size": 2, "range": [0, 1]}})
    with pytest.raises(StudyError, match="a vector needs a name without brackets"):
        parameters_of(**{"p[1]": {"size": 2, "range": [0, 1]}})


def test_a_solve_takes_vectors():
    assert solve(from_function(build, PARAMETERS), B, workers=1).x == pytest.approx(X)


def test_a_history_gives_the_elements_their_ranges_and_state_follows_by_element(tmp_path):
    (tmp_path / "tanks.lp").write_text(
        "Minimize\n cost: a + b\nSubject To\n A: a >= 0\n B: b >= 0\nBounds\n a <= 90\n b <= 80\nEnd\n"
    )
    rows = "".join(f"{20 + day % 7},{day % 5}\n" for day in range(20))
    (tmp_path / "past.csv").write_text(f"Inflow[south lake],inflow[north] (MW)\n{rows}")
    (tmp_path / "study.toml").write_text("""
        name = "tanks"
        model = "tanks.lp"
        sampling = { method = "history", file = "past.csv" }
        training = { refine = 0 }
        [parameters]
        inflow = { index = ["north", "south lake"], base = 0, rows = [{ A = 1 }, { B = 1 }] }
        level = { size = 2, base = 0, rows = [{ A = 0.5 }, { B = 0.5 }], follows = ["a", "b"] }
    """)
    policy = train(Study.load(tmp_path / "study.toml"), workers=1)
    assert [(each.low, each.high, each.follows) for each in policy.record.parameters] == [
        (0, 4, None),
        (20, 26, None),
        (0, 90, "a"),
        (0, 80, "b"),
    ]
    answer = policy.prescribe({"inflow": {"north": 1, "south lake": 21}, "level": [4, 40]})
    assert answer.x == pytest.approx({"a": 3, "b": 41})


def test_a_function_with_vectors_can_be_traced_from_their_elements():
    """A version stores its study so."""
    elements = parameters_of(**PARAMETERS)
    assert solve(from_function(build, elements), SINGLES, workers=1).x == pytest.approx(X)
