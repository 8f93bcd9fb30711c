"""A ring of twelve loads. It is trained on a history, and its φ is weak across the ranges."""

from pathlib import Path

import numpy as np
import pytest

import pldc
from pldc_trainer import Study, train
from pldc_trainer.study.setting_up import problem_of
from tests.support.extensive_form import true_optimum
from tests.support.proofs import assert_sound_by_default

STUDY = Path(__file__).parent / "cases" / "ring" / "study.toml"
INSIDE = np.random.default_rng(0).uniform(50, 150, (40, 12))


@pytest.fixture(scope="module")
def ring():
    study = Study.load(STUDY)
    return train(study, workers=1), problem_of(study), study


def test_no_default_answer_is_beyond_its_gap_though_unproven_ones_are(ring):
    policy, problem, study = ring
    sides = np.random.default_rng(1).choice([-1, 1], (20, 12))
    assert_sound_by_default(*ring, np.vstack([INSIDE, 100 + 50 * sides[:10], 100 + 350 * sides[10:]]))
    assert any(
        true_optimum(problem, study, b, answer.values)
        > (1 + policy.record.optimality_tolerance) * true_optimum(problem, study, b)
        for b, answer in zip(INSIDE, policy.prescribe_batch(INSIDE, prove=False), strict=True)
    )


def test_the_gate_passes_it_for_its_proofs_and_refuses_it_without_them(ring):
    policy = ring[0]
    scored = policy.record.across_ranges
    assert scored.served.optimal < 0.99
    assert (scored.proven.feasible, scored.proven.optimal) == (1, 1)
    with pldc.Registry() as registry:
        version = registry.store(policy)
        registry.set_proving(policy.name, "on-request")
        with pytest.raises(pldc.GateError, match=r"Across its ranges, .* unproven answers were optimal"):
            registry.promote(policy.name, version)
        registry.set_proving(policy.name, "always")
        assert not registry.promote(policy.name, version).forced
