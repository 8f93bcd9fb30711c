"""Each kind of parameter, and mixtures, against an extensive form in which they are applied by hand."""

from dataclasses import replace

import numpy as np
import pytest

from pldc import Policy
from pldc.model.distribution import Distribution, Normal
from pldc.policy.data.stored_model import instance_in
from pldc_trainer import Study, train
from tests.support.extensive_form import differences, true_optimum
from tests.support.mixtures import inside_and_outside, mixed_study
from tests.support.proofs import assert_truthful
from tests.support.rescaling import Factors, rescaled

MIXTURES = ["spread", "weights", "risk", "spread weights", "spread risk", "spread weights risk"]
MIXTURES += ["spread weights offer gas", "spread offer risk"]


def sense(problem):
    return -1 if problem.core.maximize else 1


def assert_proves(answer, optimum, unit=1):
    if isinstance(optimum, str):
        assert answer.status == optimum
    else:
        assert (answer.status, answer.proof.objective / unit) == (
            "ok",
            pytest.approx(optimum, rel=2e-6, abs=1e-6),
        )


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("kinds", MIXTURES)
def test_no_bound_proof_or_price_is_false_inside_or_outside_the_ranges(kinds, complete, tmp_path):
    rng = np.random.default_rng([MIXTURES.index(kinds), complete])
    problem, study = mixed_study(rng, kinds, complete=complete)
    train(study, problem, workers=1).save(tmp_path / "mixed.pldc")
    policy, sign, priced = Policy.load(tmp_path / "mixed.pldc"), sense(problem), 0
    for number, b in enumerate(inside_and_outside(study, rng, 4)):
        answer = policy.prescribe(b, prove=True, gap=1e-7, prices=True, timeout=600)
        assert answer.status != "deadline"
        assert_truthful(answer, problem, study, 1e-7)
        if answer.status != "ok":
            continue
        quick = policy.prescribe(b, prove=False)
        assert quick.status == "ok"
        # Outside the anchor prices, η is an estimate and no bound.
        if "gas" not in quick.out_of_range and not isinstance(
            cost := true_optimum(problem, study, b, quick.values), str
        ):
            assert sign * quick.estimated_objective <= sign * cost + 1e-7 * max(1, abs(cost))
        if number % 3 == 0:
            # The optimum is convex in a quantity, and concave in a price.
            left, right = np.sort(sign * differences(problem, study, b, 0.02)).T
            prices, priced = sign * np.array(list(answer.prices.values())), priced + 1
            assert not ((prices < left - 1e-3) | (prices > right + 1e-3)).any()
    assert priced


@pytest.mark.parametrize(
    ("kinds", "method"),
    [
        ("spread weights", "extensive"),
        ("spread weights risk", "extensive"),
        ("spread weights risk", "mean-value"),
    ],
)
def test_the_methods_of_one_lp_prove_the_optimum_of_their_own_scenarios(kinds, method):
    rng = np.random.default_rng(len(kinds + method))
    problem, study = mixed_study(rng, kinds, solver={"method": method})
    policy = train(study, problem, workers=1)
    scenarios = problem.distribution.mean() if method == "mean-value" else None
    for b in inside_and_outside(study, rng, 3):
        answer = policy.prescribe(b, prove=True, gap=1e-7, timeout=600)
        assert_proves(answer, true_optimum(problem, study, b, scenarios=scenarios))


@pytest.mark.parametrize("method", ["l-shaped", "sd"])
def test_on_a_sample_a_spread_is_about_the_laws_mean(method):
    rng = np.random.default_rng(5)
    solver = {"method": method, "scenarios": 30, "sd_max_iterations": 100}
    problem, study = mixed_study(rng, "spread weights", fixed=True, solver=solver)
    first, *others = problem.distribution.factors
    law = Normal(first.entries, float(first.values.mean()), 1.0)
    problem = replace(problem, distribution=Distribution((law, *others)))
    policy = train(study, problem, workers=1)
    sample = instance_in(policy.data).scenarios
    for b in inside_and_outside(study, rng, 3):
        answer = policy.prescribe(b, prove=True, gap=1e-7, timeout=600)
        assert_proves(answer, true_optimum(problem, study, b, scenarios=sample))


@pytest.mark.parametrize(("quantity", "cost"), [(1e-4, 1e-7), (1e6, 1e9), (1e5, 1e-2)])
@pytest.mark.parametrize("kinds", ["spread weights risk", "spread offer gas"])
def test_a_mixture_in_other_units_has_the_same_optima(kinds, quantity, cost):
    rng = np.random.default_rng(8)
    problem, study = mixed_study(rng, kinds)
    rows, columns = (np.full(size, quantity) for size in problem.core.matrix.shape)
    tables = study.model_dump(exclude_none=True)
    for parameter in tables["parameters"].values():
        for kind in ("rows", "upper"):
            parameter[kind] = {name: weight * quantity for name, weight in parameter[kind].items()}
        if costs := parameter.get("costs"):
            parameter["costs"] = {name: weight * cost / quantity for name, weight in costs.items()}
            parameter["constant"] = parameter.get("constant", 0) * cost
    policy = train(Study.from_dict(tables), rescaled(problem, Factors(rows, columns, cost)), workers=1)
    assert not policy.data.guard.first.units.are_ones
    for b in inside_and_outside(study, rng, 3):
        answer = policy.prescribe(b, prove=True, gap=1e-6, timeout=600)
        assert_proves(answer, true_optimum(problem, study, b), cost)
