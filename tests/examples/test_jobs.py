"""The battery, the fleet and the truck, against Pyomo's own extensive forms."""

import runpy

import numpy as np
import pytest

from pldc_trainer import Study, train
from tests.support.own_solves import by_pyomo, scenarios_in
from tests.support.shared import ROOT

BRIEF = {"sampling.size": 8, "sampling.validation": 2, "training.refine": 0}


def job(name, tmp_path, **settings):
    """With a few of its scenarios, so that Pyomo is soon done."""
    folder, few = ROOT / "examples" / name, tmp_path / "few.csv"
    few.write_text("\n".join((folder / "errors.csv").read_text().splitlines()[:5]))
    study = Study.load(folder / "study.toml", BRIEF | {"scenario_file": str(few)} | settings)
    return runpy.run_path(str(folder / "model.py")), train(study, workers=1), scenarios_in(few)


def assert_optimal(answer, optimum):
    assert (answer.status, answer.proof.objective) == ("ok", pytest.approx(optimum, rel=6e-4))


def test_the_battery_decides_the_first_hour(tmp_path):
    (model, policy, scenarios), rng = job("battery", tmp_path), np.random.default_rng(0)
    assert policy.outputs == ("charge[0]", "discharge[0]")
    for soc in (0, 13.5):
        b = model["request"](rng) | {"soc": soc}
        assert_optimal(policy.prescribe(b), by_pyomo(model["build"], b, scenarios, "*charge[[]0]"))


def test_the_truck_takes_whole_pallets_for_a_forecasters_scenarios(tmp_path):
    (model, policy, _), rng = job("replenishment", tmp_path), np.random.default_rng(0)
    b, fresh = model["request"](rng), model["fresh_scenarios"](rng, 6)
    answer = policy.prescribe(b, scenarios=fresh)
    rows = [(1 / 6, {name: column[s] for name, column in fresh.items()}) for s in range(6)]
    assert_optimal(answer, by_pyomo(model["build"], b, rows, "pallets*"))
    assert not (answer.values % 1).any()


def test_the_fleet_runs_in_closed_loop_through_an_outage(tmp_path, capsys):
    """In training too, on a history that has no `was_on`."""
    header = [*(f"load[{hour}]" for hour in range(4)), *(f"available[{unit}]" for unit in range(10))]
    rows = [[*(700 + 30 * (row + np.arange(4))), row % 5 > 0, *[1] * 9] for row in range(15)]
    np.savetxt(tmp_path / "days.csv", rows, "%g", ",", header=",".join(header), comments="")
    follows = {"parameters.was_on.follows": [f"on[{unit},0]" for unit in range(10)]}
    follows |= {"sampling.method": "history", "sampling.file": str(tmp_path / "days.csv")}
    model, policy, scenarios = job("commitment", tmp_path, **follows)
    b = model["request"](np.random.default_rng(0)) | {"available": [0.0, *[1.0] * 9]}
    assert_optimal(policy.prescribe(b), by_pyomo(model["build"], b, scenarios, "on*"))

    policy.save(tmp_path / "fleet.pldc")
    runpy.run_path(str(ROOT / "examples/commitment/day.py"))["main"](tmp_path / "fleet.pldc")
    largest = "".join(line.split()[3][0] for line in capsys.readouterr().out.splitlines())
    assert largest == "#" * 12 + "." * 6 + "#" * 6
