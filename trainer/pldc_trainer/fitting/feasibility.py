"""Which of many inputs leave the master a feasible decision, without a solve for each."""

from dataclasses import replace

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master

_ROWS_AT_ONCE = 2048
_INSIDE = 1e-9
# Trying a basis on the other inputs costs about as much as this many solves.
_WORTH_A_TRY = 16


def have_a_decision(first: FirstStage, cuts: Cuts, points: Matrix) -> Mask:
    """For each point, whether some x meets the first stage and the pool's feasibility cuts, whole or not.

    A basis that is feasible at one input gives x as an affine function of b, and that clears every other
    input at which it stays feasible. Where bases clear few, they are tried less and less often.
    """
    if first.coefficients:
        return np.array([have_a_decision(first.at_coefficients(b), cuts, b[None])[0] for b in points], bool)
    units = first.units
    first, points = replace(first.scaled, pricing=None), points / units.parameters
    cuts = replace(cuts[cuts.is_feasibility].scaled(units), anchors=None)
    master, feasible = Master(first, cuts, np.zeros(first.size)), np.zeros(len(points), bool)
    pause, wait = 1, 0
    for row, b in enumerate(points):
        if feasible[row]:
            continue
        status, wait = master.solve(b).status, wait - 1
        if status is Status.OPTIMAL and wait < 0:
            later = row + 1 + np.flatnonzero(~feasible[row + 1 : row + _ROWS_AT_ONCE])
            y, slopes = master.affine_map()
            decisions = y[:-1] + (points[later] - b) @ slopes[:-1].T
            feasible[later] = _are_met(first, cuts, decisions, points[later])
            pause = 1 if feasible[later].sum() >= _WORTH_A_TRY else 2 * pause
            wait = pause - 1
        feasible[row] = status is not Status.INFEASIBLE
    return feasible


def _are_met(first: FirstStage, cuts: Cuts, decisions: Matrix, points: Matrix) -> Mask:
    whole = np.hstack([decisions, points])
    return (
        _are_within(np.asarray(first.matrix @ whole.T).T, first.row_lower, first.row_upper)
        & _are_within(decisions, first.lower, first.upper)
        & _are_within(whole @ cuts.slopes.T, np.full(len(cuts), -np.inf), -cuts.offsets)
    )


def _are_within(values: Matrix, lower: Vector, upper: Vector) -> Mask:
    return np.asarray(((values >= lower - _INSIDE) & (values <= upper + _INSIDE)).all(axis=1))
