"""Policies that are held by their structure: their answers, their files, and the limits on width."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks.grids.one_stage import Rival
from pldc import CorruptPolicyError, Policy, StudyError
from pldc.policy.data import Pldc
from pldc.policy.kernel import layout
from pldc.policy.policy import data_of, ladder_of
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle
from pldc.stored_array import StoredArray
from pldc_trainer import Study, build_problem, train, with_parameters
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
    low, high = data_of(policy).ranges
    return low + np.random.default_rng(0).uniform(-0.3, 1.3, (count, 1)) * (high - low) + np.sin(low + high)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("share", [1, 1e-8], ids=["as fitted", "many cells contend"])
def test_the_kernel_gives_the_papers_formula_on_the_dense_arrays(model, share):
    data = data_of(trained(model))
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
    assert (bundle_of(dense).format, bundle_of(wide).format) == (1, 2)
    for name, array in dense.arrays().items():
        assert (array == bundle_of(dense).arrays[name].array()).all()
    assert wide.record.training.pldc.feasible == wide.record.training.pldc.optimal == 1
    assert wide.record.validation.pldc.feasible >= dense.record.validation.pldc.feasible
    assert wide.record.validation.served.optimal == 1


def test_the_answers_and_their_prices_follow_the_merit_order():
    for total in np.linspace(2.5, 117.5, 24):
        answer = trained("pool").prescribe(np.full(24, total / 24), prices=True)
        assert answer.values == pytest.approx(np.clip(total - 10 * np.arange(12), 0, 10))
        assert list(answer.prices.values()) == pytest.approx([total // 10 + 1] * 24)
        assert answer.source == "pldc" or total > 105


@pytest.mark.parametrize("model", MODELS)
def test_a_file_in_format_2_opens_whole(model, tmp_path):
    policy = trained(model)
    policy.save(tmp_path / "wide.pldc")
    loaded, inputs = Policy.load(tmp_path / "wide.pldc"), around(policy, 50)
    assert bundle_of(loaded).checksum == bundle_of(policy).checksum
    assert (data_of(loaded).evidence.training_inputs == data_of(policy).evidence.training_inputs).all()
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
        from_bundle(Bundle.sealed(2, bundle.record, arrays), "the file")


def test_a_grid_with_dense_rows_is_answered_optimally(grid):
    task, policy = grid
    rival, inputs = Rival(task), np.vstack([task.draw(30, seed=1), 0.5 * task.draw(5, seed=2)])
    answers = policy.prescribe_batch(inputs)
    assert bundle_of(policy).format == 2
    assert answers.ok.all()
    assert {answer.source for answer in answers} >= {"pldc", "master"}
    for b, answer in zip(inputs, answers, strict=True):
        assert task.cost(answer.values[:24], b) == pytest.approx(task.cost(rival(b), b), rel=1e-7)


def test_skipping_long_rows_hides_no_violation(grid):
    task, policy = grid
    rng, evaluator, first = np.random.default_rng(0), ladder_of(policy).evaluator, data_of(policy).guard.first
    assert evaluator.packed[layout.SUM_BLOCKS] > 1
    worst = set()
    for b in task.draw(100, seed=3):
        x = policy.prescribe(b, repair=False).values
        # Load moves from one bus to another, so that the balance holds and some line is the worst row.
        b[rng.choice(len(b), 2, replace=False)] += np.array([1, -1]) * rng.choice([0, 5, 500, 2000])
        x[24:] += rng.choice([0, 1000]) * (task.ratings < 100)
        assert evaluator.measure(x, b)[layout.VIOLATION] == pytest.approx(first.violation(x, b), abs=1e-9)
        worst.add(int(first.row_violations(x, b).argmax()))
    assert len(worst) > 20


def test_cells_past_the_room_are_left_to_the_master(monkeypatch):
    monkeypatch.setattr("pldc_trainer.fitting.width._WIDE_CELL", 0)
    monkeypatch.setattr("pldc_trainer.fitting.width._MOST_DENSE_IF_WIDE", 0)
    monkeypatch.setattr("pldc_trainer.fitting.width._STORED", 100)
    policy = train(example_study(sampling__size=60, sampling__validation=20, training__refine=1), workers=1)
    assert len(data_of(policy).evidence.training_inputs) == 32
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
