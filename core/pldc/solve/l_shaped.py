"""The L-Shaped method with a box trust region (Linderoth and Wright), over a pool that outlives a solve.

A cut holds for every b, so after the first few right-hand sides the master's own solution is usually
optimal, and one pass shows it. Otherwise the search goes on in a box around the best point known, since
plain cutting planes stall on large models. The lower bound always comes from the master without the box.
"""

import math

import numpy as np

from pldc.arrays import Vector
from pldc.model.stages import Stages
from pldc.solve.direct import has_descent_ray, mean_value_decision
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master, MasterSolution
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution, relative

MAX_ITERATIONS = 20_000
_FIRST_RADIUS = 0.03
_LARGEST_RADIUS = 1e13
_SERIOUS_STEP = 1e-4
_GOOD_STEP = 0.5
_NEW_CUT = 1e-11


class LShaped:
    def __init__(
        self, stages: Stages, recourse: Recourse, master: Master, centre: Vector | None = None
    ) -> None:
        self.master = master
        self._stages = stages
        self._recourse = recourse
        self._centre = centre

    def solve(self, b: Vector, gap: float) -> Solution:
        """Solve until the best decision is within `gap`, relatively, of the lower bound."""
        best = Solution(Status.OPTIMAL, np.empty(0), math.inf)
        centre = (
            mean_value_decision(self._stages, self._recourse, b) if self._centre is None else self._centre
        )
        box = _TrustRegion(_FIRST_RADIUS * max(1.0, float(np.abs(centre).max(initial=0))))
        bound, look_everywhere, may_be_unbounded = -math.inf, True, True
        for iteration in range(MAX_ITERATIONS):
            if look_everywhere:
                free = self.master.solve(b)
                if free.status not in (Status.OPTIMAL, Status.UNBOUNDED):
                    return Solution(free.status, np.empty(0))
                if free.status is Status.OPTIMAL and self._bounds_the_cost:
                    bound = free.objective
                elif may_be_unbounded and best.objective < math.inf and box.has_grown:
                    if has_descent_ray(self._stages, self._recourse):
                        return Solution(Status.UNBOUNDED, np.empty(0))
                    may_be_unbounded = False
            if best.objective < math.inf and relative(best.objective - bound, best.objective) <= gap:
                self._centre = best.x
                return Solution(Status.OPTIMAL, best.x, best.objective, min(bound, best.objective), iteration)

            first_guess = iteration == 0 and bound > -math.inf
            trial = free if first_guess else self._solve_in(box, centre, b)
            promised = best.objective - trial.objective if self._bounds_the_cost else math.inf
            # Where the box has no solution or promises nothing, either we are done or it is too small.
            look_everywhere = trial.status is not Status.OPTIMAL or (
                best.objective < math.inf and relative(promised, best.objective) <= gap
            )
            if look_everywhere:
                if not box.widen():
                    break
                continue

            cost = self._try(trial, b)
            if cost == -math.inf:
                return Solution(Status.UNBOUNDED, np.empty(0))
            if promised < math.inf:
                box.adapt((best.objective - cost) / promised, float(np.abs(trial.x - centre).max(initial=0)))
            if cost < best.objective - (_SERIOUS_STEP * promised if promised < math.inf else 0):
                best = Solution(Status.OPTIMAL, trial.x, cost)
                # The master's own first guess is often wild, so the first box stays on the last optimum.
                centre = centre if first_guess else trial.x
            elif iteration == 1 and best.objective < math.inf:
                centre = best.x
            look_everywhere = may_be_unbounded and bound == -math.inf and box.has_grown
        return Solution(Status.FAILED, np.empty(0))

    @property
    def _bounds_the_cost(self) -> bool:
        return self._stages.second is None or self.master.cuts.bound_recourse

    def _solve_in(self, box: "_TrustRegion", centre: Vector, b: Vector) -> MasterSolution:
        first = self._stages.first
        lower, upper = (
            np.maximum(first.lower, centre - box.radius),
            np.minimum(first.upper, centre + box.radius),
        )
        return self.master.solve(b, box=(lower, upper))

    def _try(self, trial: MasterSolution, b: Vector) -> float:
        """The true cost of a trial decision. Its cut joins the pool if it says something new."""
        found = self._recourse.evaluate(np.concatenate([trial.x, b]))
        if not self._bounds_the_cost or found.value > trial.eta + _NEW_CUT * (1 + abs(trial.eta)):
            self.master.add(found.cut)
        return float(self.master.cost @ trial.x) + self._stages.first.constant + found.value


class _TrustRegion:
    def __init__(self, radius: float) -> None:
        self.radius = radius
        self._first_radius = radius
        self._setbacks = 0

    @property
    def has_grown(self) -> bool:
        """Whether the search has run so far that the problem may be unbounded."""
        return self.radius > 100 * self._first_radius

    def widen(self) -> bool:
        self.radius *= 3
        return self.radius < _LARGEST_RADIUS

    def adapt(self, achieved: float, step: float) -> None:
        """`achieved` is the share of the promised decrease that the step really gave."""
        if achieved >= _GOOD_STEP and step >= 0.99 * self.radius:
            self.radius *= 2
        self._setbacks = self._setbacks + 1 if achieved < 0 else 0
        if math.isfinite(achieved) and (achieved < -3 or (self._setbacks >= 3 and achieved < -1)):
            self.radius /= min(-achieved, 4)
            self._setbacks = 0


def solve_chain(
    stages: Stages, recourse: Recourse, cuts: Cuts, centre: Vector | None, points: Vector, gap: float
) -> tuple[list[Solution], Cuts]:
    """A task: solve neighbouring points in turn. Returns the new cuts that hold their optima in place."""
    solver = LShaped(stages, recourse.fork(), Master(stages.first, cuts), centre)
    solutions, active = [], [np.empty(0, np.int64)]
    for b in points:
        solutions.append(solver.solve(b, gap))
        if solutions[-1].status is Status.OPTIMAL and solver.master.solve(b).status is Status.OPTIMAL:
            active.append(solver.master.supporting_cuts())
    pool = solver.master.cuts
    kept = np.union1d(np.concatenate(active), np.flatnonzero(pool.is_feasibility))
    return solutions, pool[kept[kept >= len(cuts)]]
