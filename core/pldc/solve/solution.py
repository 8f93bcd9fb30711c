"""What a solver returns. "Infeasible" and "unbounded" are statuses; whoever needs an optimum raises."""

import math
from dataclasses import dataclass

from pldc.arrays import Vector
from pldc.solve.lp import Failure, Status
from pldc.solve.true_cost import Evaluated


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a solve, in the minimising sense. One that stopped short holds the best that it had."""

    status: Status
    x: Vector
    objective: float = math.nan
    """The cost of x."""
    bound: float = math.nan
    """No decision costs less."""
    iterations: int = 0
    best: Evaluated | None = None
    """The pass at x, where the method made one."""
    failure: Failure | None = None
    """The LP that could not be solved, if the solve failed for that."""
