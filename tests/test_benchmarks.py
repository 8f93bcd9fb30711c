"""The benchmarks run, in their quick modes. No figure of theirs that is a time is checked."""

import subprocess
import sys

from benchmarks.paper.experiments import EXPERIMENTS, TABLES
from tests.support.shared import ROOT, SMPS, STUDIES, needs_shared

pytestmark = needs_shared


def run(module, *arguments):
    command = [sys.executable, "-m", module, str(SMPS), "--quick", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_experiment_of_the_paper_runs_and_serves_feasible_answers():
    output = run("benchmarks.paper", "--workers", 1)
    assert all(title in output for title in TABLES.values())
    served = [line.split(" | ")[-6] for line in output.splitlines() if "**test**" in line]
    assert len(served) == sum(len(experiment.procedures) for experiment in EXPERIMENTS)
    assert all(shares.startswith("100 /") for shares in served)


def test_the_benchmark_runs_and_the_peers_answers_are_feasible(tmp_path):
    output = run("benchmarks", "--study", "4node-series", "--skip", "growth", "--plot", tmp_path / "plot.png")
    assert output.count(", 100%, ") == 4
    assert "Solving the training set" in output
    assert (tmp_path / "plot.png").stat().st_size > 0


def test_the_benchmarks_studies_are_the_reference_ones():
    for reference in STUDIES.glob("*.toml"):
        ours = (ROOT / "benchmarks" / "studies" / reference.name).read_text()
        assert ours == reference.read_text().replace("../data/smps/", "")
