"""Candidates that differ from the hand-worked policy in their decisions, and not only in their records."""

from dataclasses import replace

import numpy as np

from pldc import Policy
from pldc.policy.policy import data_of
from tests.support.policies import two_units


def altered(policy, *, cuts=None, **first_stage):
    guard = data_of(policy).guard
    guard = replace(guard, first=replace(guard.first, **first_stage), cuts=cuts or guard.cuts)
    return Policy(replace(data_of(policy), guard=guard), 2)


def with_less_reserve(name="units", **record):
    """Another model, in which DEAR gives up to 2 and not 10."""
    return altered(two_units(name, model_id="ba9876543210", **record), upper=np.array([np.inf, 2.0]))
