"""Random numbers that count only with their mean: first-stage costs, the constant, and weights on both."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Mask, Vector
from pldc.model.distribution import Kind
from pldc.model.first_stage import FirstStage
from pldc.model.pricing import Pricing
from pldc.model.problem import Problem


def count_by_mean(problem: Problem) -> Mask:
    """Which of the distribution's entries do."""
    targets = (entry.target for entry in problem.distribution.entries)
    return np.array(
        [
            each.kind is Kind.CONSTANT or (each.kind is Kind.COST and problem.first_columns[each.column])
            for each in targets
        ],
        bool,
    )


def at_means(
    first: FirstStage, problem: Problem, parameters: tuple[str, ...], base: Vector, means: Vector
) -> FirstStage:
    """The first stage with those numbers at these `means`, which are of all the distribution's entries."""
    if not (chosen := count_by_mean(problem)).any():
        return first
    pricing = first.pricing or replace(Pricing.none(first.size, len(base)), base=base)
    # The constant is the cost of one more column.
    cost, column_at = np.append(first.cost, first.constant), np.cumsum(problem.first_columns) - 1
    weights = np.vstack([pricing.weights.toarray(), pricing.constants])
    places, has_weights = {name: at for at, name in enumerate(parameters)}, False
    for source in np.flatnonzero(chosen).tolist():
        entry = problem.distribution.entries[source]
        column = column_at[entry.column] if entry.column >= 0 else first.size
        if not entry.parameter:
            cost[column] = first.sense * means[source]
        elif entry.parameter in places:
            weights[column, places[entry.parameter]], has_weights = first.sense * means[source], True
    moved = Pricing(csr_array(weights[:-1]), weights[-1], base) if has_weights else first.pricing
    return replace(first, cost=cost[:-1], constant=float(cost[-1]), pricing=moved)
