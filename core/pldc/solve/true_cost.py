"""The one judge of a decision: its true cost, by a pass over the scenarios and not by the cuts' word."""

import math
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.gaps import INVALID_CUT, relative
from pldc.solve.master.cuts import Cuts
from pldc.solve.recourse.recourse import Pass, Recourse


@dataclass(frozen=True, eq=False)
class Evaluated:
    """A decision and its true cost, in the minimising sense."""

    x: Vector
    cost: float
    """inf if x misses the first stage, or leaves a scenario infeasible."""
    violation: float
    """The most by which it does either."""
    scenarios: Pass | None
    """None if x misses the first stage."""

    def refutes(self, cuts: Cuts, b: Vector, floor: float) -> bool:
        """Whether the cuts lie above the true recourse here, and so are no bound. `floor` is a gap's."""
        if self.scenarios is None or not (math.isfinite(self.cost) and cuts.bound_recourse):
            return False
        excess = cuts.bound(np.concatenate([self.x, b])) - self.scenarios.value
        return relative(excess, max(abs(self.cost), abs(self.scenarios.value)), floor) > INVALID_CUT


def true_cost(
    first: FirstStage, recourse: Recourse, x: Vector, b: Vector, deadline: float = math.inf
) -> Evaluated:
    """Evaluate x at b, within the recourse's feasibility tolerance. Raises OutOfTime at the deadline."""
    violation = first.violation(x, b)
    if violation > 0 and not first.admits(x, b, recourse.tolerance):
        return Evaluated(x, math.inf, violation, None)
    # A column that is a hair outside its bounds could make a scenario infeasible.
    x = np.clip(x, first.lower, first.upper)
    found = recourse.evaluate(np.concatenate([x, b]), deadline)
    return Evaluated(x, first.cost_of(x, b) + found.value, max(violation, found.violation), found)
