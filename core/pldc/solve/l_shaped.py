"""The L-Shaped method with a box trust region (Linderoth and Wright), over a pool that outlives a solve.

    minimise  cost·x + Q(x, b)   over the first stage at b

The master replaces the expected recourse Q with the highest of the pool's cuts, so its optimum is a lower
bound. A pass over the scenarios gives one decision's true cost, which is an upper bound, and a new cut.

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
from pldc.solve.master.master import Master, MasterSolution
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution, relative
from pldc.solve.trust_region import TrustRegion

MAX_ITERATIONS = 20_000
# A trial becomes the incumbent if it gives this share of the decrease that the master promised.
_SERIOUS_STEP = 1e-4
_NEW_CUT = 1e-11


class LShaped:
    """Solves one model at one b after another. `master` gathers the cuts of them all.

    The first box lies around `centre`, by default the mean scenario's optimum, and each later one around
    the last optimum.
    """

    def __init__(
        self, stages: Stages, recourse: Recourse, master: Master, centre: Vector | None = None
    ) -> None:
        self.master = master
        self._stages = stages
        self._recourse = recourse
        self._centre = centre

    def solve(self, b: Vector, gap: float) -> Solution:
        """Solve until the best decision is within `gap`, relatively, of the lower bound."""
        centre = self._centre
        if centre is None:
            centre = mean_value_decision(self._stages, self._recourse, b)
        solution = _Search(self._stages, self._recourse, self.master, b, gap, TrustRegion(centre)).run()
        if solution.status is Status.OPTIMAL:
            self._centre = solution.x
        return solution


class _Search:
    """One solve: the incumbent, which is the best decision so far, the lower bound, and the box."""

    def __init__(
        self, stages: Stages, recourse: Recourse, master: Master, b: Vector, gap: float, box: TrustRegion
    ) -> None:
        self._stages, self._recourse, self._master = stages, recourse, master
        self._b, self._gap, self._box = b, gap, box
        self._incumbent, self._cost, self._bound = np.empty(0), math.inf, -math.inf
        self._minimiser: MasterSolution | None = None
        self._may_be_unbounded = True

    def run(self) -> Solution:
        bound_is_due = True
        for iteration in range(MAX_ITERATIONS):
            # 1. The lower bound, from the master without the box.
            if bound_is_due and (verdict := self._raise_bound()):
                return Solution(verdict, np.empty(0))

            # 2. Stop if the incumbent is close enough to it.
            if self._is_negligible(self._cost - self._bound):
                bound = min(self._bound, self._cost)
                return Solution(Status.OPTIMAL, self._incumbent, self._cost, bound, iteration)

            # 3. A trial decision: first the master's own minimiser, and then the best in the box.
            first_guess = self._minimiser if iteration == 0 else None
            trial = first_guess or self._minimise_in_box()
            promised = self._cost - trial.objective if self._master_bounds_the_cost else math.inf
            if trial.status is not Status.OPTIMAL or self._is_negligible(promised):
                # Either the incumbent is optimal, or the box is too small. A new bound tells which.
                if not self._box.widen():
                    break
                bound_is_due = True
                continue

            # 4. A pass, for the trial's true cost and its cut.
            cost = self._make_pass(trial)
            if cost == -math.inf:
                return Solution(Status.UNBOUNDED, np.empty(0))

            # 5. A serious step moves the box, and a null step leaves only its cut. The first guess is often
            # wild, so the box stays on the last optimum until a trial there has failed to beat it.
            is_serious = self._take_step(trial.x, cost, promised)
            if (is_serious and not first_guess) or (iteration == 1 and self._cost < math.inf):
                self._box.centre = self._incumbent
            bound_is_due = self._may_be_unbounded and self._bound == -math.inf and self._box.has_grown
        return Solution(Status.FAILED, np.empty(0))

    @property
    def _master_bounds_the_cost(self) -> bool:
        return self._stages.second is None or self._master.cuts.bound_recourse

    def _is_negligible(self, decrease: float) -> bool:
        return self._cost < math.inf and relative(decrease, self._cost) <= self._gap

    def _raise_bound(self) -> Status | None:
        """Solve the whole master. Returns the status that ends the search, if it shows one."""
        solution = self._master.solve(self._b)
        if solution.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            return solution.status
        if solution.status is Status.OPTIMAL and self._master_bounds_the_cost:
            self._minimiser, self._bound = solution, solution.objective
        elif self._may_be_unbounded and self._cost < math.inf and self._box.has_grown:
            if has_descent_ray(self._stages, self._recourse):
                return Status.UNBOUNDED
            self._may_be_unbounded = False
        return None

    def _minimise_in_box(self) -> MasterSolution:
        first = self._stages.first
        return self._master.solve(self._b, box=self._box.within(first.lower, first.upper))

    def _make_pass(self, trial: MasterSolution) -> float:
        """The true cost of a trial decision. Its cut joins the pool if it says something new."""
        found = self._recourse.evaluate(np.concatenate([trial.x, self._b]))
        if not self._master_bounds_the_cost or found.value > trial.eta + _NEW_CUT * (1 + abs(trial.eta)):
            self._master.add(found.cut)
        return float(self._master.cost @ trial.x) + self._stages.first.constant + found.value

    def _take_step(self, x: Vector, cost: float, promised: float) -> bool:
        """Resize the box, and make x the incumbent if it is enough of a gain. Returns whether it was."""
        required = 0.0
        if promised < math.inf:
            self._box.adapt(x, (self._cost - cost) / promised)
            required = _SERIOUS_STEP * promised
        if is_serious := cost < self._cost - required:
            self._incumbent, self._cost = x, cost
        return is_serious
