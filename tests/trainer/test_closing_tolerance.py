"""A study can close its pool more tightly than its optimality tolerance asks."""

import pytest

from pldc import InputError
from pldc_trainer import train
from tests.support.problems import example_study

# SD's incumbents are rough, so the pool is as good as closing makes it.
ROUGH = {
    "solver__method": "sd",
    "solver__sd_min_iterations": 20,
    "solver__sd_max_iterations": 20,
    "sampling__size": 12,
    "sampling__validation": 2,
    "training__refine": 0,
    "training__optimality_tolerance": 0.1,
}


def worst_shortfall(**settings):
    """Of the cuts against a proof's true cost, at the master's decision for each training point."""
    policy = train(example_study(**ROUGH, **settings), workers=1)
    inputs = policy.data.evidence.training_inputs
    quick, proven = (
        policy.prescribe_batch(inputs, prove=False),
        policy.prescribe_batch(inputs, prove=True, gap=1e-7),
    )
    return max(1 - q.estimated_objective / p.proof.objective for q, p in zip(quick, proven, strict=True))


def test_the_cuts_meet_the_closing_tolerance_at_the_training_points():
    assert worst_shortfall(training__closing_tolerance=1e-7) < 1e-6 < worst_shortfall()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"training__closing_tolerance": 0.01}, "cannot be above `optimality_tolerance`"),
        ({"training__closing_tolerance": 1e-5, "training__close": False}, "no meaning with close = false"),
    ],
)
def test_a_closing_tolerance_that_cannot_apply_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        example_study(**settings)
