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
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.program import DUAL_TOLERANCE, cut_rows, master_program, primal_tolerance, renumbered
from pldc.solve.mip import TIGHT_TOLERANCE, Wholes, solve_mip

_MIP_GAP = 1e-8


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
    blend, cost, first = cuts.blend(b), cost + first.cost_moves(b), first.at_coefficients(b)
    wholes = Wholes(first.integers, first.units.columns[first.integers])
    cuts = renumbered(cuts, blend.etas)[0]
    units, tolerance = first.units, primal_tolerance(first.units)
    first, cuts, cost, b = first.scaled, cuts.scaled(units), first.scaled_cost(cost), b / units.parameters
    master = master_program(first, cost, blend.weights)
    rows, lower, upper = cut_rows(cuts, blend.weights)
    firmness = np.concatenate([first.firmness, np.where(cuts.is_feasibility, Firmness.SOFT, -1)])
    slack = eye_array(len(firmness), format="csr")[:, np.flatnonzero(firmness >= 0)]
    levels = np.concatenate([np.full(len(master.cost), -1), np.tile(firmness[firmness >= 0], 2)])
    zeros = np.zeros(2 * slack.shape[1])
    reach = np.where(np.isin(range(len(blend.etas)), cuts.etas), np.inf, 0.0)
    highs = Highs(
        LinearProgram(
            np.zeros(len(levels)),
            csr_array(hstack([vstack([master.matrix, csr_array(rows)]), slack, -slack])),
            np.concatenate([master.row_lower, lower]),
            np.concatenate([master.row_upper, upper]),
            np.concatenate([first.lower, b, -reach, zeros]),
            np.concatenate([first.upper, b, reach, zeros + np.inf]),
        ),
        tolerance=tolerance,
        dual_feasibility_tolerance=DUAL_TOLERANCE,
    )

    def minimiser(costs: Vector) -> Vector | None:
        highs.set_costs(np.arange(len(levels)), costs)
        if len(wholes.columns):
            found = solve_mip(highs.program(), wholes, _MIP_GAP, 1.0, 0.0, deadline, None, TIGHT_TOLERANCE)
            return found.values if found.status is Status.OPTIMAL else None
        return highs.values if highs.solve(deadline=deadline) is Status.OPTIMAL else None

    total, values = 0.0, np.zeros(len(levels))
    for level in sorted(Firmness, reverse=True):
        weights = (levels == level).astype(float)
        if (found := minimiser(weights)) is None:
            return None
        least, values = max(float(weights @ found), 0.0), found
        total += least
        highs.add_rows(weights[None, :], np.array([-np.inf]), np.array([least]))
    cheapest = minimiser(np.concatenate([master.cost, zeros]))
    x = (values if cheapest is None else cheapest)[: first.size]
    x = np.clip(x, first.lower, first.upper) * units.columns + 0.0
    x[wholes.columns] = x[wholes.columns].round() + 0.0
    return LeastViolation(x, total > tolerance, cheapest is not None)


def relaxed_to_admit(first: FirstStage, cuts: Cuts, x: Vector, b: Vector) -> tuple[FirstStage, Cuts]:
    """The first stage and the cuts, with each row and feasibility cut giving way as far as x needs at b."""
    point = np.concatenate([x, b])
    activity = np.asarray(first.matrix @ point)
    lower, upper = np.minimum(first.row_lower, activity), np.maximum(first.row_upper, activity)
    offsets = cuts.offsets - np.maximum(cuts.at(point), 0) * cuts.is_feasibility
    return replace(first, row_lower=lower, row_upper=upper), replace(cuts, offsets=offsets)
