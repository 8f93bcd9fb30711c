"""The benchmarks run, in their quick modes. No figure of theirs that is a time is checked."""

import subprocess
import sys

import numpy as np
import pytest

from benchmarks import battery
from benchmarks.paper.experiments import EXPERIMENTS, TABLES
from tests.support.shared import ROOT, SMPS, STUDIES, needs_shared

pytestmark = needs_shared


def run(module, *arguments):
    command = [sys.executable, "-m", module, *map(str, arguments), "--quick"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("table", TABLES)
def test_every_experiment_of_the_paper_runs_and_serves_feasible_answers(table):
    # The defaults solve the training LP at these sizes too, so the slow tables leave out that procedure.
    procedures = {"paper", "spanned", "defaults"} | ({"l1"} if table == "series" else set())
    output = run(
        "benchmarks.paper", SMPS, "--workers", 1, "--table", table, *(f"--procedure={p}" for p in procedures)
    )
    assert TABLES[table] in output
    served = [line.split(" | ")[-8] for line in output.splitlines() if "**test**" in line]
    assert len(served) == sum(
        len(procedures & {*each.procedures}) for each in EXPERIMENTS if each.table == table
    )
    assert all(shares.startswith("100 /") for shares in served)


def test_the_benchmark_runs_and_the_peers_answers_are_feasible(tmp_path):
    output = run(
        "benchmarks", SMPS, "--study", "4node-series", "--skip", "growth", "--plot", tmp_path / "plot.png"
    )
    assert output.count(", 100%, ") == 4
    assert "Solving the training set" in output
    assert (tmp_path / "plot.png").stat().st_size > 0


def test_the_benchmark_of_the_ranges_runs_and_its_gaps_are_the_extensive_forms():
    cells = run("benchmarks.ranges", SMPS, "--study", "cep-series").splitlines()[-1].split(" | ")
    assert cells[2].endswith(" of 10")
    assert float(cells[4]) < 1e-6


def test_the_benchmarks_studies_are_the_reference_ones():
    for reference in STUDIES.glob("*.toml"):
        ours = (ROOT / "benchmarks" / "studies" / reference.name).read_text()
        assert ours == reference.read_text().replace("../data/smps/", "")


def test_the_batterys_answers_are_optimal():
    prices = battery.days(5, np.random.default_rng(0))["a new day each time"]
    *_, gap, violation = battery.measure(battery.train(), "", prices)
    assert max(float(gap), float(violation)) <= 1e-7
