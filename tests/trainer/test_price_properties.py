"""Costs as parameters, on seeded random problems, judged by the independent extensive form."""

import copy
from functools import cache

import numpy as np
import pytest

from pldc import ParameterError, Policy
from pldc.policy.data.stored_model import instance_in
from pldc.solve.master.cuts import TRANSIENT, Cuts
from pldc.solve.master.master import Master
from pldc_trainer import Study, train
from tests.support.extensive_form import differences, true_optimum
from tests.support.problems import random_problem
from tests.support.proofs import assert_sound_by_default, assert_truthful, corners

LOAD = {"range": [-0.5, 0.5], "base": 0, "rows": {"r0": 3}, "upper": {"x0": 1, "y0": 0.5}}
OFFER = {"range": [-2, 6], "base": 1, "costs": {"x0": 1.5, "x1": -0.5}, "constant": 4}
# It moves both stages, a cost that may be random, and a row.
GAS = {"range": [0, 5], "base": 2, "costs": {"x1": 1, "y0": 2, "y1": -1}, "rows": {"r1": 0.1}}
COAL = {"range": [-3, 3], "base": 0, "costs": {"y1": 1.5}}
OIL = {"range": [1, 4], "base": 3, "costs": {"y0": -1, "x0": 0.5}, "constant": -2}
KINDS = {
    "first stage": {"parameters": {"load": LOAD, "offer": OFFER}},
    "constant": {"parameters": {"load": LOAD | {"constant": 7}}},
    "one": {"parameters": {"load": LOAD, "gas": GAS, "offer": OFFER}},
    "two": {"parameters": {"coal": COAL, "load": LOAD, "gas": GAS}},
    "three": {"parameters": {"oil": OIL, "gas": GAS, "coal": COAL}},
    "one fixed": {"parameters": {"gas": GAS, "coal": COAL | {"range": [1, 1]}}},
    "risk": {"parameters": {"load": LOAD, "offer": OFFER}, "risk": {"level": 0.6, "weight": 0.5}},
}
CASES = [(kind, complete) for kind in KINDS for complete in (True, False)]


def study_of(kind, **tables):
    small = {"sampling": {"size": 6, "validation": 2}, "training": {"refine": 0, "cuts": "pool"}}
    return Study.from_dict({"name": "priced", **small, **KINDS[kind], **tables})


def solvable_problem(study, seed, **options):
    rng = np.random.default_rng(seed)
    while True:
        problem = random_problem(rng, **options)
        if not any(isinstance(true_optimum(problem, study, b), str) for b in corners(study)):
            return problem


@cache
def trained(kind, complete, cuts="pool"):
    study = study_of(kind, training={"refine": 0, "cuts": cuts})
    problem = solvable_problem(study, CASES.index((kind, complete)), complete=complete)
    return problem, study, train(study, problem, workers=1)


def inputs(study, inside=4, outside=4):
    """Inside the ranges, at their corners, and up to three widths outside, in a shuffled order."""
    rng, ends = np.random.default_rng(0), corners(study)
    low, high = ends.min(axis=0), ends.max(axis=0)
    reach = 3 * np.maximum(high - low, 0.3)
    drawn = (
        rng.uniform(low, high, (inside, len(low))),
        rng.uniform(low - reach, high + reach, (outside, len(low))),
    )
    return rng.permutation(np.vstack([*drawn, ends]))


@pytest.mark.parametrize(("kind", "complete"), CASES)
def test_every_proof_is_true_after_proofs_at_other_prices(kind, complete):
    problem, study, policy = trained(kind, complete)
    for turn, b in enumerate(np.vstack([inputs(study), inputs(study)[:3]])):
        gap = (1e-7, 1e-3)[turn % 2]
        answer = policy.prescribe(b, prove=True, gap=gap, timeout=600)
        assert answer.status != "deadline"
        assert_truthful(answer, problem, study, gap)


@pytest.mark.parametrize(("kind", "complete"), CASES)
def test_no_default_answer_is_beyond_its_gap_or_infeasible(kind, complete):
    problem, study, policy = trained(kind, complete, "best")
    ends = corners(study)
    middle = ends.mean(axis=0)
    assert_sound_by_default(policy, problem, study, np.vstack([inputs(study), middle + 7 * (ends - middle)]))


@pytest.mark.parametrize("kind", ["one", "two", "three"])
def test_an_unproven_answer_at_a_price_beyond_its_range_is_proven_instead(kind):
    problem, study, policy = trained(kind, True)
    middle, gas = corners(study).mean(axis=0), policy.parameters.index("gas")
    rows = np.tile(middle, (4, 1))
    rows[1:, gas] = -15, 5.01, 20
    singly = [policy.prescribe(b, prove=False) for b in rows]
    for inside, *outside in (singly, policy.prescribe_batch(rows, prove=False)):
        assert (inside.status, inside.proof) == ("ok", None)
        for answer in outside:
            assert (answer.status, answer.out_of_range) == ("ok", ["gas"])
            assert_truthful(answer, problem, study, policy.record.optimality_tolerance)
    assert policy.prescribe(rows[-1], prove=False, timeout=0).status == "deadline"


@pytest.mark.parametrize("kind", ["one", "two"])
def test_a_cut_from_a_pass_at_one_price_never_counts_at_another(kind):
    """A cut that lies far above the cost stands for one from a dearer price."""
    _, study, policy = trained(kind, True)
    first, cuts, rng = policy.data.guard.first, policy.data.guard.cuts, np.random.default_rng(0)
    master, huge = Master(first, cuts), Cuts.one(np.zeros(first.matrix.shape[1]), 1e6).on_eta(TRANSIENT)
    rows, gas = np.tile(corners(study).mean(axis=0), (24, 1)), policy.parameters.index("gas")
    # Inside the range and beyond it, twice within one blend of anchors, and back to the first price.
    rows[:, gas] = [1, 1.001, 9, 10, 1, -3, *rng.uniform(-2, 7, 18)]
    for b in rows:
        fresh = Master(first, cuts)
        assert master.bounds_recourse(b) == fresh.bounds_recourse(b)
        assert master.lower_bound(b)[1] == pytest.approx(fresh.lower_bound(b)[1], rel=1e-8, abs=1e-8)
        assert master.add_if_new(huge, np.append(np.zeros(first.size), b))
        assert master.lower_bound(b)[1] > 9e5
    assert len(master.cuts) == len(cuts)


@pytest.mark.parametrize(("kind", "complete"), CASES)
def test_a_quick_answer_inside_the_ranges_is_the_optimum_on_cuts_that_bound_the_cost(kind, complete):
    problem, study, policy = trained(kind, complete)
    sign = -1 if problem.core.maximize else 1
    for b in inputs(study, inside=8, outside=0):
        answer, optimum = policy.prescribe(b, prove=False), true_optimum(problem, study, b)
        assert (answer.status, answer.source) == ("ok", "master")
        # Breaking ties may use up a twentieth of the tolerance.
        assert sign * (answer.estimated_objective - optimum) <= 5e-5 * max(1, abs(optimum))
        in_numpy = policy.data.measure(answer.values, b)
        assert answer.estimated_objective == pytest.approx(sign * in_numpy.objective, rel=1e-9, abs=1e-9)
        assert answer.eta == pytest.approx(sign * in_numpy.eta, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("kind", "complete"), CASES)
def test_the_sure_way_agrees_with_the_compiled_one(kind, complete, monkeypatch):
    _, study, policy = trained(kind, complete)
    rows = inputs(study)
    compiled = policy.prescribe_batch(rows, prove=False)
    monkeypatch.setattr("pldc.solve.master.simplex.dual_simplex.DualSimplex.solve", lambda *_, **__: False)
    for quick, sure in zip(compiled, copy.copy(policy).prescribe_batch(rows, prove=False), strict=True):
        assert quick.status == sure.status != "deadline"
        # At a price beyond its range the answer is proven, and two proofs may stop anywhere within their gap.
        apart = policy.record.optimality_tolerance if policy.data.clips(quick.inputs) else 1e-6
        assert quick.estimated_objective == pytest.approx(sure.estimated_objective, rel=apart, abs=apart)


@pytest.mark.parametrize("kind", ["first stage", "constant", "one", "three", "risk"])
def test_a_proven_price_lies_between_its_differences(kind):
    problem, study, policy = trained(kind, True)
    for b in inputs(study, inside=2, outside=0)[:3]:
        answer = policy.prescribe(b, prove=True, gap=1e-7, prices=True, timeout=600)
        sides = differences(problem, study, b, 1e-3)
        for price, (left, right) in zip(answer.prices.values(), sides, strict=True):
            assert min(left, right) - 2e-2 <= price <= max(left, right) + 2e-2


@pytest.mark.parametrize("kind", ["first stage", "one", "two"])
def test_a_quick_price_is_the_slope_of_the_estimated_objective(kind):
    _, study, policy = trained(kind, True)
    ends = corners(study)
    for b in np.random.default_rng(1).uniform(ends.min(axis=0), ends.max(axis=0), (4, ends.shape[1])):
        steps = 1e-6 * np.eye(len(b))
        above, below = (policy.prescribe_batch(b + side * steps, prove=False) for side in (1, -1))
        slopes = [
            (up.estimated_objective - down.estimated_objective) / 2e-6
            for up, down in zip(above, below, strict=True)
        ]
        assert list(policy.prescribe(b, prices=True, prove=False).prices.values()) == pytest.approx(
            slopes, abs=1e-3
        )


@pytest.mark.parametrize("kind", ["first stage", "one", "two"])
def test_refined_quick_answers_are_optimal_across_the_ranges(kind):
    study = study_of(kind, sampling={"size": 40, "validation": 10}, training={"refine": 2})
    problem = solvable_problem(study, 7)
    policy, sign = train(study, problem, workers=1), -1 if problem.core.maximize else 1
    assert policy.record.across_ranges.served.optimal == 1
    for b in inputs(study, inside=10, outside=0):
        optimum, cost = (
            true_optimum(problem, study, b, x) for x in (None, policy.prescribe(b, prove=False).values)
        )
        assert sign * (cost - optimum) <= 2 * policy.record.optimality_tolerance * max(1, abs(optimum))


@pytest.mark.parametrize("method", ["extensive", "mean-value", "sd"])
def test_other_methods_take_prices(method):
    solver = {"method": method} | (
        {"scenarios": 40, "sd_min_iterations": 20, "sd_max_iterations": 30} if method == "sd" else {}
    )
    study = study_of("first stage" if method == "sd" else "one", solver=solver)
    problem = solvable_problem(study, 3, fixed=True)
    policy = train(study, problem, workers=1)
    scenarios = instance_in(policy.data).scenarios
    for b in inputs(study, inside=3, outside=0)[:6]:
        answer = policy.prescribe(b, prove=True, gap=1e-7, timeout=600)
        assert answer.proof.objective == pytest.approx(
            true_optimum(problem, study, b, scenarios=scenarios), rel=1e-6
        )


def test_models_with_endless_columns_are_refused_just_where_they_are_unbounded():
    load = {key: LOAD[key] for key in ("range", "base", "rows")}
    study, seen = study_of("one", parameters={"load": load, "gas": GAS, "offer": OFFER}), set()
    for seed in range(6):
        problem = solvable_problem(study, seed, wild=True)
        policy = train(study, problem, workers=1)
        for b in inputs(study, inside=2, outside=6):
            optimum = true_optimum(problem, study, b)
            try:
                quick = policy.prescribe(b, prove=False)
            except ParameterError:
                assert optimum in ("unbounded", "infeasible")
                seen.add(optimum)
                continue
            assert optimum != "unbounded"
            assert quick.status == "ok" or quick.out_of_range
            assert_truthful(policy.prescribe(b, prove=True, timeout=600), problem, study, 5e-4)
    assert "unbounded" in seen


@pytest.mark.parametrize("kind", ["first stage", "three", "one fixed"])
def test_a_saved_policy_answers_alike(kind, tmp_path):
    _, study, policy = trained(kind, False)
    policy.save(tmp_path / "priced.pldc")
    rows = inputs(study)
    loaded, fresh = Policy.load(tmp_path / "priced.pldc"), copy.copy(policy)
    assert np.array_equal(
        loaded.prescribe_batch(rows, prove=False).values, fresh.prescribe_batch(rows, prove=False).values
    )
