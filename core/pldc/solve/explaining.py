"""The errors for a solve that had to end at an optimum: what was found, where, and what to do."""

from pldc.arrays import Vector
from pldc.errors import ModelError, SolverError
from pldc.model.stages import Stages
from pldc.solve.conflict import find_conflict
from pldc.solve.lp import Failure, Status
from pldc.solve.recourse.recourse import Recourse


def why_infeasible(stages: Stages, recourse: Recourse | None, b: Vector) -> str:
    """A clause that names rows which conflict at b, and the values of the parameters that move them."""
    if conflict := find_conflict(stages, recourse, b):
        return f"the model is infeasible{stages.describe(b, conflict.parameters)}: {conflict}"
    cause = ": no decision is both feasible and whole" if len(stages.first.integers) else ""
    return f"the model is infeasible{stages.describe(b)}{cause}"


def require_optimal(
    status: Status,
    stages: Stages,
    b: Vector,
    recourse: Recourse | None = None,
    failure: Failure | None = None,
) -> None:
    """Raise unless a solve at b ended at an optimum.

    Raises:
        ModelError: The model is infeasible or unbounded there. With `recourse`, the conflict that the message
            names may lie in the second stage.
        SolverError: The solve did not converge. The LP of a `failure` is written out.
    """
    if status is Status.OPTIMAL:
        return
    if status is Status.INFEASIBLE:
        raise ModelError(
            f"{why_infeasible(stages, recourse, b)}. Narrow the ranges, or add slack with a penalty."
        )
    where = stages.describe(b)
    if status is Status.UNBOUNDED:
        raise ModelError(
            f"the model is unbounded{where}. Look for a missing bound or a cost of the wrong sign."
        )
    if failure:
        raise failure.error("an LP of the model", where)
    raise SolverError(
        f"the L-Shaped method did not converge{where}: its cuts stopped closing the gap. Look for costs or "
        "coefficients that differ by a factor of 1e10 or more within one row, column or objective."
    )
