import json
import re
import socket
import time

import pytest

import pldc
from pldc.solve.recourse.recourse import Recourse
from pldc_cli import progress
from pldc_cli.commands.solve import solve
from pldc_trainer.example import STUDY
from tests.support.commands import run_pldc
from tests.support.extensive_form import true_optimum
from tests.support.policies import two_units
from tests.support.problems import example_problem, example_study
from tests.support.service import Served
from tests.support.shared import SMPS, STUDIES, needs_shared

SMALL = ["--with", "sampling.validation=20", "--with", "training.refine=0", "--workers", "1", "--json"]


@needs_shared
def test_solve_prints_the_optimum_and_reports_an_infeasible_model():
    result = json.loads(run_pldc("solve", SMPS / "pgp2", "--json").stdout)
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(447.32435))
    assert result["x"] == pytest.approx({"INVEQ1": 1.5, "INVEQ2": 5.5, "INVEQ3": 5, "INVEQ4": 5.5})
    done = run_pldc("solve", SMPS / "pgp2", "--set", "BUDGET=1", "--json", expect=2)
    assert json.loads(done.stdout)["status"] == "infeasible"
    assert "95% interval" in run_pldc("solve", SMPS / "lands3", "--scenarios", "50", "--workers", 1).stdout


def test_solve_takes_a_study_and_its_parameters(capsys):
    base = example_study().parameters["south_load"].base
    solve(STUDY, ["north_load=340", "wind=150"], workers=1, as_json=True)
    printed = capsys.readouterr()
    optimum = true_optimum(example_problem(), example_study(), [340, base, 150])
    assert json.loads(printed.out)["objective"] == pytest.approx(optimum)
    assert "at their base: 1 of 3" in printed.err
    with pytest.raises(pldc.InputError, match='Did you mean "wind"'):
        solve(STUDY, ["wnd=150"], workers=1)
    with pytest.raises(pldc.InputError, match="infeasible at"):
        solve(STUDY, ["wind=30"], workers=1)


def test_solve_keeps_to_a_studys_sample_unless_told_otherwise(tmp_path, capsys):
    (tmp_path / "m.lp").write_text("min\n obj: x + 3 y\nst\n need: x + y >= 0\n cap: x <= 0\nend\n")
    (tmp_path / "s.csv").write_text("need\n1\n10\n")
    model = 'model = "m.lp"\nfirst_stage = ["x"]\nscenario_file = "s.csv"'
    (tmp_path / "s.toml").write_text(
        f'name = "s"\n{model}\n[parameters]\ncap = [0, 1]\n[solver]\nscenarios = 1\n'
    )
    for method in (None, "mean-value"):
        solve(tmp_path / "s.toml", method=method, workers=1, as_json=True)
    sampled, mean = (json.loads(line)["objective"] for line in capsys.readouterr().out.splitlines())
    assert (round(sampled, 6) in (3, 30), mean) == (True, pytest.approx(16.5))


def test_a_long_solve_says_where_it_stands_in_a_pipe(monkeypatch, capsys):
    written, evaluate, deadline = [], Recourse.evaluate, time.monotonic() + 60

    def after_a_line(*arguments):
        """Each pass lasts until a line has been written."""
        count = len(written)
        while len(written) == count and time.monotonic() < deadline:
            time.sleep(0.001)
        return evaluate(*arguments)

    monkeypatch.setattr(Recourse, "evaluate", after_a_line)
    monkeypatch.setattr(progress.messages, "print", written.append)
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_STATUS", 0.01)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    solve(STUDY, workers=1, as_json=True)
    assert json.loads(capsys.readouterr().out)["status"] == "optimal"
    assert any(re.match(r"Iteration \d+: best objective [\d.]+, bound ", line) for line in written)


@needs_shared
def test_pgp2_is_trained_into_postgres_and_answered_over_http_by_the_kernel(postgres_url, tmp_path):
    command = "train", STUDIES / "pgp2-lhs.toml", "--promote", "--workers", 1, "--json"
    command += "--with", "training.fit=dual"
    done = run_pldc(*command, env={"PLDC_DATABASE_URL": postgres_url})
    summary = json.loads(done.stdout)
    assert (summary["policy"], summary["version"], summary["validation"]["served"]["feasible"]) == (
        "pgp2-lhs",
        1,
        1,
    )
    assert summary["across_ranges"].keys() == summary["validation"].keys()
    assert {"total", "solve", "fit"} <= set(summary["seconds"])
    with Served(postgres_url, tmp_path) as served:
        proven, answer = (
            served.http.post("/prescribe", json={"b": {"MXDEMD": 15, "BUDGET": 220}, **more}).json()
            for more in ({}, {"prove": False})
        )
    assert (proven["status"], proven["proof"]["passes"]) == ("ok", 0)
    assert 447.3243 <= proven["proof"]["objective"] <= 447.32435 * (1 + 5e-4)
    assert (answer["status"], answer["source"], answer["model_id"]) == ("ok", "pldc", summary["model_id"])
    assert answer["x"] == pytest.approx({"INVEQ1": 1.5, "INVEQ2": 5.5, "INVEQ3": 5, "INVEQ4": 5.5}, abs=1e-6)
    assert answer["estimated_objective"] == pytest.approx(447.32435)


def test_an_unreachable_database_is_found_before_training():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"postgresql://pldc@127.0.0.1:{reserved.getsockname()[1]}/pldc"
        done = run_pldc("train", STUDY, env={"PLDC_DATABASE_URL": url}, expect=1)
    assert done.stderr.startswith("error: ")


def test_prescribe_answers_a_table_in_order_and_refuses_bad_values(tmp_path):
    two_units().save(tmp_path / "units.pldc")
    (tmp_path / "b.csv").write_text("Capacity;Demand\n10;4,5\n8;14\n8;30\n")
    done = run_pldc("prescribe", tmp_path / "units.pldc", "--input", tmp_path / "b.csv", "--json")
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(a["status"], a["x"]["CHEAP"]) for a in answers] == [("ok", 4.5), ("ok", 8), ("infeasible", 8)]
    assert "1 of 3 answers" in done.stderr
    raw = run_pldc(
        "prescribe", tmp_path / "units.pldc", "--set", "DEMAND=14", "--set", "CAPACITY=8", "--no-repair"
    )
    assert raw.stdout.startswith("unrepaired")
    assert (
        "not a finite number"
        in run_pldc("prescribe", tmp_path / "units.pldc", "--set", "DEMAND=1,5", expect=2).stderr
    )


def test_prescribe_says_what_it_leaves_out_of_a_table_and_refuses_a_blank_row(tmp_path):
    two_units().save(tmp_path / "units.pldc")
    command = "prescribe", tmp_path / "units.pldc", "--input", tmp_path / "b.csv", "--json"
    (tmp_path / "b.csv").write_text("hour,Capacity (MW),Demand (MW)\n1,10,4\n2,8,5\nTotal,18,9\n")
    done = run_pldc(*command)
    assert [json.loads(line)["x"]["CHEAP"] for line in done.stdout.splitlines()] == [4, 5]
    assert "warning: b.csv: row 4 is left out" in done.stderr
    (tmp_path / "b.csv").write_text("hour,Capacity,Demand\n1,10,4\n2,,\n")
    assert "row 3" in run_pldc(*command, expect=2).stderr


def test_an_audit_finds_drift_and_training_from_the_log_mends_it(tmp_path):
    url = pldc.Registry().location
    narrow = ["--with", "parameters.south_load.range=[260, 280]", "--with", "sampling.size=150"]
    run_pldc("train", "example", *SMALL, *narrow)
    with pldc.Registry() as registry:
        registry.promote("example", 1, force=True, reason="a test")
        registry.set_proving("example", "on-request")
        keys = {name: registry.keys.create(name, "caller") for name in ("dispatch", "load-test")}
    drifted = [[300 + 5 * k, 560 + 2 * k, 100 + 9 * k] for k in range(12)]
    with Served(f"sqlite:///{url}", tmp_path / "replica", auth="keys") as served:
        for b in [*drifted, [5000, 5000, 100]]:
            served.client(keys["dispatch"]).post("/prescribe", json={"b": b}).raise_for_status()
        usual = pldc.Registry().load("example").data.evidence.training_inputs[0].tolist()
        served.client(keys["load-test"]).post("/prescribe", json={"b": usual}).raise_for_status()

    audit = ["audit", "example", "--workers", "1", "--json"]
    summary = json.loads(run_pldc(*audit, "--exclude-key", "load-test", expect=3).stdout)
    assert (summary["count"], summary["unsolvable"], summary["out_of_range"]) == (13, 1, 1)
    assert summary["worst"][0]["gap"] == summary["max_gap"] > 5e-4
    assert summary["worst"][0]["distance"] > 10
    assert json.loads(run_pldc(*audit, "--key", "load-test").stdout)["median_distance"] == 0

    from_log = ["train", "example", *SMALL, *narrow, "--from", "example", "--from-log", "--key", "dispatch"]
    assert f"Decision {summary['worst'][0]['decision_id']} " in run_pldc(*from_log, "--worst", "1").stderr
    assert re.search(
        r"\b[0-2] of 3 logged inputs", run_pldc(*from_log, "--limit", "3", "--max-gap", "1").stderr
    )
    assert "need --from-log" in run_pldc("train", "example", "--limit", "3", expect=2).stderr
    (tmp_path / "b.csv").write_text(
        "north_load,south_load,wind\n" + "".join(f"{a},{b},{c}\n" for a, b, c in drifted)
    )
    done = run_pldc(
        "evaluate", "example@1", "example@2", "--input", tmp_path / "b.csv", "--workers", "1", "--json"
    )
    before, after = (json.loads(line)["served"]["optimal"] for line in done.stdout.splitlines())
    assert before < after == 1
    assert pldc.Registry().live() == {"example": 1}
