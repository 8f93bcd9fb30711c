import math
from dataclasses import replace

import daqp
import numpy as np
import pytest
from scipy import stats

import pldc
from pldc.model.distribution import Distribution, Normal, Scenarios
from pldc.model.parameters import ParameterMap
from pldc.model.stages import split
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer import build_problem, read_model, solve, train
from pldc_trainer.cut_sources import sd
from pldc_trainer.cut_sources.sd import SdSource
from pldc_trainer.evaluation.sd_reference import SdReference, judge, master_decisions
from pldc_trainer.evaluation.statistics import paired_test, upper_limit
from pldc_trainer.evaluation.true_costs import true_costs
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import silent
from pldc_trainer.sd.decomposition import StochasticDecomposition
from pldc_trainer.sd.vertices import VertexStore
from pldc_trainer.study.sampling import sample_inputs, study_box
from pldc_trainer.study.setting_up import stored_with
from pldc_trainer.study.settings import SolverSettings
from tests.support.extensive_form import true_optimum
from tests.support.problems import example_study, random_problem
from tests.support.shared import SMPS, as_benchmark, needs_shared


def stages_of(problem):
    return split(problem, ParameterMap.of(problem.core, {}))


@needs_shared
@pytest.mark.parametrize("name", ["pgp2", as_benchmark("cep"), "lands3"])
def test_sd_is_within_one_percent_on_nine_seeds_of_ten(name):
    problem = read_model(SMPS / name)
    stages, distribution = stages_of(problem), problem.distribution
    # A million scenarios are too many to list, so both decisions are priced on one large sample.
    scenarios = (
        distribution.sampled(50_000, np.random.default_rng(0)) if name == "lands3" else distribution.listed()
    )
    recourse = Recourse(stages.second, scenarios, 1e-6)

    def cost(result):
        x = np.array(list(result.x.values()))
        return stages.first.cost @ x + recourse.evaluate(x).value

    optimum = cost(solve(problem, scenarios=20_000 if name == "lands3" else None, workers=1))
    costs = [cost(solve(problem, method="sd", seed=seed, scenarios=10, workers=1)) for seed in range(1, 11)]
    assert sum(found <= 1.01 * optimum for found in costs) >= 9


@needs_shared
@pytest.mark.parametrize(("name", "published"), [("20", 254311.55), as_benchmark("storm", 15498739.41)])
def test_sd_agrees_with_the_published_value_on_large_models(name, published):
    estimate = solve(read_model(SMPS / name), method="sd", workers=1).estimate
    assert estimate.low <= published <= estimate.high


@needs_shared
def test_sd_agrees_with_a_large_sample_under_a_normal_law():
    problem = read_model(SMPS / "pgp2")
    laws = [
        Normal(factor.entries, factor.expectation()[0], 1.5625) for factor in problem.distribution.factors
    ]
    # A negative demand is met by doing nothing, so the recourse stays complete.
    problem = replace(problem, distribution=Distribution(tuple(laws)))
    sampled = solve(problem, scenarios=20_000, workers=1)
    estimate = solve(problem, method="sd", workers=1).estimate
    assert estimate.mean == pytest.approx(sampled.estimate.mean, rel=0.01)


@needs_shared
@pytest.mark.parametrize(("name", "cause"), [("transship", "random costs"), ("bl42", "complete recourse")])
def test_sd_refuses_what_it_cannot_handle(name, cause):
    with pytest.raises(pldc.ModelError, match=cause):
        solve(read_model(SMPS / name), method="sd")


@pytest.mark.parametrize("seed", range(8))
def test_argmax_cuts_stay_below_the_sample_mean(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, fixed=True)
    stages, observations = stages_of(problem), problem.distribution.draw(15, rng)
    store, decisions = VertexStore(stages.second, 1e-6, 1.0), rng.uniform(0, 8, (15, stages.first.size))
    store.restart(observations, np.empty(0))
    for k, x in enumerate(decisions, 1):
        [cut] = store.observe([x])
        mean = Recourse(stages.second, Scenarios(observations[:k], np.full(k, 1 / k)), 1e-6)
        assert all(
            cut.offset + cut.slope @ other <= mean.evaluate(other).value + 1e-7 for other in decisions[:4]
        )
        assert store.best(x, store.count)[1][-1] == pytest.approx(mean.evaluate(x).scenario_values[-1])


@pytest.mark.parametrize("quadratic_works", [True, False])
def test_sd_nears_the_optimum_with_or_without_the_qp_solver(quadratic_works, monkeypatch):
    if not quadratic_works:
        solve_qp = daqp.solve
        monkeypatch.setattr(daqp, "solve", lambda *problem, **_: solve_qp(*problem, iter_limit=1))
    problem = random_problem(np.random.default_rng(1), fixed=True)
    settings = SolverSettings(sd_min_iterations=300, sd_max_iterations=600)
    method = StochasticDecomposition(stages_of(problem), problem.distribution, settings, 1e-6)
    run = method.solve(np.empty(0), np.random.default_rng(1))
    assert run.converged == quadratic_works
    assert true_optimum(problem, x=run.solution.x) == pytest.approx(true_optimum(problem), rel=0.02)


def test_a_large_fixed_column_changes_nothing_for_sd():
    def run(size):
        arrays = {"c": [1, 0], "q": [3], "T": [[1, 0]], "W": [[1]], "h": [0], "A": [[1, 0]], "b": [10]}
        problem = build_problem(
            **arrays,
            b_senses="<=",
            h_senses=">=",
            scenarios={"h1": [2, 4, 6, 8]},
            x_bounds=([0, size], [10, size]),
        )
        method = StochasticDecomposition(stages_of(problem), problem.distribution, SolverSettings(), 1e-6)
        found = method.solve(np.empty(0), np.random.default_rng(1))
        return found.converged, found.solution.iterations, found.solution.x[0]

    assert run(1e7) == pytest.approx(run(0))


def test_an_sd_guided_policy_is_tested_on_a_common_sample():
    policy = train(example_study(solver__method="sd", sampling__size=10, sampling__validation=8), workers=1)
    served = policy.record.validation.served
    assert served.feasible == 1
    assert served.not_worse >= 0.75
    assert served.max_mean_difference < 0.01
    assert "a sample of 2,000 scenarios" in " ".join(policy.record.notes)


def test_sd_has_no_budget_unless_the_study_gives_one():
    studies = example_study(solver__method="sd"), example_study(solver__method="sd", training__seconds=5)
    assert [study.budget for study in (*studies, example_study())] == [math.inf, 5, 240]


@pytest.mark.parametrize("shift", [-0.5, -0.1, 0, 0.1, 0.3, 0.5])
def test_the_paired_test_is_scipys(shift):
    rng = np.random.default_rng(2)
    reference, noise, counts = rng.normal(100, 30, 40), rng.normal(shift, 1, 40), rng.integers(1, 4, 40)
    found = paired_test(reference + noise, reference, Scenarios(None, counts / counts.sum(), counts.sum()))
    assert found.differs == (stats.ttest_1samp(noise.repeat(counts), 0).pvalue < 0.05)
    assert found.is_worse == (stats.ttest_1samp(noise.repeat(counts), 0, alternative="greater").pvalue < 0.05)


def test_confidence_limits_are_the_textbook_ones():
    exact = stats.binomtest(3, 400).proportion_ci(0.95).high
    assert upper_limit(3, 400, 0.95, "clopper-pearson") == pytest.approx(exact)
    assert upper_limit(3, 400, 0.95, "paper") == pytest.approx(3 / 400 + 1.96 / 40, abs=1e-5)


def test_the_judge_skips_sd_only_where_that_cannot_change_its_verdict():
    study = example_study(solver__method="sd", sampling__size=6, sampling__validation=2, training__refine=0)
    policy = train(study, workers=1)
    instance, points = stored_with(policy.data)[1], study_box(study, np.random.default_rng(0)).take(12)
    points[:3] = policy.data.evidence.training_inputs[:3]
    decisions = policy.prescribe_batch(points, prove=False).values
    with Executor(1) as executor:
        solver = solver_for(study, instance, executor, silent)
        source = SdSource(solver, instance.problem.distribution, study.solver, seed=1)
        _, accepted = judge(solver, policy.data.guard, points, decisions, source.incumbents, math.inf)
        assert 0 < len(source.runs) < len(points)
        [costs] = true_costs(solver, policy.data.guard.cuts, points, [decisions], "")
        tests = SdReference.of(solver, policy.data.guard, points, source.incumbents(points)).tests(costs)
    assert accepted.tolist() == [not test.differs for test, _ in tests]


# SD's incumbents are rough, and so loose a tolerance leaves closing little to do.
LOOSE = {
    "solver__method": "sd",
    "solver__scenarios": 200,
    "solver__sd_min_iterations": 20,
    "solver__sd_max_iterations": 20,
    "sampling__size": 12,
    "sampling__validation": 2,
    "training__optimality_tolerance": 0.5,
}


def test_a_pool_that_the_test_rejects_is_made_exact_and_one_that_it_accepts_is_left():
    study = example_study(training__refine=0, **LOOSE)
    data, points = train(study, workers=1).data, study_box(study, np.random.default_rng(0)).take(30)
    instance, loose = stored_with(data)[1], data.guard
    with Executor(1) as executor:
        solver = solver_for(study, instance, executor, silent)
        source = SdSource(solver, instance.problem.distribution, study.solver, seed=1)

        def rejected(guard):
            [costs] = true_costs(solver, guard.cuts, points, [master_decisions(solver, guard, points)], "")
            return [test.differs for test, _ in source.reference(guard, points).tests(costs)]

        before, minimisers = rejected(loose), master_decisions(solver, loose, points)
        assert (~source.judge(loose, points, minimisers, math.inf).optimal).tolist() == before
        sharp = replace(loose, cuts=source.sharpened(loose, points))
        assert sum(before) > 5
        assert sum(rejected(sharp)) == 0
        assert len(source.sharpened(sharp, points)) == len(sharp.cuts)
        assert len(source.sharpened(loose, points)) == len(loose.cuts), "it is not tried again"


def test_a_version_keeps_the_cuts_that_made_its_pool_exact(monkeypatch):
    study = example_study(**LOOSE | {"sampling__size": 40, "sampling__validation": 60})
    accepted = []
    for most_accepted in (1, 0):
        monkeypatch.setattr(sd, "upper_limit", lambda *_, most=most_accepted: most)
        accepted.append(train(study, workers=1).record.validation.pldc.accepted)
    assert accepted[0] < 0.95 <= accepted[1]


def test_probes_find_the_cells_that_phi_misses_by_less_than_the_tolerance(monkeypatch):
    study = example_study(**LOOSE | {"training__closing_tolerance": 1e-6})
    cells = train(study, workers=1).record.cells
    monkeypatch.setattr(SdSource, "resolution", None)
    assert train(study, workers=1).record.cells < cells


def test_a_fresh_point_at_which_sd_fails_does_not_fail_the_study(monkeypatch):
    study, refusals, incumbents = example_study(**LOOSE), [], SdSource.incumbents
    sampled = sample_inputs(study)
    asked = {b.tobytes() for b in np.vstack([sampled.training, sampled.validation])}

    def only_where_asked(source, points):
        if any(b.tobytes() not in asked for b in points):
            refusals.append(points)
            raise pldc.ModelError("a scenario is infeasible")
        return incumbents(source, points)

    monkeypatch.setattr(SdSource, "incumbents", only_where_asked)
    assert train(study, workers=1).record.validation.proven.optimal == 1
    assert refusals
