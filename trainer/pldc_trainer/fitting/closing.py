"""Closes a pool of cuts over a set of right-hand sides.

What gets served is the master's own minimiser, which need not be a point that the solver checked. So at
each b, take the true cost there, and add the cut where the pool falls short of it. A new cut can move the
minimiser at every other b, so sweep until none is added. Any later change to the pool opens it again.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.errors import SolverError
from pldc.model.stages import Stages
from pldc.solve.explaining import require_optimal
from pldc.solve.gaps import relative
from pldc.solve.lp import Failure, Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.master.price_anchors import PriceAnchors
from pldc.solve.master.program import MasterSolution
from pldc.solve.recourse.recourse import Pass, Recourse
from pldc_trainer.fitting.feasibility import have_a_decision
from pldc_trainer.parallel.solver import Solver, in_order

_MAX_SWEEPS = 60
_MAX_CUTS_A_VISIT = 100
# A point that is found open is closed more tightly, so that its neighbours' cuts do not open it again.
_MARGIN = 0.5
_SAME_DECISION = 1e-9


@dataclass(frozen=True, eq=False)
class Closure:
    """A pool after its sweeps."""

    cuts: Cuts
    checked: Matrix
    """For each point, the decision at which the pool was last seen to be right; NaN if there is none."""
    solved: Mask
    """False for the points that were given up, since the master has no solution there."""
    complete: bool


def close_pool(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, checked: Matrix, required: int, tolerance: float
) -> Closure:
    """Sweep over the points until the cuts are within `tolerance` of the true cost at each, or time is up.

    `checked` comes from earlier closures of a part of this pool. Having no solution is an error at the first
    `required` points, and the others are given up.
    """
    checked, solved, lanes = checked.copy(), np.ones(len(points), bool), solver.lanes(points)
    for _ in range(_MAX_SWEEPS):
        if not solver.budget.allows("closing the pool"):
            break
        lanes = [lane[solved[lane]] for lane in lanes]
        shared = (solver.stages, solver.recourse, cuts, cost, tolerance)
        tasks = [(*shared, points[lane], checked[lane], lane < required) for lane in lanes]
        results = solver.run(_sweep, tasks, lanes, "Closing the pool")
        for lane, sweep in zip(lanes, results, strict=True):
            checked[lane], solved[lane] = sweep.checked, sweep.solved
        if not any(len(sweep.new_cuts) for sweep in results):
            return Closure(cuts, checked, solved, complete=True)
        cuts = cuts.joined(*(sweep.new_cuts for sweep in results)).distinct()
    # No sweep has held these points to the newest feasibility cuts.
    solved[required:] &= have_a_decision(solver.stages.first, cuts, points[required:])
    return Closure(cuts, checked, solved, complete=False)


class Visit(NamedTuple):
    """How the pool was closed at one input."""

    status: Status
    x: Vector
    """The decision at which the pool was last seen to be right; NaN if there is none."""
    shortfall: float = 0.0
    """By how much the cuts fell short of the true cost, relatively, as they stood. It can be infinite."""
    ascent: Vector | None = None
    """If that was too much, the direction in b in which it grows."""
    failure: Failure | None = None


def visit_once(
    solver: Solver, cuts: Cuts, cost: Vector, points: Matrix, tolerance: float, step: str
) -> tuple[Cuts, list[Visit]]:
    """Close the pool at each new input in turn. Those that later cuts open again stay open."""
    lanes = solver.lanes(points)
    tasks = [(solver.stages, solver.recourse, cuts, cost, points[lane], tolerance) for lane in lanes]
    results = solver.run(_visit_each, tasks, lanes, step)
    pool = cuts.joined(*(new for new, _ in results)).distinct()
    return pool, in_order(lanes, [visits for _, visits in results])


class _Closer:
    """A task's own copy of the pool, which it closes at one input after another."""

    def __init__(
        self, stages: Stages, recourse: Recourse, cuts: Cuts, cost: Vector, tolerance: float
    ) -> None:
        self._master, self._recourse = Master(stages.first, cuts, cost), recourse.fork()
        self._given, self._tolerance, self._units = len(cuts), tolerance, stages.first.units

    @property
    def new_cuts(self) -> Cuts:
        return self._master.cuts[self._given :]

    def close_at(self, b: Vector, checked: Vector, *, is_open: bool = False) -> Visit:
        """Add cuts until they are right at the master's solution. The decision `checked` needs no pass."""
        for _ in range(_MAX_CUTS_A_VISIT):
            solution = self._master.solve(b)
            if solution.status is not Status.OPTIMAL:
                return Visit(solution.status, checked, failure=solution.failure)
            if (
                np.abs(solution.x - checked) <= _SAME_DECISION * (self._units.columns + np.abs(checked))
            ).all():
                break
            found, shortfall = self._evaluated(solution, b)
            if shortfall <= self._tolerance * (_MARGIN if is_open else 1):
                return Visit(Status.OPTIMAL, solution.x)
            self._master.add(found.cut)
            is_open = True
        return Visit(Status.OPTIMAL, checked)

    def explore(self, b: Vector) -> Visit:
        """Close the pool at a new input, and say how far off it was. A solver's failure is a status here."""
        unchecked = np.full(self._master.first.size, np.nan)
        try:
            solution = self._master.solve(b)
            if solution.status is not Status.OPTIMAL:
                return Visit(solution.status, unchecked)
            found, shortfall = self._evaluated(solution, b)
            if shortfall <= self._tolerance:
                return Visit(Status.OPTIMAL, solution.x, shortfall)
            ascent = self._ascent(found.cut)
            self._master.add(found.cut)
            return self.close_at(b, unchecked, is_open=True)._replace(shortfall=shortfall, ascent=ascent)
        except SolverError:
            return Visit(Status.FAILED, unchecked)

    def _evaluated(self, solution: MasterSolution, b: Vector) -> tuple[Pass, float]:
        found = _blended_pass(self._recourse, self._master.cuts.anchors, np.concatenate([solution.x, b]))
        return found, relative(found.value - solution.eta, solution.objective, self._units.gap_floor)

    def _ascent(self, cut: Cuts) -> Vector:
        """The slope in b of the cut's violation, as (x, η) follows the master's last basis."""
        slopes = self._master.affine_map()[1]
        along = cut.slopes[0] @ np.vstack([slopes[:-1], np.eye(slopes.shape[1])])
        return np.asarray(along if cut.is_feasibility[0] else along - slopes[-1])


def _blended_pass(recourse: Recourse, anchors: PriceAnchors | None, point: Vector) -> Pass:
    """A pass. Where second-stage costs vary, it is the blend of a pass at each anchor, the heaviest first."""
    if anchors is None:
        return recourse.evaluate(point)
    blend, passes, value = anchors.blend(point[anchors.places]), [], 0.0
    for k in np.argsort(-blend.weights)[: np.count_nonzero(blend.weights)]:
        found = recourse.evaluate(point, prices=anchors.prices[blend.etas[k]])
        passes.append(replace(found, cut=found.cut.on_eta(blend.etas[k])))
        if not np.isfinite(passes[-1].value):
            return passes[-1]
        value += blend.weights[k] * passes[-1].value
    return Pass(value, passes[0].cut.joined(*(found.cut for found in passes[1:])), np.empty(0))


class _Sweep(NamedTuple):
    """What one sweep over a lane of points found. The last two are as in `Closure`."""

    new_cuts: Cuts
    checked: Matrix
    solved: Mask


def _sweep(
    stages: Stages,
    recourse: Recourse,
    cuts: Cuts,
    cost: Vector,
    tolerance: float,
    points: Matrix,
    checked: Matrix,
    required: Mask,
) -> _Sweep:
    closer = _Closer(stages, recourse, cuts, cost, tolerance)
    checked, solved = checked.copy(), np.zeros(len(points), bool)
    for row, b in enumerate(points):
        try:
            visit = closer.close_at(b, checked[row])
        except SolverError:
            if required[row]:
                raise
            continue
        checked[row], solved[row] = visit.x, visit.status is Status.OPTIMAL
        if required[row] and not solved[row]:
            require_optimal(visit.status, stages, b, recourse, visit.failure)
    return _Sweep(closer.new_cuts, checked, solved)


def _visit_each(
    stages: Stages, recourse: Recourse, cuts: Cuts, cost: Vector, points: Matrix, tolerance: float
) -> tuple[Cuts, list[Visit]]:
    closer = _Closer(stages, recourse, cuts, cost, tolerance)
    visits = [closer.explore(b) for b in points]
    return closer.new_cuts, visits
