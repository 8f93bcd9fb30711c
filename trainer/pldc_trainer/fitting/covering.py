"""Closes a pool of cuts over the whole of the ranges, and not only where the study draws.

Independent draws never reach "all high together", and a series or a history stays near one line. Where no
pass has been, the master's minimiser can cost many times the optimum, or leave a scenario infeasible. So the
pool is checked, and closed where it is off, at

- the landmarks: the diagonal, the corners, and the corners that the marginal costs call dearest and cheapest;
- rounds of random inputs, until enough in a row were right as they stood;
- leads. Within a cell the cuts' cost is affine in b and the true cost convex. So from an input where the cuts
  are off, the true slope less theirs points to a corner where they are further off.

With dozens of parameters that never ends, and a short history leaves gaps even where the inputs will be. So
it then goes on with inputs near the history's rows.

An input with no solution is skipped, once the feasibility cuts show that it has none.
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer.fitting.closing import Visit, visit_once
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.ranges import Ranges

# The streak of right draws that ends covering: in draws or in rounds' worth, whichever is fewer.
_LONG_STREAK, _STREAK_OF_ROUNDS = 1000, 5
# For each unit of effort. With dozens of parameters there is always another cut to find, and every cut slows
# every answer.
_ROUNDS, _NEW_CUTS = 6, 250
# The share of the tolerance by which the cuts must be off for one to be added.
_WORTH_A_CUT = 0.5
# Near a short history, covering goes on until the cuts are off this rarely, or an answer reads
# `_MOST_SLOPES` slopes for each unit of effort.
_RARELY, _MOST_SLOPES = 0.02, 35_000
_POINTS_FOR_CORNERS = 16
_MOST_LEADS = 100
_STEP = "covering the ranges"
# Shares of the way to a corner.
_STEPS = np.array([[1], [0.5], [0.25], [0.1], [0.03]])


@dataclass(frozen=True, eq=False)
class Coverage:
    """A pool that has been checked across the ranges."""

    cuts: Cuts
    points: Matrix
    """The landmarks, and the inputs that needed a cut. Any later change to the pool must keep them closed."""
    checked: Matrix
    """For each of them, the decision at which the pool was last seen to be right."""
    still_off: float
    """The share of the last round's draws at which the cuts were off by more than the tolerance."""


def cover_ranges(
    solver: Solver, cuts: Cuts, cost: Vector, ranges: Ranges, tolerance: float, effort: int
) -> Coverage:
    """Check rounds of inputs until the cuts were within `tolerance` at enough draws in a row.

    It also ends at a limit on rounds and at one on new cuts, both in proportion to `effort`, and with
    the budget.
    """
    kept: list[tuple[Vector, Vector]] = []
    landmarks, most_cuts = ranges.landmarks(), len(cuts) + effort * max(_NEW_CUTS, len(cuts) // 3)
    leads, streak, still_off = landmarks[:0], 0, 0.0
    for _ in range(effort * _ROUNDS):
        if not solver.budget.allows(_STEP):
            break
        draws = ranges.draw()
        landmarks = ranges.unseen(np.vstack([landmarks, _extreme_corners(solver, cuts, cost, draws, ranges)]))
        points = np.vstack([draws, landmarks, ranges.unseen(leads, min(len(draws) // 2, _MOST_LEADS))])
        cuts, visits = visit_once(solver, cuts, cost, points, _WORTH_A_CUT * tolerance, "Covering the ranges")
        for number, (b, visit) in enumerate(zip(points, visits, strict=True)):
            is_landmark = 0 <= number - len(draws) < len(landmarks)
            if visit.status is Status.OPTIMAL and (is_landmark or visit.ascent is not None):
                kept.append((b, visit.x))
        leads = _leads(points, visits, ranges)
        # Leads go looking for trouble, so only the draws tell how common it is.
        still_off = sum(visit.shortfall > tolerance for visit in visits[: len(draws)]) / max(len(draws), 1)
        streak = 0 if still_off else streak + len(draws)
        if streak >= min(_LONG_STREAK, _STREAK_OF_ROUNDS * len(draws)) or len(cuts) >= most_cuts:
            break
    for _ in range(effort * _ROUNDS if still_off else 0):
        if _slopes_read(cuts) > effort * _MOST_SLOPES or not len(points := ranges.near_history()):
            break
        if not solver.budget.allows(_STEP):
            break
        cuts, visits = visit_once(solver, cuts, cost, points, _WORTH_A_CUT * tolerance, "Covering the ranges")
        solved = [pair for pair in zip(points, visits, strict=True) if pair[1].status is Status.OPTIMAL]
        kept += [(b, visit.x) for b, visit in solved if visit.ascent is not None]
        if sum(visit.shortfall > tolerance for visit in visits) <= _RARELY * len(visits):
            break
    points = np.reshape([b for b, _ in kept], (len(kept), len(ranges.low)))
    return Coverage(cuts, points, np.reshape([x for _, x in kept], (len(kept), len(cost))), still_off)


def _slopes_read(cuts: Cuts) -> float:
    """By one answer. Of the anchor prices' cuts, it reads those of one simplex."""
    anchors = cuts.anchors
    return cuts.slopes.size * (anchors.simplices.shape[1] / len(anchors) if anchors else 1)


def _leads(points: Matrix, visits: list[Visit], ranges: Ranges) -> Matrix:
    """Steps from each input that needed a cut towards the corner that its ascent points to; worst first."""
    leads = [points[:0]]
    for b, visit in sorted(zip(points, visits, strict=True), key=lambda pair: -pair[1].shortfall):
        if visit.ascent is not None:
            leads.append((1 - _STEPS) * b + _STEPS * ranges.corner(b, visit.ascent))
    return np.vstack(leads)


def _extreme_corners(solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, ranges: Ranges) -> Matrix:
    """The dearest and the cheapest corner, by the master's marginal costs at each of a few points."""
    master, corners = Master(solver.stages.first, cuts, cost), []
    for b in points[:_POINTS_FOR_CORNERS]:
        if master.solve(b).status is Status.OPTIMAL:
            slopes = np.append(master.cost_at(b), 1) @ master.affine_map()[1]
            corners += [ranges.corner(ranges.high, slopes), ranges.corner(ranges.low, -slopes)]
    return np.reshape(corners, (len(corners), points.shape[1]))
