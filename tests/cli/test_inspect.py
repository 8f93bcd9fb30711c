import json

from tests.support.commands import run_pldc
from tests.support.reading import CORE, STOCH, write_triple


def test_inspect_lists_stages_and_rows_and_warns_on_standard_error(tmp_path):
    done = run_pldc("inspect", write_triple(tmp_path, stoch=STOCH.replace("0.5", "0.4")))
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert {
        "SHOP: minimize, two stages",
        "scenarios: 2",
        "2 2 1 3",
        "BUDGET 1 <= 10",
        "DEMAND 2 >= random",
    } <= set(lines)
    assert "sum to 0.8" in done.stderr


def test_inspect_reports_a_lone_file_and_its_table_as_json(tmp_path):
    (tmp_path / "shop.mps").write_text(CORE)
    (tmp_path / "table.csv").write_text("DEMAND;cost:Y\n1,250;3\n2;4\n3;5")
    options = ["--first-stage", "X*", "--scenario-file", "table.csv", "--decimal", ",", "--json"]
    report = json.loads(run_pldc("inspect", "shop.mps", *options, cwd=tmp_path).stdout)
    assert (report["scenarios"], report["random_entries"]) == (3, {"rhs": 1, "cost": 1})
    assert report["stages"] == [
        {"rows": 1, "columns": 1, "nonzeros": 1},
        {"rows": 2, "columns": 1, "nonzeros": 3},
    ]
    assert report["rows"][0] == {"name": "BUDGET", "stage": 1, "sense": "<=", "rhs": 10, "random": False}


def test_a_bad_model_exits_with_two(tmp_path):
    done = run_pldc("inspect", write_triple(tmp_path, CORE.replace(" UP ", " XX ")), expect=2)
    assert "shop.cor, line 16" in done.stderr


def test_inspect_takes_a_study_and_shows_what_its_parameters_move(tmp_path):
    write_triple(tmp_path)
    parameters = "BUDGET = [5, 15]\ngrowth = { range = [0, 2], base = 1, rows = { DEMAND = 0.5 } }\n"
    (tmp_path / "s.toml").write_text(f'name = "s"\nmodel = "shop"\n[parameters]\n{parameters}')
    lines = {" ".join(line.split()) for line in run_pldc("inspect", tmp_path / "s.toml").stdout.splitlines()}
    assert {"scenarios: 2", "BUDGET 5 to 15 10 BUDGET", "growth 0 to 2 1 DEMAND × 0.5"} <= lines
    report = json.loads(run_pldc("inspect", "example", "--json").stdout)
    assert [each["name"] for each in report["parameters"]] == ["north_load", "south_load", "wind"]
    assert (report["parameters"][2]["upper"], len(report["stages"])) == ({"wind_used": 1}, 2)
