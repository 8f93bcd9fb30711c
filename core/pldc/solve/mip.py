"""HiGHS's solver for mixed-integer programs. Its bound is the one result of HiGHS that is taken on trust."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np

from pldc.arrays import Indices, Vector
from pldc.model.linear_program import LinearProgram
from pldc.model.units import in_units
from pldc.solve.lp import Highs, Status

USUAL_TOLERANCE, TIGHT_TOLERANCE = 1e-6, 1e-9
"""How far a column may be from whole. A large coefficient can make the usual one matter."""
# HiGHS divides its gap by the cost, and not by the smaller of the cost and the bound.
_MARGIN = 0.99


class Wholes(NamedTuple):
    """The columns of a program that must be whole, once they are multiplied by their units."""

    columns: Indices
    units: Vector

    def rounded(self, values: Vector) -> Vector:
        """Their whole numbers in a solution of the program."""
        return np.round(values[self.columns] * self.units) + 0.0


class MipSolution(NamedTuple):
    """How a search ended, the best solution that it found, and its bound."""

    status: Status
    values: Vector | None
    bound: float


def solve_mip(
    program: LinearProgram,
    wholes: Wholes,
    gap: float,
    floor: float,
    constant: float = 0.0,
    deadline: float = math.inf,
    start: Vector | None = None,
    tolerance: float = USUAL_TOLERANCE,
) -> MipSolution:
    """Solve to a `gap` relative to the cost with its `constant`, or to `floor`. `start` has whole numbers."""
    if (seconds := deadline - time.monotonic()) <= 0:
        return MipSolution(Status.LIMIT, None, -math.inf)
    units = np.ones(len(program.cost))
    units[wholes.columns] = wholes.units
    solver = _Mip(
        replace(
            program,
            cost=program.cost / units,
            matrix=in_units(program.matrix, np.ones(len(program.row_lower)), 1 / units),
            lower=program.lower * units,
            upper=program.upper * units,
        ),
        presolve=True,
        solver="choose",
        mip_rel_gap=_MARGIN * gap / (1 + gap) if gap < math.inf else 1.0,
        mip_abs_gap=_MARGIN * gap * floor,
        mip_feasibility_tolerance=tolerance,
        time_limit=seconds,
    )
    found = solver.search(wholes.columns.astype(np.int32), constant, start)
    return found if found.values is None else found._replace(values=found.values / units)


class _Mip(Highs):
    def search(self, columns: np.ndarray, constant: float, start: Vector | None) -> MipSolution:
        highs = self._highs
        self._check(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8)))
        self._check(highs.changeObjectiveOffset(constant))
        if start is not None:
            highs.setSolution(len(columns), columns, start)
        status, info = self._start(), highs.getInfo()
        has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        is_searched = status in (Status.OPTIMAL, Status.LIMIT) and (has_solution or info.mip_node_count > 0)
        bound = float(info.mip_dual_bound) if is_searched else -math.inf
        return MipSolution(status, self.values if has_solution else None, bound)
