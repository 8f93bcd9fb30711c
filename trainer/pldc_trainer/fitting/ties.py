"""Breaks the master's ties.

The master is dual degenerate, so its solution can jump between optima, and no continuous policy fits such
data. Moving each cost by a small fixed random amount makes the solution unique, on every replica alike.
A column's cost is only moved the way in which a bound stops it from running off.
"""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.gaps import floor_among, relative
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master

# Moves to try, as shares of the optimality tolerance. Larger ones give fewer cells with sharper edges.
# Where the solves are all but exact, the answers should be too, and only the small ones are tried.
_LARGE, _SMALL = (0.5, 0.15), (2e-2, 2e-3, 2e-4, 2e-5)
# The most of the optimality tolerance that breaking ties may use up.
_SHARE = 0.05
_PROBES = 24


def break_ties(
    first: FirstStage, cuts: Cuts, points: Matrix, tolerance: float, exact: bool, rng: np.random.Generator
) -> Vector:
    """The most moved costs whose solutions, at a sample of the points, are as good as the true ones'."""
    direction = np.where(np.isinf(first.lower) & np.isfinite(first.upper), -1, 1)
    typical = np.abs(first.at_prices(points.mean(axis=0)).cost)
    unit = min(1.0, float(first.scaled_cost(typical).max(initial=0)) or 1.0) / first.scaled_cost(
        np.ones(first.size)
    )
    move = direction * (unit + typical) * rng.uniform(0.5, 1.5, first.size)
    free = np.isinf(first.lower) & np.isinf(first.upper)
    probes = points[:: max(1, len(points) // _PROBES)]
    master = Master(first, cuts)
    optima = [master.solve(b).objective for b in probes]
    floor = floor_among(np.array(optima), first.units)

    def is_harmless(cost: Vector) -> bool:
        tied = Master(first, cuts, cost)
        for b, optimum in zip(probes, optima, strict=True):
            solution = tied.solve(b)
            if solution.status is not Status.OPTIMAL:
                return False
            moved = float((cost - first.cost) @ solution.x)
            # The guard's gap is relative to the moved objective, so that must keep its size too.
            if relative(solution.objective - moved - optimum, optimum, floor) > _SHARE * tolerance:
                return False
            if relative(abs(moved), optimum, floor) > 0.1:
                return False
        return True

    moves = [move, np.where(free, 0, move)] if free.any() else [move]
    sizes = _SMALL if exact else _LARGE + _SMALL
    candidates = (first.cost + size * tolerance * chosen for size in sizes for chosen in moves)
    return next(filter(is_harmless, candidates), first.cost)
