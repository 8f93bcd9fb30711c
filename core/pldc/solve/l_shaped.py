"""The L-Shaped method, or Benders decomposition, with Linderoth and Wright's box trust region.

    minimise  cost·x + Q(x, b)   over the first stage at b

The master replaces the expected recourse Q with the highest of the pool's cuts, so its optimum is a lower
bound. A pass over the scenarios gives one decision's true cost, which is an upper bound, and a new cut.

A cut holds for every b, so after the first few right-hand sides the master's own solution is usually
optimal, and one pass shows it. Otherwise the search goes on in a box around the best point known, since
plain cutting planes stall on large models. The lower bound always comes from the master without the box.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pldc.arrays import Vector
from pldc.model.stages import Stages
from pldc.solve.direct import can_descend_for_ever, mean_value_decision
from pldc.solve.gaps import PROVABLE_GAP, relative_gap
from pldc.solve.lp import Failure, Status
from pldc.solve.master.master import Master
from pldc.solve.master.program import MasterSolution
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime
from pldc.solve.solution import Solution
from pldc.solve.true_cost import Evaluated
from pldc.solve.trust_region import TrustRegion

MAX_ITERATIONS = 20_000
# A trial becomes the incumbent if it gives this share of the decrease that the master promised.
_SERIOUS_STEP = 1e-4

OnIteration = Callable[[int, float, float], None]
"""Is told the iteration, the best cost and the lower bound."""


class LShaped:
    """Solves one model at one b after another. `master` gathers the cuts of them all.

    The first box lies around `centre`, by default the mean scenario's optimum, and each later one around
    the last optimum.
    """

    def __init__(
        self,
        stages: Stages,
        recourse: Recourse,
        master: Master,
        centre: Vector | None = None,
        on_iteration: OnIteration | None = None,
    ) -> None:
        assert not len(stages.reshaping), "its cuts must hold at every b, so it needs stages `at` one"
        self.master = master
        self._stages = stages
        self._recourse = recourse
        self._centre = centre
        self._on_iteration = on_iteration

    def solve(
        self,
        b: Vector,
        gap: float,
        *,
        floor: float | None = None,
        start: Evaluated | None = None,
        deadline: float = math.inf,
    ) -> Solution:
        """Solve until the best decision is within `gap` of the lower bound, or until the deadline.

        The gap is relative, to no less than `floor`, which by default is the units' own. `start` is a
        decision that has had its pass.
        """
        centre = self._centre
        if centre is None and self._stages.second is None:
            # The master is the whole problem, and far quicker than the extensive form.
            own = self.master.solve(b, deadline=deadline)
            centre = own.x if own.status is Status.OPTIMAL else None
        if centre is None:
            centre = mean_value_decision(self._stages, self._recourse.scenarios, b)
        units = self._stages.first.units
        goal = _Goal(b, gap, floor or units.gap_floor, deadline, self._on_iteration)
        search = _Search(
            self._stages, self._recourse, self.master, goal, TrustRegion(centre, units.columns), start
        )
        try:
            solution = search.run()
        except OutOfTime:
            solution = search.ended(Status.LIMIT)
        if solution.status is Status.OPTIMAL:
            self._centre = solution.x
        return solution


class _Goal(NamedTuple):
    b: Vector
    gap: float
    floor: float
    deadline: float
    on_iteration: OnIteration | None


class _Search:
    """One solve: the incumbent, which is the best decision so far, the lower bound, and the box."""

    def __init__(
        self,
        stages: Stages,
        recourse: Recourse,
        master: Master,
        goal: _Goal,
        box: TrustRegion,
        start: Evaluated | None,
    ) -> None:
        self._stages, self._recourse, self._master = stages, recourse, master
        self._goal, self._box = goal, box
        self._incumbent = start if start and start.cost < math.inf else None
        self._minimiser: MasterSolution | None = None
        self._bound = -math.inf
        self._iteration = 0
        # How far the master has been seen to misjudge a decision at which its cuts are exact.
        self._noise = 0.0
        self._failure: Failure | None = None
        self._may_be_unbounded = True

    def run(self) -> Solution:
        bound_is_due = True
        for iteration in range(MAX_ITERATIONS):
            self._iteration = iteration

            # 1. The lower bound, from the master without the box.
            if bound_is_due and (verdict := self._raise_bound()):
                return self.ended(verdict)

            # 2. Stop if the incumbent is close enough to it.
            if self._gap_is_closed():
                return self.ended(Status.OPTIMAL)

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
            evaluated = self._make_pass(trial)
            if evaluated.cost == -math.inf:
                return self.ended(Status.UNBOUNDED)

            # 5. A serious step moves the box, and a null step leaves only its cut. The first guess is often
            # wild, so the box stays on the last optimum until a trial there has failed to beat it.
            is_serious = self._take_step(evaluated, promised)
            if self._incumbent and ((is_serious and not first_guess) or iteration == 1):
                self._box.centre = self._incumbent.x
            bound_is_due = self._may_be_unbounded and self._bound == -math.inf and self._box.has_grown
            if self._goal.on_iteration:
                self._goal.on_iteration(iteration + 1, self._cost, self._bound)
        return self.ended(Status.FAILED)

    def ended(self, status: Status) -> Solution:
        """The search as it stands."""
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return Solution(status, np.empty(0))
        x = self._incumbent.x if self._incumbent else np.empty(0)
        return Solution(
            status,
            x,
            self._cost,
            min(self._bound, self._cost),
            self._iteration,
            self._incumbent,
            self._failure,
        )

    @property
    def _cost(self) -> float:
        return self._incumbent.cost if self._incumbent else math.inf

    @property
    def _master_bounds_the_cost(self) -> bool:
        return self._stages.second is None or self._master.bounds_recourse(self._goal.b)

    def _is_negligible(self, decrease: float) -> bool:
        gap = relative_gap(self._cost, self._cost - decrease, self._goal.floor)
        return gap <= self._goal.gap or decrease <= 2 * self._noise

    def _gap_is_closed(self) -> bool:
        """By the master's optimum, and as far as duals can show it, by the bound that they prove."""
        if self._minimiser is None or not self._is_negligible(self._cost - self._minimiser.objective):
            return False
        if relative_gap(self._cost, self._bound, self._goal.floor) <= max(self._goal.gap, PROVABLE_GAP):
            return True
        # An optimum near zero is the difference of larger terms, and is known no better than they are.
        terms = np.abs(self._master.cost_at(self._goal.b)) @ np.abs(self._minimiser.x) + abs(
            self._minimiser.eta
        )
        return bool(self._cost - self._bound <= PROVABLE_GAP * max(terms, self._stages.first.units.objective))

    def _raise_bound(self) -> Status | None:
        """Solve the whole master. Returns the status that ends the search, if it shows one."""
        solution, bound = self._master.lower_bound(self._goal.b, self._goal.deadline)
        if solution.status not in (Status.OPTIMAL, Status.UNBOUNDED):
            self._failure = solution.failure
            return solution.status
        if solution.status is Status.OPTIMAL and self._master_bounds_the_cost:
            self._minimiser, self._bound = solution, max(self._bound, bound)
        elif self._may_be_unbounded and self._incumbent and self._box.has_grown:
            if can_descend_for_ever(self._stages, self._recourse.scenarios, self._goal.b):
                return Status.UNBOUNDED
            self._may_be_unbounded = False
        return None

    def _minimise_in_box(self) -> MasterSolution:
        box = self._box.within(self._stages.first.lower, self._stages.first.upper)
        return self._master.solve(self._goal.b, box=box, deadline=self._goal.deadline)

    def _make_pass(self, trial: MasterSolution) -> Evaluated:
        b = self._goal.b
        point = np.concatenate([trial.x, b])
        found = self._recourse.evaluate(point, self._goal.deadline)
        cost = float(self._master.cost_at(b) @ trial.x) + self._stages.first.constant_at(b) + found.value
        if not self._master.add_if_new(found.cut, point):
            self._noise = max(self._noise, cost - trial.objective)
        return Evaluated(trial.x, cost, found.violation, found)

    def _take_step(self, trial: Evaluated, promised: float) -> bool:
        """Resize the box, and make the trial the incumbent if it gains enough. Returns whether it does."""
        required = 0.0
        if promised < math.inf:
            self._box.adapt(trial.x, (self._cost - trial.cost) / promised)
            required = _SERIOUS_STEP * promised
        if is_serious := trial.cost < self._cost - required:
            # Noise grows with the cost, and what was seen under a penalty would hide every later gain.
            self._incumbent, self._noise = trial, 0.0
        return is_serious
