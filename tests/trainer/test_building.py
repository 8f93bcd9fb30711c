import numpy as np
import pytest
from scipy import sparse

from pldc.errors import ModelError
from pldc_trainer.formats.building import build_problem
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.writer import write_smps
from tests.support.reading import content, optimum, write_triple

SHOP = {
    "c": [1],
    "A": [[1]],
    "b": [10],
    "b_senses": "<=",
    "q": [3],
    "T": [[1], [0]],
    "W": [[1], [2]],
    "h": [5, 40],
    "h_senses": [">=", "<="],
    "y_bounds": (0, 30),
    "scenarios": {"h1": [4, 8]},
}
NAMES = {"x_names": ["X"], "y_names": ["Y"], "b_names": ["BUDGET"], "h_names": ["DEMAND", "STORE"]}


@pytest.mark.parametrize("kind", [list, np.array, sparse.csc_array, sparse.coo_matrix])
def test_arrays_give_the_same_problem_as_files(tmp_path, kind):
    matrices = {name: kind(SHOP[name]) for name in "ATW"}
    problem = build_problem(**SHOP | NAMES | matrices | {"scenarios": {"DEMAND": [4, 8]}})
    assert content(problem) == content(read_model(write_triple(tmp_path)))


def test_a_problem_with_no_first_stage_rows_is_solved_and_written(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("h1,cost:y1,probability\n4,-3,0.75\n8,-2,0.25\n")
    problem = build_problem(
        c=[-1], q=[-3], T=[[1]], W=[[1]], h=[0], h_senses=">=", scenarios=table, maximize=True, constant=20
    )
    assert optimum(problem) == pytest.approx(20 - 4 - 0.25 * 2 * 4)
    written = write_smps(problem, f"{tmp_path}/new/")
    assert written == tmp_path / "new" / "model.cor"
    assert content(read_model(written)) == content(problem)


def test_the_callers_arrays_are_copied():
    cost, demand, recourse = np.ones(1), np.array([4.0, 8.0]), sparse.csr_array([[1.0], [2.0]])
    problem = build_problem(**SHOP | {"c": cost, "W": recourse, "scenarios": {"h1": demand}})
    cost[:] = demand[:] = recourse.data[:] = 0
    assert optimum(problem) == pytest.approx(8)


def test_names_that_the_writer_would_use_itself_survive(tmp_path):
    names = {"x_names": ["RHS"], "y_names": ["UP"], "b_names": ["OBJ"], "h_names": ["BND", "BLOCK1"]}
    problem = build_problem(**SHOP | names | {"scenarios": {"BND": [4, 8], "upper:UP": [9, np.inf]}})
    assert content(read_model(write_smps(problem, tmp_path))) == content(problem)


def test_a_name_with_a_space_is_not_written(tmp_path):
    with pytest.raises(ModelError, match='"my x"'):
        write_smps(build_problem(**SHOP, x_names=["my x"]), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T": [[1, 0]]}, r"T has shape \(1, 2\), but must have shape \(2, 1\)"),
        ({"A": None}, "A is missing"),
        ({"W": [[1], [np.nan]]}, r"W\[1, 0\] is nan"),
        ({"W": [[1], [2, 3]]}, "W must be an array"),
        ({"h": [5, np.inf]}, r"h\[1\] is inf"),
        ({"c": np.array([1j])}, "c must be an array of real numbers"),
        ({"h_senses": ["<="]}, "1 entries for 2 rows"),
        ({"b_senses": "<"}, "b_senses holds '<'"),
        ({"x_bounds": (2, 1)}, "no value meets"),
        ({"x_bounds": [(0, 1), (0, 2)]}, "must be a tuple"),
        ({"y_names": ["x1"]}, '2 columns called "x1"'),
        ({"scenarios": {"h3": [1]}}, 'no row "h3"'),
        ({"scenarios": {"b1": [1]}}, 'first-stage row "b1"'),
        ({"scenarios": {"upper:x1": [1]}}, "first-stage column"),
        ({"scenarios": {"h1": [1], "h2": [1, 2]}}, r"'h2'\] has shape \(2,\)"),
        ({"scenarios": {"h1": [1, np.nan]}}, r"'h1'\]\[1\]: expected a finite"),
        ({"scenarios": {"h1": [1], "probability": [np.nan]}}, "from 0 to 1"),
        ({"scenarios": [[1, 2]]}, "must map headings"),
    ],
)
def test_a_wrong_argument_is_named(change, message):
    with pytest.raises(ModelError, match=message):
        build_problem(**SHOP | change)
