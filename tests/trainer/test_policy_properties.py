"""What must hold for any trained policy, on seeded random problems."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

from benchmarks.answering.growth import synthetic
from pldc import ParameterError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import Request
from pldc.policy.kernel import layout
from pldc.policy.kernel.packing import pack
from pldc.solve.lp import Status
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex
from pldc_trainer import Study, evaluate, train
from tests.support.extensive_form import true_optimum
from tests.support.problems import example_study, random_problem

SEEDS = range(6)
FITS = {
    "l1": {"fit": "l1"},
    "dual": {"fit": "dual"},
    "fitted": {"slopes": "fitted"},
    "relaxed": {"fit": "relaxed"},
}


@cache
def trained(seed, fit):
    """Two first-stage rows vary, and one input moves a random row and a bound in each stage."""
    problem = random_problem(np.random.default_rng(seed))
    parameters = {
        name: [rhs - 1.5, rhs + 1.5]
        for name, rhs in zip(("a0", "a1"), problem.core.rhs.tolist(), strict=False)
    }
    parameters["load"] = {"range": [-2, 2], "base": 0.5, "rows": {"r0": 3}, "upper": {"x0": 1, "y0": 0.5}}
    study = Study.from_dict(
        {
            "name": "random",
            "parameters": parameters,
            "sampling": {"size": 60, "validation": 10},
            "training": {"refine": 0, **FITS[fit]},
        }
    )
    return problem, study, train(study, problem, workers=1)


def wide_inputs(policy, count):
    low, high = np.array([(p.low, p.high) for p in policy.record.parameters]).T
    return (low + high) / 2 + np.random.default_rng(0).normal(0, 1, (count, 3)) * (high - low) * [4, 4, 0.4]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("seed", SEEDS)
def test_phi_is_optimal_on_the_hull_of_each_cell(seed, fit):
    """Theorem 1."""
    problem, study, policy = trained(seed, fit)
    rng, evidence = np.random.default_rng(seed), policy.data.evidence
    for cell in range(policy.record.cells):
        members = evidence.training_inputs[evidence.training_cells == cell]
        b = rng.dirichlet(np.full(len(members), 0.3)) @ members
        answer, optimum = policy.prescribe(b, repair=False), true_optimum(problem, study, b)
        assert answer.status == "ok"
        assert true_optimum(problem, study, b, answer.values) == pytest.approx(optimum, rel=1e-4, abs=1e-4)


def test_the_random_problems_have_cells_to_tell_apart():
    assert sum(trained(seed, "l1")[2].record.cells for seed in SEEDS) >= 4 * len(SEEDS)


@pytest.mark.parametrize("fit", ["l1", "dual", "fitted"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernel_equals_the_numpy_reference(seed, fit):
    policy = trained(seed, fit)[2]
    for b in wide_inputs(policy, 100):
        answer = policy.prescribe(b, repair=False)
        rounding = 1e-10 + 1e-14 * np.abs(policy.data.pldc.u).max() * np.abs(b).sum()
        assert [*answer.values, policy.data.guard.first.sense * answer.eta] == pytest.approx(
            policy.data.pldc(b), abs=rounding
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_feasible_and_status_never_lie_from_several_threads(seed):
    problem, study, policy = trained(seed, "l1")
    core, first, own = problem.core, problem.first_columns, problem.first_rows
    inputs = wide_inputs(policy, 40)
    calls = [(b, repair) for _ in range(5) for b in inputs for repair in (True, False)]
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda call: policy.prescribe(call[0], repair=call[1], prove=False), calls))
    solvable = {b.tobytes(): true_optimum(problem, study, b) != "infeasible" for b in inputs}
    for (b, repair), answer in zip(calls, answers, strict=True):
        x, shift = answer.values, np.zeros(own.sum())
        shift[:2] = b[:2] - core.rhs[:2]
        activity, upper = core.matrix[own][:, first] @ x - shift, core.column_upper[first].copy()
        upper[0] += b[2] - 0.5
        violation = max(
            0, *(core.row_lower[own] - activity), *(activity - core.row_upper[own]), *-x, *(x - upper)
        )
        assert answer.max_violation == pytest.approx(violation, abs=1e-9)
        assert answer.feasible == (violation <= 1e-6)
        assert answer.feasible or answer.status != "ok"
        if repair:
            assert answer.status == ("ok" if solvable[b.tobytes()] else "infeasible")
            assert answer.estimated_objective == pytest.approx(
                policy.prescribe(b, prove=False).estimated_objective, abs=1e-6
            )
    assert {answer.status for answer in answers} >= {"ok", "unrepaired"}


@pytest.mark.parametrize("seed", SEEDS)
def test_second_stage_and_bound_parameters_give_the_true_optimum_and_its_slopes(seed):
    problem, study, policy = trained(seed, "dual")
    for b in policy.data.evidence.training_inputs[:4]:
        answer, optimum = policy.prescribe(b, prices=True, prove=False), true_optimum(problem, study, b)
        assert answer.estimated_objective == pytest.approx(optimum, rel=1e-6, abs=1e-6)
        for price, step in zip(answer.prices.values(), np.eye(3) * 1e-3, strict=True):
            sides = [
                sign * (true_optimum(problem, study, b + sign * step) - optimum) / 1e-3 for sign in (-1, 1)
            ]
            assert min(sides) - 1e-6 <= price <= max(sides) + 1e-6


def test_skipping_cells_that_cannot_win_changes_no_answer():
    policy = train(example_study(training__fit="dual", sampling__size=200), workers=1)
    assert pack(policy.data)[layout.SHARED_BLOCKS] > 0
    rounding = 1e-14 * np.abs(policy.data.pldc.u).max() * 3000
    for b in np.random.default_rng(0).uniform(-100, 1000, (500, 3)):
        answer = policy.prescribe(b, repair=False)
        assert [*answer.values, answer.eta] == pytest.approx(policy.data.pldc(b), abs=rounding)


@pytest.mark.parametrize("cells", [17, 32, 50])
@pytest.mark.parametrize("outputs", [2, 16, 35])
def test_the_shared_maximum_holds_whether_or_not_cells_and_outputs_fill_their_blocks(cells, outputs):
    policy = synthetic(cells, 3, outputs, 5)
    assert pack(policy.data)[layout.SHARED_BLOCKS] > 0
    for b in np.random.default_rng(0).normal(0.5, 2, (50, 3)):
        answer = policy.prescribe(b, repair=False)
        assert [*answer.values, answer.eta] == pytest.approx(policy.data.pldc(b), abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_dual_simplex_finds_what_highs_finds(seed):
    guard = trained(seed, "l1")[2].data.guard
    constraints = Constraints(guard.first)
    constraints.add(guard.cuts)
    simplex, master = DualSimplex(constraints, guard.cost), HighsMaster(guard.first, guard.cuts, guard.cost)
    for b in wide_inputs(trained(seed, "l1")[2], 300):
        solved, solution = simplex.solve(b, marginal_costs=True), master.solve(b)
        assert solved == (solution.status is Status.OPTIMAL)
        if solved:
            slopes = master.affine_map()[1]
            assert simplex.outputs == pytest.approx([*solution.x, solution.eta], abs=1e-6)
            assert simplex.affine_map()[1] == pytest.approx(slopes, abs=1e-6)
            assert simplex.marginal_costs == pytest.approx(guard.first.marginal_costs(slopes), abs=1e-6)


@pytest.mark.parametrize("work", [5_000_000, 1_500])
def test_a_brief_solve_gives_the_full_answer_or_still_says_deadline(work, monkeypatch):
    monkeypatch.setattr("pldc.solve.master.simplex.dual_simplex._BRIEF_WORK", work)
    finished = gave_up = 0
    for seed in SEEDS:
        policy = trained(seed, "l1")[2]
        ladder, request = Ladder(policy.data), Request(prices=True)
        ladder.warm()
        for b in wide_inputs(policy, 200):
            if ladder.answer(b, request, 0.0).status != "deadline":
                continue
            quick = ladder.answer(b, request, math.inf, briefly=True)
            full = policy.prescribe(b, prices=True, prove=False)
            if quick.status == "deadline":
                gave_up += full.status == "ok"
                continue
            finished += 1
            assert (quick.status, quick.source) == (full.status, "master")
            assert [*quick.values, quick.eta] == pytest.approx([*full.values, full.eta], abs=1e-6)
            assert quick.prices == pytest.approx(full.prices, abs=1e-6)
    assert finished > 0
    assert (gave_up > 0) == (work == 1_500)


def test_a_masked_input_is_neither_scored_nor_trained_on():
    problem, study, policy = trained(0, "dual")
    inputs = np.ma.masked_array(policy.data.evidence.validation_inputs[:1], [[False, True, False]])
    with pytest.raises(ParameterError, match="is masked"):
        evaluate([policy], inputs, workers=1)
    with pytest.raises(ParameterError, match="is masked"):
        train(study, problem, inputs=inputs, workers=1)
