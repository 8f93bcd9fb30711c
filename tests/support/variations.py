"""Candidates that differ from the hand-worked policy in their decisions, and not only in their records."""

from dataclasses import replace

import numpy as np

from pldc import Policy
from tests.support.policies import two_units


def altered(policy, *, cuts=None, **first_stage):
    guard = policy._guard
    guard = replace(guard, first=replace(guard.first, **first_stage), cuts=cuts or guard.cuts)
    return Policy(policy.record, policy._pldc, guard, policy._evidence, 2)


def with_less_reserve(name="units", **record):
    """Another model, in which DEAR gives up to 2 and not 10."""
    return altered(two_units(name, model_id="ba9876543210", **record), upper=np.array([np.inf, 2.0]))
