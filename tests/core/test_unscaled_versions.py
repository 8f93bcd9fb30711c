"""Versions as a release without scaling stored them, of the shop with its costs in a tiny unit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import pldc
from pldc.policy.answering.ladder import Ladder
from pldc.solve.master.cuts import Cuts
from pldc_trainer import Study, build_problem, read_model, train
from tests.support.shop import SHOP, with_cuts

MONEY = 1e-13
STUDY = {
    "name": "shop",
    "parameters": {"level": {"range": [90, 110], "base": 100, "rows": {"demand": 1}}},
    "sampling": {"size": 4, "validation": 2},
    "training": {"refine": 0},
}


@pytest.fixture
def problem(tmp_path):
    (tmp_path / "shop.lp").write_text(SHOP.replace("order + 3 rush", f"{MONEY} order + {3 * MONEY} rush"))
    (tmp_path / "days.csv").write_text("probability,demand\n0.75,100\n0.25,130\n")
    return read_model(tmp_path / "shop.lp", first_stage=["order"], scenarios=tmp_path / "days.csv")


def without_units(policy):
    data = policy.data
    return pldc.Policy(
        replace(data, guard=replace(data.guard, first=replace(data.guard.first, scaling=None)))
    )


def test_cuts_from_costs_too_small_to_see_bound_neither_a_proof_nor_a_retraining(problem):
    """This cut hides every order below 135, and is exact there, so a pass at 135 does not refute it."""
    slopes, offsets = np.array([[-2 * MONEY, 0], [0, 0]]), np.array([270 * MONEY, 0])
    study = Study.from_dict(STUDY)
    stored = without_units(
        with_cuts(train(study, problem, workers=1), Cuts(slopes, offsets, np.zeros(2, int)))
    )
    judged = Ladder(stored.data).judge(np.array([135.0]), np.array([105.0]), 1e-7)
    assert (judged.objective / MONEY, judged.bound / MONEY) == pytest.approx((135, 127.5))
    assert train(study, problem, start=stored, workers=1).prescribe([105], prove=False).x == pytest.approx(
        {"order": 105}
    )


def test_a_plain_lp_is_proven_in_units_of_its_own(problem):
    study = Study.from_dict(STUDY | {"solver": {"method": "extensive"}})
    ladder = Ladder(without_units(train(study, problem, workers=1)).data)
    judged = ladder.judge(np.array([135.0, 0, 30, 0, 0]), np.array([105.0]), 1e-7)
    assert judged.complete
    assert (judged.objective / MONEY, judged.bound / MONEY) == pytest.approx((135, 127.5))


def test_a_plain_lp_with_many_tiny_rows_is_held_to_them():
    rng, columns, rows = np.random.default_rng(0), 70, 480
    weights, profits = rng.uniform(0.1, 1, (rows, columns)), rng.uniform(-1, 2, columns)
    limits, sizes = rng.uniform(0.1, 1.5, rows) * 1e4, np.where(np.arange(rows) < 2, 1, 1e-8)
    problem = build_problem(
        c=profits, A=weights * sizes[:, None], b=limits * sizes, b_senses="<=", maximize=True
    )
    study = Study.from_dict(STUDY | {"parameters": {"b1": [200, 300], "b2": [200, 300]}})
    stored = without_units(train(study, problem, workers=1))
    for b in np.linspace([300, 300], [1500, 1500], 25):
        optimum = -linprog(-profits, weights, np.append(b, limits[2:])).fun
        assert stored.prescribe(b, prove=True).proof.objective == pytest.approx(optimum, rel=5e-4)
