"""The proofs of `pldc prescribe`. tests/support/shop.py has the figures by hand."""

import json

import pytest
from typer.testing import CliRunner

import pldc
from pldc_cli.main import app
from tests.support.shop import careless_shop


@pytest.fixture
def prescribe(tmp_path):
    careless_shop().save(tmp_path / "shop.pldc")

    def prescribe(*options):
        arguments = ["prescribe", str(tmp_path / "shop.pldc"), *map(str, options)]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    return prescribe


def test_one_answer_shows_its_proof_and_its_second_stage(prescribe):
    lines = prescribe("--set", "level=105", "--recourse", "rush", "--gap", 1e-7).splitlines()
    assert lines[1].startswith("proof: true objective 127.5, bound 127.5, gap ")
    assert lines[-1].split() == ["rush", "7.5", "0", "30"]
    late = json.loads(prescribe("--set", "level=105", "--prove", "--timeout", 0, "--json"))
    assert (late["status"], late["proof"]["objective"]) == ("deadline", None)


def test_answers_are_proven_unless_that_is_declined(prescribe, tmp_path):
    (table := tmp_path / "b.csv").write_text("level\n105\n")
    for given in (["--set", "level=105"], ["--input", table]):
        proven, unproven = (json.loads(prescribe(*given, "--json", *more)) for more in ([], ["--no-prove"]))
        assert proven["proof"]["objective"] == pytest.approx(127.5, rel=5e-4)
        assert (unproven["proof"], unproven["x"]) == (None, {"order": 0})


def test_a_table_keeps_its_columns_where_a_row_has_no_proof(prescribe, tmp_path):
    (table := tmp_path / "b.csv").write_text("level\n320\n105\n")
    output = prescribe("--input", table, "--recourse", "rush", "--prices", "--gap", 1e-7)
    header, *rows = (line.split() for line in output.splitlines())
    impossible, proven = (dict(zip(header, row, strict=True)) for row in rows)
    columns = ("status", "true_objective", "order", "price:level", "mean:rush")
    assert [impossible[name] for name in columns] == ["infeasible", "-", "300", "-", "-"]
    assert [proven[name] for name in columns] == ["ok", "127.5", "105", "1", "7.5"]


@pytest.mark.parametrize(
    ("options", "words"),
    [(["--gap", 0.01, "--no-repair"], "--no-repair"), (["--prove", "--no-repair"], "--no-repair")],
)
def test_options_that_contradict_are_refused(prescribe, options, words):
    with pytest.raises(pldc.InputError, match=words):
        prescribe("--set", "level=105", *options)
