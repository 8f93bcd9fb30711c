"""Small models that are easy to misread, with values worked by hand, and the check against their tools."""

import json
from pathlib import Path

import numpy as np
import pytest

from pldc import ModelError
from pldc_trainer import Study, solve
from pldc_trainer.study.setting_up import problem_of
from tests.support.commands import run_pldc

CASES = Path(__file__).parents[2] / "cases"


def traced(case):
    return problem_of(Study.load(CASES / case / "study.toml"))


@pytest.mark.parametrize(
    ("case", "b", "objective", "x"),
    [
        ("highest-value-is-zero", {"load": 350, "wind": 50, "derate": 0}, 7125, {"buy": 195}),
        ("linopy-scaling", {"need": 30}, 60, {"x": 30}),
        ("cvxpy-parameter-kink", {"rating": 30}, 30, {"x": 30}),
        ("cvxpy-upper-tri", {"traffic": 5}, 40, None),
        ("cvxpy-infinite-limit", {"need": 70}, 405, {"buy[0]": 30, "buy[1]": 25, "buy[2]": 15}),
        ("linopy-fix", {"need": 30}, 2, {"x": 1, "y": 1}),
        ("pyomo-dae", {"level": 3}, 10, None),
        ("unused-binary", {"load": 50}, 150, {"output": 50}),
    ],
)
def test_a_valid_model_has_its_optimum(case, b, objective, x):
    result = solve(traced(case), b, workers=1)
    assert result.objective == pytest.approx(objective, rel=1e-8)
    assert x is None or {name: result.x[name] for name in result.x if ".aux" not in name} == pytest.approx(x)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ("cap-in-a-late-scenario", '"tie" does not enter .*"line" linearly in scenario 3'),
        ("linopy-indicator", '"least" is an indicator constraint'),
        ("pypsa-misspelt-bus", r"(?s)buses which are not defined.*factory"),
    ],
)
def test_another_is_refused_by_name(case, reason):
    with pytest.raises(ModelError, match=reason):
        traced(case)


def left_scaled(model, arrays):
    return np.ones(len(arrays.clabels)), np.ones(len(arrays.vlabels))


@pytest.mark.parametrize(
    ("case", "mend", "fault", "reason"),
    [
        ("linopy-scaling", "from_linopy._scales", left_scaled, "finds no optimum near pldc's solution"),
        (
            "linopy-indicator",
            "from_linopy._refuse_other_kinds",
            lambda model: None,
            "in its own tool: .*indicator",
        ),
        ("cvxpy-parameter-kink", "from_cvxpy._plain", lambda part: part, "finds the optimum 28, but .* 100"),
        ("cvxpy-upper-tri", "from_cvxpy._plain", lambda part: part, "finds the optimum 40, but"),
        (
            "pypsa-misspelt-bus",
            "from_pypsa.check_for_unknown_buses",
            lambda *_, strict: None,
            "in its own tool: .*buses",
        ),
    ],
)
def test_the_tool_refuses_what_a_faulty_adapter_reads(case, mend, fault, reason, monkeypatch):
    monkeypatch.setattr(f"pldc_trainer.tracing.adapters.{mend}", fault)
    with pytest.raises(ModelError, match=reason):
        traced(case)


@pytest.mark.parametrize("case", ["linopy-fix", "pyomo-dae", "cvxpy-infinite-limit"])
def test_a_tools_solver_prints_nothing(case, capfd):
    traced(case)
    assert not capfd.readouterr().out


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ("load = [20, 800]", "infeasible"),
        ('load = [20, 80]\n[sampling]\nmethod = "history"\nfile = "absent.csv"', "absent.csv"),
        ("load = [20, 80]\n[training]\nfeasibility_tolerance = 1e-15", "feasibility_tolerance"),
    ],
)
def test_inspect_refuses_what_training_would(settings, reason, tmp_path):
    model = json.dumps(str(CASES / "unused-binary" / "model.py"))
    (study := tmp_path / "study.toml").write_text(f'name = "unit"\nmodel = {model}\n[parameters]\n{settings}')
    assert reason in run_pldc("inspect", study, expect=2).stderr
