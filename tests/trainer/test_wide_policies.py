"""Policies that are held by their structure: their answers, their files, and the limits on width."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from benchmarks.grids.one_stage_model import Rival
from pldc import CorruptPolicyError, Policy, StudyError
from pldc.answer_fields import AnswerFields
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.lazy_rows import LazyRows
from pldc.policy.answering.master_step import MasterStep
from pldc.policy.answering.request import UNPROVEN
from pldc.policy.data.policy_data import Pldc
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle
from pldc.solve.master.highs_master import HighsMaster
from pldc.stored_array import StoredArray
from pldc_trainer import Study, build_problem, solve, train, with_parameters
from tests.support.policies import bundle_of
from tests.support.problems import example_study
from tests.support.wide import meshed_grid, pooled_demand, trained_as_wide

MODELS = ("example", "pool")


@cache
def trained(model):
    if model == "pool":
        return trained_as_wide(*pooled_demand())
    return trained_as_wide(example_study(sampling__size=100, sampling__validation=20, training__refine=1))


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    task = meshed_grid()
    return task, trained_as_wide(task.study(tmp_path_factory.mktemp("grid"), 70, 5), task.problem())


def around(policy, count):
    low, high = policy.data.ranges
    return low + np.random.default_rng(0).uniform(-0.3, 1.3, (count, 1)) * (high - low) + np.sin(low + high)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("share", [1, 1e-8], ids=["as fitted", "many cells contend"])
def test_the_kernel_gives_the_papers_formula_on_the_dense_arrays(model, share):
    data = trained(model).data
    pldc = replace(data.pldc, multiples=share * data.pldc.multiples)
    policy = Policy(replace(data, pldc=pldc))
    dense = Pldc(**policy.arrays())
    assert (data.guard.slopes.directions is not None) == (model == "pool")
    for b in np.vstack([pldc.anchor_b, around(policy, 100)]):
        answer = policy.prescribe(b, repair=False)
        rounding = 1e-8 + 1e-14 * np.abs(dense.u).max() * (np.abs(b).sum() + np.abs(pldc.anchor_b).max())
        assert [*answer.values, answer.eta or 0] == pytest.approx(dense(b), abs=rounding)
        assert pldc(b) == pytest.approx(dense(b), abs=rounding)


def test_phi_is_as_good_as_the_dense_closed_form():
    study = example_study(
        sampling__size=100, sampling__validation=20, training__refine=1, training__fit="dual"
    )
    dense, wide = train(study, workers=1), trained("example")
    assert ["u" in bundle_of(each).arrays for each in (dense, wide)] == [True, False]
    for name, array in dense.arrays().items():
        assert (array == bundle_of(dense).arrays[name].array()).all()
    assert wide.record.training.pldc.feasible == wide.record.training.pldc.optimal == 1
    assert wide.record.validation.pldc.feasible >= dense.record.validation.pldc.feasible
    assert wide.record.validation.served.optimal == 1


def test_the_answers_and_their_prices_follow_the_merit_order():
    for total in np.linspace(2.5, 117.5, 24):
        answer = trained("pool").prescribe(np.full(24, total / 24), prices=True, prove=False)
        assert answer.values == pytest.approx(np.clip(total - 10 * np.arange(12), 0, 10))
        assert list(answer.prices.values()) == pytest.approx([total // 10 + 1] * 24)
        assert answer.source == "pldc" or total > 105


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_file_opens_whole(model, tmp_path):
    policy = trained(model)
    policy.save(tmp_path / "wide.pldc")
    loaded, inputs = Policy.load(tmp_path / "wide.pldc"), around(policy, 50)
    assert bundle_of(loaded).checksum == bundle_of(policy).checksum
    assert (loaded.data.evidence.training_inputs == policy.data.evidence.training_inputs).all()
    before, after = (each.prescribe_batch(inputs, repair=False).values for each in (policy, loaded))
    assert after == pytest.approx(before, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("slopes.outputs", lambda array: array + 13),
        ("slopes.starts", lambda array: array[:-1]),
        ("slopes.values", lambda array: array * np.nan),
        ("slopes.directions", lambda array: array[:, 1:]),
        ("multiples", lambda array: 0 * array),
        ("evidence.input_rows", lambda array: array + 1000),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(name, damage):
    bundle = bundle_of(trained("pool"))
    arrays = {**bundle.arrays, name: StoredArray.of(damage(bundle.arrays[name].array()))}
    with pytest.raises(CorruptPolicyError, match="do not fit together"):
        from_bundle(Bundle.sealed(bundle.format, bundle.record, arrays), "the file")


def test_a_grid_with_dense_rows_is_answered_optimally(grid):
    task, policy = grid
    rival, inputs = Rival(task), np.vstack([task.draw(30, seed=1), 0.5 * task.draw(5, seed=2)])
    answers = policy.prescribe_batch(inputs, prove=False)
    assert "slopes.values" in bundle_of(policy).arrays
    assert answers.ok.all()
    assert {answer.source for answer in answers} >= {"pldc", "master"}
    for b, answer in zip(inputs, answers, strict=True):
        assert task.cost(answer.values[:24], b) == pytest.approx(task.cost(rival(b), b), rel=1e-7)


def test_skipping_long_rows_hides_no_violation(grid):
    task, policy = grid
    rng, evaluator, first = np.random.default_rng(0), Ladder(policy.data).kernel, policy.data.guard.first
    likely, worst, verdicts = policy.data.likely_rows, set(), set()
    assert 0 < likely.sum() < 20
    for b in task.draw(300, seed=3):
        x = policy.prescribe(b, prove=False).values
        # Power moves from one bus to another, so that the balance holds and some line is the worst row.
        b[rng.choice(len(b), 2, replace=False)] += np.array([1, -1]) * rng.choice([0, 5, 400, 2000])
        x[rng.choice(24, 2, replace=False)] += np.array([1, -1]) * rng.choice([0, 0, 0, 20])
        x[24:] += rng.choice([0, 1000]) * (task.ratings < 100)
        found = evaluator.measure(x, b)
        assert found.max_violation == pytest.approx(first.violation(x, b), abs=1e-9)
        assert found.feasible == first.admits(x, b, 1e-6)
        worst.add(int(first.row_violations(x, b).argmax()))
        verdicts.add(found.feasible)
    assert (~likely[list(worst)]).sum() > 20
    assert verdicts == {0, 1}


def test_an_answer_that_had_no_time_says_by_how_much_it_fails(grid):
    task, policy = grid
    inputs, first = (
        np.vstack([0.4 * task.draw(5, seed=2), 2 * task.draw(5, seed=2)]),
        policy.data.guard.first,
    )
    for b, in_batch in zip(inputs, policy.prescribe_batch(inputs, timeout=0, prove=False), strict=True):
        for answer in (policy.prescribe(b, timeout=0, prove=False), in_batch):
            assert (answer.status, answer.feasible) == ("deadline", False)
            assert answer.source != "master"
            assert answer.to_dict()["max_violation"] == pytest.approx(first.violation(answer.values, b))
        fields = Ladder(policy.data).answer(b, UNPROVEN, np.inf, briefly=True).to_struct(AnswerFields)
        assert fields.max_violation == pytest.approx(in_batch.max_violation)


def test_a_row_that_was_screened_out_is_found_as_soon_as_it_is_missed(grid):
    task, policy = grid
    evaluator, first, b = Ladder(policy.data).kernel, policy.data.guard.first, task.draw(1, seed=4)[0]
    x = policy.prescribe(b, prove=False).values
    x[24:] += 1e4 * (task.ratings < 100)
    activity, on_b = first.matrix @ np.append(x, b), first.matrix[:, first.size :].toarray()
    for row in 1 + np.flatnonzero(task.ratings > 100):
        # The shortest step that keeps the balance and misses this row.
        way = on_b[row] - on_b[row].mean()
        missing = b + way * (first.row_upper[row] - activity[row] + 1e-3) / (way @ on_b[row])
        found = evaluator.measure(x, missing)
        assert not found.feasible
        assert found.max_violation == pytest.approx(first.violation(x, missing), abs=1e-8)


@pytest.mark.parametrize("room", [256, 0], ids=["gaining rows", "starting again"])
def test_limits_that_training_never_met_bind_in_answers_and_prices(grid, room, monkeypatch):
    monkeypatch.setattr("pldc.policy.answering.lazy_rows._MOST_GAINED", room)
    task, policy = grid[0], Policy(grid[1].data)
    policy.warm()
    rng, rival, unlikely = np.random.default_rng(1), Rival(task), 0
    for b in task.draw(40, seed=5):
        b[rng.choice(len(b), 2, replace=False)] += np.array([1, -1]) * rng.choice([0, 600])
        answer, optimum = policy.prescribe(b, prices=True, prove=False), task.cost(rival(b), b)
        assert answer.status == "ok"
        assert task.cost(answer.values[:24], b) == pytest.approx(optimum, rel=1e-7)
        step = 1e-4 * rng.normal(size=len(b))
        rise = task.cost(rival(b + step), b + step) - optimum
        assert np.array(list(answer.prices.values())) @ step == pytest.approx(rise, rel=1e-4, abs=1e-6)
        unlikely += (answer.values[24:][task.ratings > 100] > 0).any()
    assert unlikely > 5
    assert policy.prescribe(10 * b, prove=False).status == "infeasible"


def test_a_plain_lp_is_proven_on_its_likely_rows_and_those_that_it_comes_to_miss(grid, monkeypatch):
    task, policy = grid[0], Policy(grid[1].data)
    policy.warm()
    assert policy.prescribe(10 * task.draw(1, seed=5)[0]).status == "infeasible"
    monkeypatch.delattr("pldc.policy.answering.prover.Prover.prove")
    rng, rival, sources, unlikely = np.random.default_rng(1), Rival(task), set(), 0
    for b in task.draw(40, seed=5):
        b[rng.choice(len(b), 2, replace=False)] += np.array([1, -1]) * rng.choice([0, 600])
        answer, optimum = policy.prescribe(b, gap=1e-7), float(task.cost(rival(b), b))
        assert answer.status == "ok"
        assert policy.data.guard.first.admits(answer.values, b, 1e-6)
        figures = float(task.cost(answer.values[:24], b)), answer.proof.objective, answer.proof.bound
        assert figures == pytest.approx((optimum,) * 3, rel=1e-7)
        sources.add(answer.source)
        unlikely += (answer.values[24:][task.ratings > 100] > 0).any()
    assert unlikely > 5
    assert sources >= {"pldc", "master"}


@pytest.fixture(scope="module")
def long_rows():
    """A plain LP's numbers, and its policy."""
    rng, columns, rows = np.random.default_rng(0), 70, 480
    weights, profits = rng.uniform(0.1, 1, (rows, columns)), rng.uniform(-1, 2, columns) * 1e-6
    limits = rng.uniform(0.1, 1.5, rows) * 1e4
    problem = build_problem(c=profits, A=weights, b=limits, b_senses="<=", constant=-2e-3, maximize=True)
    study = {"name": "long", "parameters": {"b1": [200, 3000], "b2": [200, 3000]}}
    study |= {"sampling": {"size": 8, "validation": 2}, "training": {"refine": 0}}
    return weights, profits, limits, train(Study.from_dict(study), problem, workers=1)


def test_a_plain_lp_with_long_rows_is_proven_in_its_own_sense_and_units(long_rows):
    weights, profits, limits, policy = long_rows
    assert not policy.data.likely_rows.all()
    for b in np.random.default_rng(1).uniform(10, 9000, (10, 2)):
        optimum = -1e-6 * linprog(-1e6 * profits, weights, np.append(b, limits[2:])).fun - 2e-3
        answer = policy.prescribe(b, prove=True, gap=1e-7)
        figures = profits @ answer.values - 2e-3, answer.proof.objective, answer.proof.bound
        assert figures == pytest.approx((optimum,) * 3, rel=1e-6)


def test_a_relaxation_learns_only_a_few_of_the_rows_that_a_decision_breaks(long_rows):
    weights, _, _, policy = long_rows
    rows, columns = weights.shape
    lazy, far = LazyRows(policy.data, policy.data.guard, policy.data.likely_rows, {}), np.full(2, 1e6)
    lazy.learn(np.full(columns, 1e4), far)
    assert 0 < lazy.near(0).rows.sum() - policy.data.likely_rows.sum() < rows / 10


@pytest.mark.parametrize("shape", ["boxed", "free"])
def test_a_two_stage_model_with_long_rows_meets_its_extensive_form(shape):
    rng, units, rows = np.random.default_rng(0), 70, 480
    weights = rng.uniform(0.1, 1, (rows, units))
    problem = build_problem(
        c=rng.uniform(1, 2, units) * 1e3,
        x_bounds=(0, 1e-2) if shape == "boxed" else (np.append(-np.inf, np.zeros(units - 1)), None),
        A=np.vstack([weights, np.eye(1, units)]),
        b=np.append(rng.uniform(0.1, 1.5, rows), -1),
        b_senses=["<="] * rows + [">="],
        q=[5e3],
        T=np.ones((1, units)),
        W=[[1]],
        h=[0.3],
        h_senses=">=",
        scenarios={"h1": [0.2, 0.3, 0.45]},
    )
    study = {"name": "long", "parameters": {"b1": [0.02, 0.3], "b2": [0.02, 0.3]}}
    study |= {"sampling": {"size": 8, "validation": 2}, "training": {"refine": 1}}
    policy = train(Study.from_dict(study), problem, workers=1)
    assert not policy.data.likely_rows.all()
    for b in rng.uniform(0.005, 0.3, (4, 2)):
        answer = policy.prescribe(b, prove=True)
        exact = solve(problem, dict(zip(policy.parameters, b, strict=True)), method="extensive")
        assert answer.proof.objective == pytest.approx(exact.objective, rel=5e-4)
        guard, step = policy.data.guard, MasterStep(policy.data, Ladder(policy.data).kernel)
        on_the_cuts = HighsMaster(guard.first, guard.cuts, guard.first.cost).solve(b).objective
        assert step.solve(b, 0, np.inf, briefly=False).estimated_objective == pytest.approx(
            on_the_cuts, rel=5e-5
        )


def test_cells_past_the_room_are_left_to_the_master(monkeypatch):
    monkeypatch.setattr("pldc_trainer.fitting.width._WIDE_CELL", 0)
    monkeypatch.setattr("pldc_trainer.fitting.width._MOST_DENSE_IF_WIDE", 0)
    monkeypatch.setattr("pldc_trainer.fitting.width._STORED", 100)
    policy = train(example_study(sampling__size=60, sampling__validation=20, training__refine=1), workers=1)
    assert len(policy.data.evidence.training_inputs) == 32
    assert any("has room for the cells of 32 of its" in note for note in policy.record.notes)
    assert policy.record.validation.served.optimal == 1


def test_a_study_that_is_too_wide_is_refused_before_any_solve():
    names = [f"b{i}" for i in range(4000)]
    problem = build_problem(c=np.ones(3000), A=np.ones((1, 3000)), b=[0])
    problem = with_parameters(problem, names, np.zeros(4000), rows=csr_array(np.ones((1, 4000))))
    parameters, steps = {name: [0, 1] for name in names}, []
    study = Study.from_dict({"name": "wide", "parameters": parameters, "sampling": {"size": 2}})
    with pytest.raises(StudyError, match=r"3,000 outputs and 4,000 parameters.*the limit is 25,000,000"):
        train(study, problem, workers=1, progress=lambda *step: steps.append(step))
    assert steps == []


def test_the_training_lp_is_refused_past_its_limit(monkeypatch):
    monkeypatch.setattr("pldc_trainer.fitting.width._MOST_FOR_LP", 1000)
    with pytest.raises(StudyError, match="too wide for the training LP"):
        train(*pooled_demand(fit="l1"), workers=1)
