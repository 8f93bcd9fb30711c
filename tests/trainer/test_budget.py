"""Wherever the budget runs out, the version proves its answers, passes the gate and says what happened."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from pldc.registry.gate import Thresholds, objections
from pldc_trainer import budget, train
from pldc_trainer.budget import Budget
from tests.support.problems import example_problem, example_study
from tests.support.proofs import assert_sound_by_default, corners, solvable_study
from tests.trainer.test_state import LOAD, PREVIOUS, loads, plant, with_history
from tests.trainer.test_workers import stop_at


@pytest.fixture
def _ticking(monkeypatch):
    """Each look at the budget takes one second, so that it runs out at the same place in every run."""
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=itertools.count().__next__))


def assert_usable(policy, problem, study, rows, step):
    assert step in policy.record.notes[0].partition("cut training short")[2]
    assert objections(policy.record, None, Thresholds(), "always") == []
    assert_sound_by_default(policy, problem, study, rows)


@pytest.mark.usefixtures("_ticking")
@pytest.mark.parametrize(
    ("seconds", "settings", "step"),
    [
        (0, {}, "solving"),
        (6, {}, "closing the pool"),
        (10, {}, "covering the ranges"),
        (25, {}, "proving ahead"),
        (0, {"training__fit": "l1"}, "the training LP"),
        (0, {"training__cuts": "bases"}, "storing bases"),
        (0, {"training__procedure": "sequential"}, "the rounds"),
    ],
)
def test_a_spent_budget_gives_a_sound_version(seconds, settings, step):
    study = example_study(training__seconds=seconds, **settings)
    assert_usable(train(study, workers=1), example_problem(), study, corners(study), step)


@pytest.mark.usefixtures("_ticking")
@pytest.mark.parametrize("seconds", [0, 4, 9])
def test_so_it_does_with_incomplete_recourse(seconds):
    problem, study = solvable_study(np.random.default_rng(seconds), complete=False)
    study = study.model_copy(update={"training": study.training.model_copy(update={"seconds": seconds})})
    assert_usable(train(study, problem, workers=1), problem, study, corners(study), "proving ahead")


def test_so_it_does_in_closed_loop(tmp_path):
    study = with_history(tmp_path, {"load": loads(150)}, {"seconds": 0}, previous=PREVIOUS, load=LOAD)
    policy = train(study, plant(), workers=1)
    assert_usable(policy, plant(), study, policy.data.evidence.validation_inputs[:6], "the closed loop")


def test_a_run_that_was_cut_short_and_stopped_resumes():
    study, steps = example_study(training__seconds=0), []
    with pytest.raises(KeyboardInterrupt):
        train(study, workers=1, progress=stop_at("Validating"))
    policy = train(study, workers=1, progress=lambda step, *_: steps.append(step))
    assert steps[0] == "Resuming from a checkpoint"
    assert_usable(policy, example_problem(), study, corners(study), "solving")


@pytest.mark.usefixtures("_ticking")
def test_a_share_is_kept_for_later_steps_and_only_a_refusal_is_noted():
    four = Budget(4)
    with four.keeping(0.5):
        assert (four.allows("first"), four.notes(), four.allows("second")) == (True, [], False)
    assert four.allows("third")
    assert "The budget of 4 s cut training short: second." in four.notes()[0]
