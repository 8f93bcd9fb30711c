"""Closes a pool of cuts over a set of right-hand sides.

What gets served is the master's own minimiser, which need not be a point that the solver checked. So at
each b, take the true cost there, and add the cut where the pool falls short of it. A new cut can move the
minimiser at every other b, so sweep until none is added. Any later change to the pool opens it again.
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.stages import Stages
from pldc.solve.gaps import relative
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import require_optimal
from pldc_trainer.parallel.solver import Solver

# The share of the optimality tolerance by which the cuts may fall short at a training point.
CLOSING_SHARE = 0.25
MAX_SWEEPS = 60
_MAX_CUTS_A_VISIT = 100
# A point that is found open is closed more tightly, so that its neighbours' cuts do not open it again.
_MARGIN = 0.5
_SAME_DECISION = 1e-9


@dataclass(frozen=True, eq=False)
class Closure:
    cuts: Cuts
    checked: Matrix
    """For each point, the decision at which the pool was last seen to be right; NaN if there is none."""
    complete: bool


def close_pool(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, tolerance: float, checked: Matrix | None = None
) -> Closure:
    """`checked` comes from an earlier closure of a part of this pool, over the first of these points."""
    known = np.full((len(points), solver.stages.first.size), np.nan)
    if checked is not None:
        known[: len(checked)] = checked
    lanes = solver.lanes(points)
    for _ in range(MAX_SWEEPS):
        tasks = [
            (solver.stages, solver.recourse, cuts, cost, points[at], known[at], tolerance) for at in lanes
        ]
        results = solver.run(_sweep, tasks, lanes, "Closing the pool")
        for lane, (_, decisions) in zip(lanes, results, strict=True):
            known[lane] = decisions
        if not any(len(new) for new, _ in results):
            return Closure(cuts, known, complete=True)
        cuts = cuts.joined(*(new for new, _ in results)).distinct()
    return Closure(cuts, known, complete=False)


def _sweep(
    stages: Stages,
    recourse: Recourse,
    cuts: Cuts,
    cost: Vector,
    points: Matrix,
    known: Matrix,
    tolerance: float,
) -> tuple[Cuts, Matrix]:
    master, recourse, known = Master(stages.first, cuts, cost), recourse.fork(), known.copy()
    for b, checked in zip(points, known, strict=True):
        for attempt in range(_MAX_CUTS_A_VISIT):
            solution = master.solve(b)
            if solution.status is not Status.OPTIMAL:
                require_optimal(solution.status, stages.describe(b))
            if (np.abs(solution.x - checked) <= _SAME_DECISION * (1 + np.abs(checked))).all():
                break
            found = recourse.evaluate(np.concatenate([solution.x, b]))
            if relative(found.value - solution.eta, solution.objective) <= tolerance * (
                _MARGIN if attempt else 1
            ):
                checked[:] = solution.x
                break
            master.add(found.cut)
    return master.cuts[len(cuts) :], known


def pruned(solver: Solver, cuts: Cuts, cost: Vector, points: Matrix) -> Cuts:
    """The feasibility cuts, and the cuts that hold the master's solution in place at some point."""
    lanes = solver.lanes(points)
    tasks = [(solver.stages, cuts, cost, points[lane]) for lane in lanes]
    kept = cuts.is_feasibility.copy()
    for supporting in solver.run(_supporting, tasks, lanes, "Pruning the pool"):
        kept[supporting] = True
    return cuts[kept]


def _supporting(stages: Stages, cuts: Cuts, cost: Vector, points: Matrix) -> list[int]:
    master, kept = Master(stages.first, cuts, cost), set()
    for b in points:
        require_optimal(master.solve(b).status, stages.describe(b))
        kept.update(master.supporting_cuts().tolist())
    return sorted(kept)
