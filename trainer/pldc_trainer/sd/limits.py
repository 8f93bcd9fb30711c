"""What SD takes from the model before it starts: a first decision, and a floor under the recourse."""

from dataclasses import replace

import numpy as np

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc.model.distribution import Distribution
from pldc.model.stages import Stages
from pldc.solve.direct import scaled_extensive_program, solve_extensive
from pldc.solve.lp import Highs, Status
from pldc.solve.solution import Solution


def starting_decision(stages: Stages, distribution: Distribution, b: Vector) -> Solution:
    """The mean-value optimum. With q and W fixed, if that problem is infeasible then so is the true one."""
    solution = solve_extensive(stages, distribution.mean(), b)
    if solution.status is Status.UNBOUNDED:
        raise ModelError(
            "SD starts from the mean-value problem, which is unbounded. Use the method l-shaped."
        )
    return solution


def recourse_floor(stages: Stages, distribution: Distribution, b: Vector) -> float:
    """The least recourse over all decisions, with each random row free to take any value that it can.

    Where that is unbounded, as it can be under a normal law, the least recourse of the mean scenario serves:
    by Jensen's inequality it bounds the expectation, which is what the cuts converge to.
    """
    second, first = stages.second, stages.first.scaled
    assert second is not None
    mean = scaled_extensive_program(stages, distribution.mean(), b)
    mean.cost[: first.size] = 0
    extremes = distribution.extremes()
    lower, upper = second.scaled.row_ends(second.scaled_values(extremes), np.arange(len(second.rows)))
    lower[0, second.random_technology.rows], upper[1, second.random_technology.rows] = -np.inf, np.inf
    widest = replace(
        mean,
        row_lower=np.concatenate([first.row_lower, lower[0]]),
        row_upper=np.concatenate([first.row_upper, upper[1]]),
    )
    for program in (widest, mean):
        highs = Highs(program)
        if highs.solve() is Status.OPTIMAL:
            return highs.objective * stages.first.units.objective
    raise ModelError(
        "SD needs a lower bound on the recourse, and this model's has none over the first stage. "
        "Bound the first-stage columns, or use the method l-shaped."
    )
