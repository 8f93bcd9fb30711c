from math import inf

import highspy
import numpy as np
import pytest
from scipy import sparse

from pldc.errors import ModelError
from pldc_trainer.formats.reading import read_model
from pldc_trainer.formats.writer import write_smps
from tests.support.reading import content
from tests.support.shared import SMPS, needs_shared


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "model.lp").write_text(text)
        return read_model(tmp_path / "model.lp")

    return read


def test_every_construct_of_the_format(read):
    problem = read(
        """\\ a comment
        MAXIMIZE profit: 2x + 3 y[a-b,1] - .5e1 gen + x + 7
        Subject To
          cap-1: x + y[a-b,1]
             =< 10   \\ another
          - x - -2 gen > -4
          band: -1 <= x - gen <= 6
          turned: 2 <= x
          empty: 0 >= -3
          -x = 1
        Bounds
          gen free
          -inf <= x <= 8
          5 >= y[a-b,1]
        Generals
        End"""
    )
    found = content(problem)
    assert found["objective"] == (True, 7)
    assert found["columns"] == {
        "x": (3, -inf, 8, True),
        "y[a-b,1]": (3, 0, 5, True),
        "gen": (-5, -inf, inf, True),
    }
    assert {name: row[1:3] for name, row in found["rows"].items()} == {
        "cap-1": (-inf, 10),
        "c2": (-4, inf),
        "band": (-1, 6),
        "turned": (2, inf),
        "empty": (-3, inf),
        "c6": (1, 1),
    }
    assert problem.core.matrix.toarray().tolist() == [
        [1, 1, 0],
        [-1, 0, 2],
        [1, 0, -1],
        [1, 0, 0],
        [0, 0, 0],
        [-1, 0, 0],
    ]
    assert not problem.has_recourse


def test_a_constant_on_the_left_moves_to_the_right(read):
    problem = read("min\n x\nst\n a: x + 2 >= 5\nend")
    assert problem.core.row_lower == [3]
    assert "line 4" in problem.warnings[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("a: x >= 1\nsemi-continuous\n x\nend", "line 6: .*semi-continuous"),
        ("a: x >= 1\nSOS\n s: S1:: x:1\nend", "line 6: .*special ordered sets"),
        ("a: [ x ^ 2 ] >= 1\nend", "line 4: quadratic"),
        ("a: y = 1 -> x >= 1\nend", "line 4: indicator"),
        ("a: x >= 2 y\n + z >= 1\nend", "line 4: .*columns belong on the left"),
        ("a: x y >= 1\nend", 'line 4: expected .* found "y"'),
        ("a: 2,5 x >= 1\nend", "line 4: expected"),
        ("a: nan x >= 1\nend", "line 4: expected a number"),
        ("a: 1 <= x >= 0\nend", "line 4: .*the same way"),
        ("a: x >= 1\na: x <= 2\nend", "line 5: there are two rows"),
        ("a: x >= 1\n", "line 4: .*cut short"),
        ("a: x >= 1\nend\nb: x <= 2", 'line 6: expected nothing after "end"'),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(read, body, message):
    with pytest.raises(ModelError, match=f"^model.lp, {message}"):
        read(f"min\n x\nst\n{body}")


def test_the_lp_solve_dialect_is_refused_by_name(read):
    with pytest.raises(ModelError, match="lp_solve"):
        read("max: 3x;\nc1: x <= 4;")


def quiet_highs():
    highs = highspy.Highs()
    highs.silent()
    return highs


def assert_read_as_highs_reads(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    theirs, ours = highs.getLp(), read_model(path).core
    order = [ours.columns.index(name) for name in theirs.col_names_]
    held = theirs.a_matrix_
    matrix = sparse.csc_array((held.value_, held.index_, held.start_), shape=ours.matrix.shape)
    assert (ours.matrix[:, order] != matrix).nnz == 0
    assert (ours.maximize, ours.constant) == (theirs.sense_ == highspy.ObjSense.kMaximize, theirs.offset_)
    np.testing.assert_array_equal(ours.cost[order], theirs.col_cost_)
    np.testing.assert_array_equal(ours.column_lower[order], theirs.col_lower_)
    np.testing.assert_array_equal(ours.column_upper[order], theirs.col_upper_)
    np.testing.assert_array_equal([ours.row_lower, ours.row_upper], [theirs.row_lower_, theirs.row_upper_])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("seed", range(15))
def test_random_files_from_highs_read_as_highs_reads_them(seed, suffix, tmp_path):
    rng, highs = np.random.default_rng(seed), quiet_highs()
    ends = [(-inf, 3), (-2, inf), (0, inf), (1.5, 1.5), (-4, -1), (0, 7), (-inf, -2), (-inf, inf)]
    for _ in range(12):
        highs.addCol(rng.normal(), *ends[rng.integers(8)], 0, [], [])
    for _ in range(8):
        highs.addRow(*ends[rng.integers(7)], 4, rng.choice(12, 4, replace=False), rng.normal(size=4))
    highs.changeObjectiveOffset(rng.normal())
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if seed % 2 else highspy.ObjSense.kMinimize)
    highs.writeModel(str(path := tmp_path / f"model.{suffix}"))
    assert_read_as_highs_reads(path)

    problem = read_model(path)
    written = write_smps(problem, tmp_path / "again")
    assert content(read_model(written)) == content(problem)
    assert_read_as_highs_reads(written)


@needs_shared
@pytest.mark.parametrize("name", ["pgp2", "20", "storm", "ssn", "fxm2_6", "stocfor2", "farmer", "farmer_lp"])
def test_public_cores_read_as_highs_reads_them(name, tmp_path):
    path = tmp_path / ("core.lp" if name == "farmer_lp" else "core.mps")
    path.write_bytes((SMPS / name / f"{name}.cor").read_bytes())
    assert_read_as_highs_reads(path)
