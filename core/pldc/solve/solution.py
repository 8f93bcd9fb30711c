"""What a solver returns. "Infeasible" and "unbounded" are statuses; whoever needs an optimum raises."""

import math
from dataclasses import dataclass

from pldc.arrays import Vector
from pldc.errors import ModelError, SolverError
from pldc.solve.lp import Status


@dataclass(frozen=True, eq=False)
class Solution:
    """In the minimising sense."""

    status: Status
    x: Vector
    objective: float = math.nan
    """The cost of x."""
    bound: float = math.nan
    """No decision costs less."""
    iterations: int = 0


def relative(difference: float, reference: float) -> float:
    return difference / max(1.0, abs(reference))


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
