"""What every proof claims is true, on seeded random problems whose policies have poor cuts."""

import copy
import itertools
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

from pldc_trainer import train
from tests.support.proofs import assert_sound_by_default, assert_truthful, corners, solvable_study

CASES = [(seed, complete) for complete in (True, False) for seed in range(5)]


@cache
def trained(seed, complete):
    problem, study = solvable_study(np.random.default_rng(seed), complete)
    return problem, study, train(study, problem, workers=1)


def inputs(study, seed):
    """Inside the ranges, at their corners, and up to three widths outside."""
    rng, ends = np.random.default_rng(seed), corners(study)
    low, high = ends.min(axis=0), ends.max(axis=0)
    far = ends + 3 * np.where(ends == high, high - low, low - high)
    between = rng.uniform(far.min(axis=0), far.max(axis=0), (6, 3))
    return np.vstack([rng.uniform(low, high, (4, 3)), ends, far, between])


@pytest.mark.parametrize(("seed", "complete"), CASES)
def test_every_proof_is_true_from_several_threads(seed, complete):
    problem, study, policy = trained(seed, complete)
    calls = list(zip(inputs(study, seed), itertools.cycle([None, 1e-7, 0.05])))
    with ThreadPoolExecutor(4) as pool:
        answers = list(
            pool.map(lambda call: policy.prescribe(call[0], prove=True, gap=call[1], timeout=600), calls)
        )
    for (_, gap), answer in zip(calls, answers, strict=True):
        assert answer.status != "deadline"
        assert_truthful(answer, problem, study, gap or policy.record.optimality_tolerance)


@pytest.mark.parametrize(("seed", "complete"), CASES)
def test_no_default_answer_is_beyond_its_gap_or_infeasible(seed, complete):
    problem, study, policy = trained(seed, complete)
    assert_sound_by_default(policy, problem, study, inputs(study, seed))


def test_the_problems_have_answers_to_improve_and_to_refute():
    seen = Counter()
    for seed, complete in CASES:
        _, study, policy = trained(seed, complete)
        for b in inputs(study, seed):
            quick, proven = policy.prescribe(b, prove=False), policy.prescribe(b, prove=True, timeout=600)
            seen[quick.status, proven.status, quick.x == proven.x] += 1
            assert proven.source == (quick.source if quick.x == proven.x else "master")
    assert min(seen["ok", "ok", True], seen["ok", "ok", False], seen["ok", "infeasible", False]) > 0


@pytest.mark.parametrize(("seed", "complete"), CASES)
def test_a_proof_is_true_wherever_its_deadline_falls(seed, complete, monkeypatch):
    """The clock moves on a second each time that it is read, so the deadline meets every step in turn."""
    problem, study, policy = trained(seed, complete)
    b = max(
        inputs(study, seed), key=lambda b: copy.copy(policy).prescribe(b, prove=True, gap=1e-7).proof.passes
    )
    monkeypatch.setattr("pldc.solve.recourse.scenario_solver._WORK_BETWEEN_CLOCKS", 100)
    answers = {}
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", itertools.count().__next__)
        for timeout in range(2000):
            answer = copy.copy(policy).prescribe(b, prove=True, gap=1e-7, timeout=timeout)
            answers[answer.status, answer.feasible, answer.proof] = answer
            if answer.status != "deadline":
                break
    assert answer.status != "deadline"
    assert len(answers) > 1
    for answer in answers.values():
        assert_truthful(answer, problem, study, 1e-7)
