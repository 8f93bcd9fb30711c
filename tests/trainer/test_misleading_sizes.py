"""Ordinary models with numbers that could mislead the choice of units. Each is held to its extensive form."""

import pytest

from pldc_trainer import Study, read_model, solve, train
from tests.support.extensive_form import true_optimum

DEMANDS = "demand\n120\n70\n95\n100\n"
ERRORS = "demand\n10.1\n20.2\n-30.3\n"
MEET = "demand: x + y >= 100"
CHAIN = "on: x - 1e12 x1 <= 0\n a: x1 - x2 <= 0\n b: x2 - x3 <= 0\n c: x3 - x4 <= 0"
# The objective, the rows, the bounds and the scenarios. The first stage is x*.
MODELS = {
    "limits that stand for none": ("x + 3 y", f"a: x <= 1e15\n b: y <= 3e15\n {MEET}", "", DEMANDS),
    "errors that average zero": ("x + 5 y + 2 z", "demand: x + y - z = 0", "", ERRORS),
    "a coefficient that averages zero": (
        "x + 0.01 x1 + 5 y",
        "demand: x + x1 + y >= 100",
        "x1 <= 500",
        "demand,matrix:demand:x1\n120,0.1\n130,0.2\n70,-0.3\n",
    ),
    "rounding in a right-hand side": ("x + 3 y", f"a: x >= 5.5e-17\n {MEET}", "", DEMANDS),
    "rounding in a cost": ("5.5e-17 x + 3000 y", MEET, "x <= 90", DEMANDS),
    "rounding in a coefficient": ("x + 3 y - 2 x1", "demand: x + y - 5.5e-17 x1 >= 100", "x1 <= 50", DEMANDS),
    "a penalty of 1e12": (
        "x + 1.5 x1 + 3 y + 1e12 z",
        "demand: x + x1 + y + z >= 100",
        "x <= 40\n x1 <= 90\n y <= 15",
        DEMANDS,
    ),
    "a big M": (
        "x + 30 y + 9 x1 + 9 x2 + 9 x3 + 9 x4",
        f"{CHAIN}\n {MEET}",
        "x1 <= 1\n x2 <= 1\n x3 <= 1\n x4 <= 1",
        DEMANDS,
    ),
}


def problem_named(name, folder):
    objective, rows, bounds, scenarios = MODELS[name]
    model, table = folder / "model.lp", folder / "scenarios.csv"
    model.write_text(f"Minimize\n cost: {objective}\nSubject To\n {rows}\nBounds\n {bounds}\nEnd\n")
    table.write_text(scenarios)
    return read_model(model, first_stage=["x*"], scenarios=table)


@pytest.mark.parametrize("name", MODELS)
def test_each_is_solved_trained_and_proven(name, tmp_path):
    problem = problem_named(name, tmp_path)
    for method in ("l-shaped", "extensive"):
        assert solve(problem, method=method, workers=1).objective == pytest.approx(true_optimum(problem))
    shift = {"range": [-10, 10], "base": 0, "rows": {"demand": 1}}
    settings = {"sampling": {"size": 8, "validation": 2}, "training": {"refine": 0}}
    study = Study.from_dict({"name": "sizes", "parameters": {"shift": shift}, **settings})
    policy, optimum = train(study, problem, workers=1), true_optimum(problem, study, [3])
    quick, proven = policy.prescribe([3], prove=False), policy.prescribe([3], prove=True, gap=1e-7)
    assert (quick.status, quick.estimated_objective) == ("ok", pytest.approx(optimum, rel=5e-4))
    assert (proven.status, proven.proof.objective) == ("ok", pytest.approx(optimum))


def test_a_range_around_zero_has_the_size_of_its_width(tmp_path):
    """The base model's only right-hand side is what is left where the range's middle all but cancels it."""
    model = tmp_path / "model.lp"
    model.write_text("Minimize\n cost: 2 up + down\nSubject To\n balance: up - down = 0.1\nEnd\n")
    error = {"range": [-99.9, 100.1000001], "base": 0.2, "rows": {"balance": 1}}
    settings = {"sampling": {"size": 8, "validation": 2}}
    study = Study.from_dict({"name": "sizes", "parameters": {"error": error}, **settings})
    answers = train(study, read_model(model), workers=1).prescribe_batch([[-99.9], [70.1]], prove=True)
    assert [(answer.status, answer.proof.objective) for answer in answers] == [
        ("ok", pytest.approx(100)),
        ("ok", pytest.approx(140)),
    ]
