"""Studies that name a function: their files, their errors, and the commands."""

import json

import pytest

from pldc import InputError, ParameterError, Policy, Registry
from pldc_trainer import Study, from_function, train
from pldc_trainer.starters import write_starter
from pldc_trainer.study.setting_up import instance_of, problem_of
from tests.support.commands import run_pldc
from tests.support.own_solves import function_in
from tests.support.service import Served

SMALL = {"sampling.size": 10, "sampling.validation": 4, "training.refine": 0}


@pytest.fixture
def study(tmp_path):
    return write_starter("pyomo", tmp_path / "my bakery")[-1]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_starter_is_written_inspected_and_solved_and_nothing_is_overwritten(tmp_path):
    study = json.loads(run_pldc("init", tmp_path / "new", "--json").stdout)["files"][-1]
    edit(tmp_path / "new" / "model.py", "    m = pyo", "    print('building')\n    m = pyo")
    forecast, price = json.loads(run_pldc("inspect", study, "--json").stdout)["parameters"]
    assert forecast["by_scenario"] == ["demand[rye loaf]", "demand[white loaf]"]
    assert price["costs"] == {"bake[rye loaf]": -1.2, "bake[white loaf]": -0.8}
    # A last loaf sells on market day alone: 0.3 × 4 is just what rye costs, and 0.3 × 3 is more than white.
    solved = json.loads(run_pldc("solve", study, "--set", "forecast=100", "--json").stdout)
    assert solved["x"]["bake[white loaf]"] == pytest.approx(78)
    assert "exists already" in run_pldc("init", tmp_path / "new", expect=2).stderr
    assert "building" in (tmp_path / "new" / "model.py").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "reason"),
    [
        (
            "model.py",
            'scenario["turnout"]',
            'scenario["turnot"]',
            r"model.py, line 14, .*Did you mean \"turnout",
        ),
        ("model.py", "OVEN = 200", "OVEN = = 200", "model.py, line 9: invalid syntax"),
        ("model.py", "OVEN = 200", "import sys; sys.exit(3)", "line 9, while loading: SystemExit"),
        ("model.py", "import pyomo.environ", "import pyomo.absent", r'pip install "\.\[pyomo\]"'),
        ("model.py", ", scenario: dict[str, float]", "", r"must take the two arguments \(b, scenario\)"),
        ("study.toml", ":build", ":biuld", 'no function "biuld". Did you mean "build"'),
        ("study.toml", "model.py", "absent.py", "absent.py"),
        ("study.toml", '["bake*"]', '["baking*"]', "matches no column"),
        ("study.toml", 'first_stage = ["bake*"]', "", "need the first-stage variables"),
        ("scenarios.csv", "0.7", "", 'row 2, column "turnout"'),
    ],
)
def test_an_error_names_its_cause(study, file, old, new, reason):
    edit(study.parent / file, old, new)
    with pytest.raises(InputError, match=reason):
        problem_of(Study.load(study))


@pytest.mark.parametrize(
    "table",
    [
        "\ufeffTurnout;Probability;day\r\n0,7;20%;Monday\r\n1;50%;Tuesday\r\n1,3;30%;Friday\r\n",
        "Bakery days\n\nscenario,turnout,probability,#id\n1,0.7,0.2,8\n2,1,0.5,9\n3,1.3,0.3,7\nTotal,,1.0,\n",
        ",turnout,prob\n0,0.7,0.2\n1,1.0,0.5\n2,1.3,0.3\n",
    ],
)
def test_a_table_as_people_save_it_gives_the_same_model(study, table):
    clean = instance_of(Study.load(study)).model_id
    (study.parent / "scenarios.csv").write_bytes(table.encode())
    assert instance_of(Study.load(study)).model_id == clean


def test_scenarios_from_python_give_the_same_model(study):
    import pandas as pd

    loaded, frame = Study.load(study), pd.read_csv(study.parent / "scenarios.csv")
    ranges = {"forecast": (80, 220), "flour_price": [0.5, 1.5]}
    for scenarios in (frame, frame.to_dict("records"), frame.to_dict("list"), study.parent / "scenarios.csv"):
        problem = from_function(function_in(study.parent / "model.py"), ranges, scenarios, "bake*")
        assert instance_of(loaded, problem).model_id == instance_of(loaded).model_id


def test_a_function_imports_its_neighbours_afresh(study):
    edit(study.parent / "model.py", "OVEN = 200", "from sizes import OVEN")
    for oven in (200, 1500):
        (study.parent / "sizes.py").write_text(f"OVEN = {oven}")
        core = problem_of(Study.load(study)).core
        assert core.rhs[core.rows.index("oven")] == oven


def test_a_history_gives_the_ranges_and_a_switch_may_be_an_if(study):
    edit(study.parent / "model.py", "<= OVEN", '<= (OVEN if b["second oven"] else 90)')
    rows = "".join(f"{100 + 5 * day},1,{day % 2}\n" for day in range(20))
    (study.parent / "past.csv").write_text("forecast,flour_price,second oven\n" + rows)
    parameters = {"forecast": {}, "flour_price": {}, "second oven": {"values": [0, 1]}}
    changes = {"parameters": parameters, "sampling": {"method": "history", "file": "past.csv"}}
    policy = train(Study.load(study, changes), workers=1)
    assert [policy.prescribe([170, 1, on], prove=False).values.sum() for on in (0, 1)] == pytest.approx(
        [90, 200]
    )


def test_training_does_not_widen_ranges_past_where_the_function_is_linear(study):
    edit(study.parent / "model.py", 'b["forecast"]', 'min(b["forecast"], 220)')
    with pytest.raises(InputError, match="linear only from 80 to 220"):
        train(Study.load(study, SMALL), inputs=[[300, 1]], workers=1)


def test_a_version_refuses_an_input_where_its_function_is_not_linear(study, tmp_path):
    edit(study.parent / "model.py", 'b["forecast"]', 'min(b["forecast"], 220)')
    train(Study.load(study, SMALL), workers=1).save(tmp_path / "bakery.pldc")
    policy, reason = Policy.load(tmp_path / "bakery.pldc"), '"forecast" is 221.0, .* only from 80 to 220'
    assert policy.prescribe([220, 0.5], prove=True).status == "ok"
    for call in (
        lambda: policy.prescribe([221, 1], prove=False),
        lambda: policy.prescribe([221, 1], prove=True),
        lambda: policy.prescribe_batch([[220, 1], [221, 1]], prove=False),
        lambda: policy.prescribe_batch([[221, 1]], prove=True),
    ):
        with pytest.raises(ParameterError, match=reason):
            call()
    assert "linear only" in run_pldc("solve", study, "--set", "forecast=221", expect=2).stderr
    with Registry(url := f"sqlite:///{tmp_path / 'served.db'}") as registry:
        registry.promote("bakery", registry.store(policy), actor="test", force=True, reason="small")
    with Served(url, tmp_path / "service", "--default-policy", "bakery") as served:
        assert served.http.get("/policies/bakery").json()["parameters"][0]["limits"] == [80, 220]
        for prove in (False, True):
            for path, b in (("/prescribe", [221, 1]), ("/prescribe/batch", [[220, 1], [221, 1]])):
                reply = served.http.post(path, json={"b": b, "prove": prove})
                assert (reply.status_code, "linear only" in reply.text) == (422, True)


def test_state_may_pass_its_limits_as_far_as_an_output_may():
    import pyomo.environ as pyo

    def build(b):
        m = pyo.ConcreteModel()
        m.stock = pyo.Var(bounds=(0, 9))
        m.cover = pyo.Constraint(expr=m.stock >= min(b["before"], 9) - b["use"])
        m.cost = pyo.Objective(expr=m.stock)
        return m

    parameters = {"use": [0, 3], "before": {"follows": "stock"}}
    study = Study.from_dict(
        {"name": "store", "parameters": parameters, "sampling": {"size": 8, "validation": 4}}
    )
    policy = train(study, from_function(build, parameters), workers=1)
    assert policy.prescribe([1, 9 + 1e-9]).x["stock"] == pytest.approx(8)
    with pytest.raises(ParameterError, match="linear only"):
        policy.prescribe([1, 9.01])


def test_a_stored_version_runs_none_of_the_users_code(study, tmp_path):
    train(Study.load(study, SMALL), workers=1).save(tmp_path / "bakery.pldc")
    (study.parent / "model.py").write_text("raise SystemExit('the function was run')")
    run_pldc("import", tmp_path / "bakery.pldc", cwd=study.parent)
    run_pldc("evaluate", "bakery@1", "--count", 3, "--workers", 1, cwd=study.parent)
    with Registry() as registry:
        answer = registry.load("bakery", 1).prescribe([100, 1], recourse=["sell[white*"], timeout=600)
    assert answer.recourse["sell[white loaf]"].max == pytest.approx(78)
