"""The answer for a b at which the master has no solution.

Every row and feasibility cut gets slack. In turn, and each without losing what came before, this
minimises the total slack of the moved bounds, of the hard rows, of the rest, and then the cost. Slack
is in the units that the rows are solved in, so that small rows count beside large ones.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pldc.arrays import Vector
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status
from pldc.solve.master.anchored_master import at_nearest_blend
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.program import DUAL_TOLERANCE, cut_rows, master_program, primal_tolerance


@dataclass(frozen=True, eq=False)
class LeastViolation:
    """A decision whose total violation no other can better while it keeps the firmer rows as well."""

    x: Vector
    is_positive: bool
    """Whether the least violation is beyond the solver's own tolerance."""
    cheapest: bool
    """Whether x is also the cheapest such decision."""


def least_violation(
    first: FirstStage, cuts: Cuts, cost: Vector, b: Vector, deadline: float = math.inf
) -> LeastViolation | None:
    """None if the solver ran out of time or failed."""
    decisions, (first, cuts, cost) = first.size, at_nearest_blend(first, cuts, cost, b)
    units, tolerance = first.units, primal_tolerance(first.units)
    first, cuts, cost, b = first.scaled, cuts.scaled(units), first.scaled_cost(cost), b / units.parameters
    master = master_program(first, cost)
    rows, lower, upper = cut_rows(cuts)
    firmness = np.concatenate([first.firmness, np.where(cuts.is_feasibility, Firmness.SOFT, -1)])
    slack = eye_array(len(firmness), format="csr")[:, np.flatnonzero(firmness >= 0)]
    levels = np.concatenate([np.full(len(master.cost), -1), np.tile(firmness[firmness >= 0], 2)])
    zeros = np.zeros(2 * slack.shape[1])
    eta = np.inf if cuts.bound_recourse else 0.0
    highs = Highs(
        LinearProgram(
            np.zeros(len(levels)),
            csr_array(hstack([vstack([master.matrix, csr_array(rows)]), slack, -slack])),
            np.concatenate([master.row_lower, lower]),
            np.concatenate([master.row_upper, upper]),
            np.concatenate([first.lower, b, [-eta], zeros]),
            np.concatenate([first.upper, b, [eta], zeros + np.inf]),
        ),
        tolerance=tolerance,
        dual_feasibility_tolerance=DUAL_TOLERANCE,
    )
    columns, total = np.arange(len(levels)), 0.0
    for level in sorted(Firmness, reverse=True):
        weights = (levels == level).astype(float)
        highs.set_costs(columns, weights)
        if highs.solve(deadline=deadline) is not Status.OPTIMAL:
            return None
        least, values = max(highs.objective, 0.0), highs.values
        total += least
        highs.add_rows(weights[None, :], np.array([-np.inf]), np.array([least]))
    highs.set_costs(columns, np.concatenate([master.cost, zeros]))
    cheapest = highs.solve(deadline=deadline) is Status.OPTIMAL
    x = (highs.values if cheapest else values)[: first.size]
    x = np.clip(x, first.lower, first.upper) * units.columns + 0.0
    return LeastViolation(x[:decisions], total > tolerance, cheapest)


def relaxed_to_admit(first: FirstStage, cuts: Cuts, x: Vector, b: Vector) -> tuple[FirstStage, Cuts]:
    """The first stage and the cuts, with each row and feasibility cut giving way as far as x needs at b."""
    point = np.concatenate([x, b])
    activity = np.asarray(first.matrix @ point)
    lower, upper = np.minimum(first.row_lower, activity), np.maximum(first.row_upper, activity)
    offsets = cuts.offsets - np.maximum(cuts.at(point), 0) * cuts.is_feasibility
    return replace(first, row_lower=lower, row_upper=upper), replace(cuts, offsets=offsets)
