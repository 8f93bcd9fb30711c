"""CVaR against a direct formulation, and what a stochastic model is worth against the textbook."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import pldc
from pldc import InputError
from pldc.policy.answering.ladder import Ladder
from pldc_trainer import Study, build_problem, solve, train, write_smps
from pldc_trainer.evaluation.judging import judge
from pldc_trainer.study.setting_up import instance_of
from tests.support.commands import run_pldc
from tests.support.extensive_form import true_optimum
from tests.support.problems import random_problem

HALF = {"level": 0.75, "weight": 0.5}


def farmer(sign=1):
    """Birge and Louveaux's farmer, who minimises a cost; or with the sign -1, maximises a profit."""
    yields = np.outer([2.5, 3, 20], [0.8, 1, 1.2])
    return build_problem(
        c=sign * np.array([150, 230, 260]),
        A=[[1, 1, 1]],
        b=[500],
        b_senses="<=",
        q=sign * np.array([238, 210, -170, -150, -36, -10]),
        T=np.diag(yields[:, 1]),
        W=[[1, 0, -1, 0, 0, 0], [0, 1, 0, -1, 0, 0], [0, 0, 0, 0, -1, -1]],
        h=[200, 240, 0],
        h_senses=">=",
        y_bounds=(0, [np.inf] * 4 + [6000, np.inf]),
        scenarios={f"matrix:h{k}:x{k}": yields[k - 1] for k in (1, 2, 3)},
        maximize=sign < 0,
    )


def shop(demands=(4, 6, 8, 20), **changes):
    """Order at 1, or rush at 3."""
    arrays = {"c": [1], "q": [3], "T": [[1]], "W": [[1]], "h": [0], "h_senses": ">="}
    return build_problem(**(arrays | {"scenarios": {"h1": demands}} | changes))


def study_of(**tables):
    small = {"sampling": {"size": 12, "validation": 6}, "training": {"refine": 1}}
    return Study.from_dict({"name": "farm", "parameters": {"b1": [300, 600]}, **small, **tables})


def averse(risk):
    """What the reference needs of a study."""
    return SimpleNamespace(parameters={}, risk=SimpleNamespace(**risk))


@pytest.mark.parametrize("seed", range(24))
def test_a_solve_has_the_optimum_and_the_status_of_the_direct_formulation(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, complete=seed % 3 == 0, wild=seed % 3 == 2)
    if seed % 4 == 0:
        first, *others = problem.distribution.factors
        factors = (replace(first, probabilities=0.8 * first.probabilities), *others)
        problem = replace(problem, distribution=replace(problem.distribution, factors=factors))
    risk = {"level": float(rng.choice([0.3, 0.8, 0.999])), "weight": float(rng.choice([0.2, 0.7, 1]))}
    expected = true_optimum(problem, averse(risk))
    for method in ("l-shaped", "extensive"):
        found = solve(problem, method=method, risk=risk, workers=1)
        if isinstance(expected, str):
            assert found.status == expected
            continue
        assert all(name.startswith("x") for name in found.x)
        at_x = true_optimum(problem, averse(risk), x=list(found.x.values()))
        assert [found.objective, at_x] == pytest.approx([expected] * 2, rel=1e-6, abs=1e-6)


def test_a_maximisations_tail_is_its_lowest_profits():
    """With all weight on the worst third, the farmer plans for the poor harvest, as in the textbook."""
    found = solve(farmer(-1), risk={"level": 2 / 3, "weight": 1}, workers=1)
    assert (found.objective, found.x) == (
        pytest.approx(59_950),
        pytest.approx({"x1": 100, "x2": 25, "x3": 375}),
    )


def test_a_samples_estimate_is_of_the_risk_adjusted_cost():
    problem = shop(x_bounds=(0, 5))
    found = solve(problem, risk={"level": 0.5, "weight": 0.5}, scenarios=200, workers=1)
    # The rushes cost 0, 3, 9 and 45.
    assert found.estimate.low < 5 + 0.5 * 14.25 + 0.5 * 27 < found.estimate.high < found.estimate.low + 2


@pytest.mark.parametrize("method", ["l-shaped", "extensive"])
def test_answers_proofs_and_audits_are_of_the_risk_adjusted_cost(method, tmp_path):
    problem, study = farmer(-1), study_of(risk=HALF, solver={"method": method})
    train(study, problem, workers=1).save(tmp_path / "farm.pldc")
    policy, neutral = (
        pldc.Policy.load(tmp_path / "farm.pldc"),
        train(study_of(solver={"method": method}), problem, workers=1),
    )
    assert policy.outputs == neutral.outputs
    assert policy.record.validation.served.optimal == 1
    for land in (350, 500, 900):
        optimum, answer = true_optimum(problem, study, [land]), policy.prescribe([land], prove=True, gap=1e-7)
        planting = -answer.values[:3] @ [150, 230, 260]
        figures = [
            answer.proof.objective,
            answer.proof.bound,
            answer.estimated_objective,
            planting + answer.eta,
        ]
        assert figures == pytest.approx([optimum] * 4, rel=1e-6)
    careless = neutral.prescribe([500], prove=False)
    judged = judge(Ladder(policy.data), careless.x, {"b1": 500}, 1e-7)
    assert judged.objective == pytest.approx(true_optimum(problem, study, [500], careless.values[:3]))
    assert judged.gap > 0.01


def test_a_risk_is_part_of_the_model_unless_it_is_the_mean():
    risks = [
        None,
        HALF | {"weight": 0},
        HALF | {"level": 0},
        HALF,
        HALF | {"level": 0.9},
        HALF | {"weight": 1},
    ]
    ids = [instance_of(study_of(risk=risk), farmer()).model_id for risk in risks]
    assert len(set(ids[:3])) == 1
    assert len(set(ids[2:])) == 4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: train(study_of(risk=HALF, solver={"method": "sd"}), farmer()), "SD cannot minimise CVaR"),
        (lambda: solve(farmer(), method="sd", risk=HALF), "SD cannot minimise CVaR"),
        (lambda: solve(build_problem(c=[1]), risk=HALF), "is a plain LP"),
        (lambda: solve(farmer(), risk=HALF | {"level": 95}), r"`risk.level` is 95, but .* less than 1"),
        (lambda: solve(farmer(), risk={"level": 0.9}), "`risk.weight` is missing"),
        (lambda: solve(farmer(), risk=0.9), "`risk` is 0.9"),
        (lambda: study_of(risk=HALF | {"measure": "var"}), r"`risk.measure` is 'var'"),
        (lambda: study_of(risk={"levle": 0.9}), 'Did you mean "level"'),
        (lambda: solve(farmer(), method="sd", value=True), "VSS and EVPI need the optimum"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("sign", "method"), [(1, "l-shaped"), (-1, "extensive")])
def test_the_farmer_has_the_textbooks_values(sign, method):
    found = solve(farmer(sign), method=method, value=True, workers=1)
    assert (found.objective, found.vss, found.evpi) == pytest.approx((-sign * 108_390, 1150, 7015.5556))


def test_the_values_under_a_risk_are_risk_adjusted():
    """The best order is 20. The mean's, 9.5, rushes 10.5 at worst. Knowing the demand, one pays just that."""
    found = solve(shop(), risk=HALF, value=True, workers=1)
    of_the_mean, informed = 9.5 + 0.5 * 31.5 / 4 + 0.5 * 31.5, 0.5 * 9.5 + 0.5 * 20
    assert (found.objective, found.vss, found.evpi) == pytest.approx((20, of_the_mean - 20, 20 - informed))


def test_perfect_information_knows_a_random_first_stage_cost():
    found = solve(shop(scenarios={"h1": [1, 1], "cost:x1": [0, 5]}), value=True, workers=1)
    assert (found.objective, found.vss, found.evpi) == pytest.approx((2.5, 0, 2.5 - 1.5))


def test_a_value_that_is_infinite_is_left_out_with_a_warning():
    found = solve(shop(y_bounds=(0, 2)), value=True, workers=1)
    assert (found.vss, found.evpi) == (None, pytest.approx(18 + 6 / 4 - 9.5))
    assert "the VSS is infinite" in found.warnings[0]


def test_the_command_takes_the_studys_risk_and_its_own_options(tmp_path):
    write_smps(farmer(), tmp_path / "farm")
    study = tmp_path / "farm.toml"
    study.write_text(
        'name = "farm"\nmodel = "farm.cor"\n[parameters]\nb1 = [1, 600]\n[risk]\nlevel = 0.5\nweight = 1'
    )
    found = json.loads(run_pldc("solve", study, "--risk-level", 0.9, "--json", "--workers", 1).stdout)
    assert found["objective"] == pytest.approx(-59_950)
    printed = run_pldc("solve", tmp_path / "farm.cor", "--value", "--workers", 1).stdout
    assert "(VSS): 1150\n" in printed
    assert "(EVPI): 7015.5556\n" in printed
