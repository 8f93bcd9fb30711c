"""`--set` gives a vector whole, and `--input` by its elements."""

import json

import pandas as pd
import pytest

from pldc import InputError
from pldc_cli.solver_options import parse_assignments
from tests.support.bakery import SINGLES, B, X, bakery
from tests.support.commands import run_pldc

WHOLE = ["need=11,22.5,33", "flour=10", f"stock={json.dumps(B['stock'])}", "oven=[1]"]


def test_prescribe_takes_whole_vectors_and_a_table_of_their_elements(tmp_path):
    bakery().save(policy := tmp_path / "bakery.pldc")
    pd.DataFrame([SINGLES]).to_csv(table := tmp_path / "b.csv", index=False)
    for options in [f"--set={each}" for each in WHOLE], ["--input", table]:
        assert json.loads(run_pldc("prescribe", policy, "--json", *options).stdout)["x"] == pytest.approx(X)


def test_solve_takes_a_vector_of_its_study(tmp_path):
    (tmp_path / "two.lp").write_text("Minimize\n cost: a + 2 b\nSubject To\n A: a >= 0\n B: b >= 0\nEnd\n")
    (study := tmp_path / "study.toml").write_text("""
        name = "two"
        model = "two.lp"
        parameters.need = { size = 2, range = [0, 9], base = 0, rows = [{ A = 1 }, { B = 1 }] }
    """)
    done = run_pldc("solve", study, "--set", "need=3,4", "--workers", 1, "--json")
    assert json.loads(done.stdout)["objective"] == pytest.approx(11)


def test_elements_can_be_set_one_by_one():
    assert parse_assignments([f"{name}={value}" for name, value in SINGLES.items()], (*SINGLES,)) == SINGLES


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["need=1,2"], '"need" has 2 values, but needs 3'),
        (["need=1,,3"], r'need\[1\]: "" is not a finite number'),
        (["need=1,2,3", "need[0]=1"], "are both given"),
        (["stock=1,2"], "needs a number by name"),
        (["stock={rye loaf: 1}"], "expected JSON"),
        (['stock={"rye loaf": true}'], r'stock\[rye loaf\]: "true" is not a finite number'),
        (['stock={"rye loaf": 1, "rye loaf": 2}'], "an element of stock twice"),
    ],
)
def test_a_bad_vector_is_refused(assignments, message):
    with pytest.raises(InputError, match=message):
        parse_assignments(assignments, (*SINGLES,))
