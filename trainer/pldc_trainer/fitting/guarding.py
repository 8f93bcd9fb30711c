"""The guard as training uses it: how strict a version's is, and where φ passes it."""

from dataclasses import replace

import msgspec
import numpy as np

from pldc.arrays import Mask, Matrix
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import RAW

# The share by which an unproven answer may cost more on the cuts than the minimiser does.
_GUARD_SHARE = 0.01
_OUTPUTS_AT_ONCE = 2**21


def held_to_the_minimiser(policy: Ladder) -> Ladder:
    """The policy with a stricter guard, since covering checks the master's minimiser alone.

    Outside its cells φ can stray far along a face that is nearly flat on the cuts, to where no pass has been.
    """
    return with_guard_tolerance(policy, _GUARD_SHARE * policy.record.optimality_tolerance)


def with_guard_tolerance(policy: Ladder, tolerance: float | None) -> Ladder:
    """The same policy, whose unproven answers may be this far from optimal on the cuts."""
    data = policy.data
    return Ladder(replace(data, record=msgspec.structs.replace(data.record, guard_tolerance=tolerance)))


def where_pldc_passes(policy: Ladder, inputs: Matrix) -> Mask:
    """Whether φ passes the guard at each input. They are taken in parts, since each answer holds all of x."""
    if not policy.data.has_pldc:
        return np.zeros(len(inputs), bool)
    parts = np.array_split(inputs, 1 + len(inputs) * len(policy.outputs) // _OUTPUTS_AT_ONCE)
    return np.concatenate([policy.answer_all(part, RAW).ok for part in parts])
