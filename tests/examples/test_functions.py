"""Each example goes from its function to a proven answer over HTTP, which its tool's own solve confirms."""

import json
import shutil

import numpy as np
import pytest

from pldc import Client, Registry
from pldc_trainer import Study, train
from pldc_trainer.starters import write_starter
from pldc_trainer.study.setting_up import problem_of
from tests.support.commands import run_pldc
from tests.support.own_solves import by_cvxpy, by_pyomo, by_pypsa, function_in, scenarios_in
from tests.support.service import Served, eventually
from tests.support.shared import ROOT


def production(folder, b):
    return by_pyomo(function_in(folder / "plan.py"), b, scenarios_in(folder / "tomorrow.csv"), "*,today]")


def microgrid(folder, b):
    return by_pypsa(function_in(folder / "network.py"), b, scenarios_in(folder / "wind.csv"))


def trading(folder, b):
    given = {"energy": b["energy"], "price": np.array([b[f"price[{hour}]"] for hour in range(24)])}
    return by_cvxpy(lambda b, _: function_in(folder / "day_ahead.py")(b), given, [(1, {})], "charge")


OUTPUTS = {
    production: "make[flat-pack desk,today]",
    microgrid: "StorageUnit-p_dispatch[2030-01-01 17:00:00,battery]",
    trading: "discharge[19]",
}


@pytest.mark.parametrize("own_solve", OUTPUTS)
def test_an_example_is_served_without_its_function(own_solve, tmp_path):
    folder, url = ROOT / "examples" / own_solve.__name__, f"sqlite:///{tmp_path / 'default.db'}"
    copied = shutil.copytree(folder, tmp_path / "example")
    policy = train(Study.load(copied / "study.toml"), workers=1)
    shutil.rmtree(copied)
    name, rng = policy.record.name, np.random.default_rng(0)
    with Registry(url) as registry:
        registry.promote(name, registry.store(policy))
        with Served(url, tmp_path / "service") as served, Client(served.url, timeout=120) as client:
            for _ in range(2):
                b = {each.name: rng.uniform(each.low, each.high) for each in policy.record.parameters}
                answer = client.prescribe(b, prove=True, gap=1e-7)
                assert (answer.status, OUTPUTS[own_solve] in answer.x) == ("ok", True)
                assert answer.proof.objective == pytest.approx(own_solve(folder, b), rel=1e-6)
            eventually(lambda: len(registry.decisions.read(name)) == 2)
    if own_solve is production:
        assert json.loads(run_pldc("audit", name, "--workers", 1, "--json").stdout)["max_gap"] < 1e-6
        assert name in run_pldc("watch", name, "--once").stdout


def test_the_starter_for_pypsa_decides_its_coal_unit(tmp_path):
    problem = problem_of(Study.load(write_starter("pypsa", tmp_path)[-1]))
    assert np.array(problem.core.columns)[problem.first_columns].tolist() == ["Generator-p[now,coal]"]
