"""What a solver returns. "Infeasible" and "unbounded" are statuses; whoever needs an optimum raises."""

import math
from dataclasses import dataclass

from pldc.arrays import Vector
from pldc.errors import ModelError, SolverError
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Pass


@dataclass(frozen=True, eq=False)
class Priced:
    """A decision, its true cost, and the pass that gave it. The cost is inf if a scenario is infeasible."""

    x: Vector
    cost: float
    scenarios: Pass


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
    best: Priced | None = None
    """The pass at x, where the method made one."""


def require_optimal(status: Status, where: str) -> None:
    if status is Status.INFEASIBLE:
        raise ModelError(
            f"the model is infeasible{where}. Narrow the ranges, or add priced slack to the model."
        )
    if status is Status.UNBOUNDED:
        raise ModelError(
            f"the model is unbounded{where}. Look for a missing bound or a cost of the wrong sign."
        )
    if status is not Status.OPTIMAL:
        raise SolverError(f"the solver did not converge{where}. The model may be badly scaled.")
