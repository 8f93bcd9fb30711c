"""Prices at which a model is unbounded, and the corners of the ranges where that is most likely."""

import itertools

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.arrays import Mask, Matrix, Vector
from pldc.model.distribution import Scenarios
from pldc.model.stages import Stages
from pldc.solve.direct import can_descend_for_ever

# The most corners to try, of the prices that can do harm at either end. If there are more, these are drawn.
_MOST_CORNERS = 64


def is_unbounded_at(stages: Stages, scenarios: Scenarios, b: Vector) -> bool:
    """Whether a feasible decision could move for ever at a falling cost, at the prices in b."""
    stages = stages.at(b)
    parts = [(stages.first.cost, stages.first.lower, stages.first.upper)]
    if second := stages.second:
        parts.append(
            (second.costs(second.own_values(scenarios.values)), second.program.lower, second.program.upper)
        )
    # Most models have no column whose own cost falls for ever, and then no LP is needed.
    if not any(
        (((cost < 0) & np.isinf(high)) | ((cost > 0) & np.isinf(low))).any() for cost, low, high in parts
    ):
        return False
    return can_descend_for_ever(stages, scenarios, b)


def endless_prices(stages: Stages) -> tuple[Mask, Mask]:
    """The prices whose fall, and those whose rise, makes an endless move of some column cheaper."""
    first, second = stages.first, stages.second
    assert first.pricing is not None
    weights, lower, upper = first.pricing.weights, first.lower, first.upper
    if second and second.pricing:
        weights = csr_array(vstack([weights, second.pricing.weights]))
        lower, upper = np.append(lower, second.program.lower), np.append(upper, second.program.upper)
    along = csr_array(vstack([weights[np.isinf(upper)], -weights[np.isinf(lower)]]))
    # A coefficient can open such a move, and a scenario's weight can have either sign.
    either = np.isin(range(weights.shape[1]), stages.reshaping)
    return either | ((along > 0).sum(axis=0) > 0), either | ((along < 0).sum(axis=0) > 0)


def worst_corners(stages: Stages, b: Vector, low: Vector, high: Vector) -> Matrix:
    """b with its prices at the ends of their ranges that favour endless moves; none if no price can.

    The prices that keep a model bounded form a convex set. So if these corners do, the whole box does,
    unless they are only a sample.
    """
    falls, rises = endless_prices(stages)
    if not (falls | rises).any():
        return np.empty((0, len(b)))
    either = np.flatnonzero(falls & rises & (high > low))
    if 2 ** len(either) <= _MOST_CORNERS:
        is_high = np.array(list(itertools.product([False, True], repeat=len(either))), bool)
    else:
        is_high = np.random.default_rng(0).random((_MOST_CORNERS, len(either))) < 0.5
        is_high[:2] = [[False], [True]]
    corners = np.tile(np.select([falls, rises], [low, high], b), (len(is_high), 1))
    corners[:, either] = np.where(is_high, high[either], low[either])
    return corners
