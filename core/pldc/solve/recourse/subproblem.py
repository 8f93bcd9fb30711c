"""One scenario's LP in HiGHS, for what pivoting from a known basis cannot settle.

For an infeasible scenario, the least total violation of its rows is a convex function of the point, and
zero wherever the scenario is feasible. Its duals therefore give a feasibility cut.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from pldc.arrays import Matrix, Vector
from pldc.errors import ModelError
from pldc.model.second_stage import SecondStage
from pldc.model.units import Units
from pldc.solve.lp import Highs, Status
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC, Statuses

ENOUGH_INFEASIBLE = 16
"""One feasibility cut is enough, and the deepest of this many is a good one."""


class OutOfTime(Exception):
    """A pass reached its deadline."""


class Solved(NamedTuple):
    """Results by scenario."""

    values: Vector
    """The optimal value; for an infeasible scenario, its least violation."""
    duals: Matrix
    infeasible: list[int]
    """The infeasible scenarios that were met. After enough of them, the rest are not solved."""
    reported: Matrix


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's solve. `basis` and `y` are those of an optimum."""

    status: Status
    value: float
    """The optimal value; for an infeasible scenario, the least total violation."""
    duals: Vector
    basis: Statuses | None = None
    y: Vector = field(default_factory=lambda: np.empty(0))


class Subproblem:
    """The second stage in HiGHS, for one scenario at a time."""

    def __init__(
        self, second: SecondStage, units: Units, tolerance: float, start: Statuses | None = None
    ) -> None:
        """`second` is in these `units`. A total violation within `tolerance` counts as feasible."""
        self._second, self._units = second, units
        self._tolerance = units.tightened(tolerance)
        self._rows = np.arange(len(second.rows))
        program = second.program
        # HiGHS does not solve a program with no columns, so that gets one which is fixed at zero.
        zero = np.zeros(1)
        empty = replace(program, cost=zero, matrix=csr_array((len(second.rows), 1)), lower=zero, upper=zero)
        self._plain = Highs(
            program if second.columns else empty,
            tolerance=units.tightened(1e-7),
            dual_feasibility_tolerance=1e-8,
        )
        if start is not None and second.columns:
            self._plain.set_basis(start == BASIC)

    @cached_property
    def _elastic(self) -> Highs:
        second, units = self._second, self._units
        program, identity = second.program, eye_array(len(second.rows))
        slack = np.zeros(2 * len(second.rows))
        return Highs(
            replace(
                program,
                cost=np.concatenate([np.zeros(len(second.columns)), slack + 1]),
                matrix=csr_array(hstack([program.matrix, identity, -identity])),
                lower=np.concatenate([program.lower, slack]),
                upper=np.concatenate([program.upper, slack + np.inf]),
            ),
            tolerance=units.tightened(1e-9, share=0.25),
        )

    def set_costs(self, costs: Vector) -> None:
        """Change those of a stage whose costs are not random."""
        self._plain.set_costs(np.arange(len(costs)), costs)

    def solve(self, values: Vector, lower: Vector, upper: Vector, deadline: float = math.inf) -> Outcome:
        """Solve the scenario with these random values, whose rows have these ends."""
        second, plain = self._second, self._plain
        plain.set_costs(second.random_cost.columns, second.random_costs(values))
        status = self._run(plain, values, lower, upper, deadline)
        if status in (Status.INFEASIBLE, Status.FAILED):
            relaxed = self._run(self._elastic, values, lower, upper, deadline)
            if self._elastic.failure:
                raise self._elastic.error("the LP of a scenario's least violation")
            if relaxed is not Status.OPTIMAL:
                raise ModelError("the second stage is infeasible whatever the decision: two bounds cross.")
            if self._elastic.objective > self._tolerance:
                return Outcome(Status.INFEASIBLE, self._elastic.objective, self._elastic.duals)
            added, taken = self._elastic.values[len(second.columns) :].reshape(2, -1)
            status = self._run(plain, values, lower - added, upper + taken, deadline)
        if status is Status.UNBOUNDED:
            return Outcome(status, -np.inf, np.zeros(len(self._rows)))
        if status is not Status.OPTIMAL:
            raise plain.error("a scenario's LP")
        return Outcome(status, plain.objective, plain.duals, self._basis(), plain.values)

    def _run(self, highs: Highs, values: Vector, lower: Vector, upper: Vector, deadline: float) -> Status:
        random = self._second.random_recourse
        for source, row, column in zip(random.source, random.rows, random.columns, strict=True):
            highs.set_coefficient(row, column, values[source])
        highs.set_row_bounds(self._rows, lower, upper)
        status = highs.solve(deadline=deadline)
        if status is Status.LIMIT and deadline < math.inf:
            raise OutOfTime
        return status

    def _basis(self) -> Statuses:
        columns = len(self._second.columns)
        basis = np.full(columns + len(self._rows), AT_LOWER, np.int8)
        basis[:columns][self._plain.values[:columns] >= self._second.program.upper] = AT_UPPER
        basic = self._plain.basic_variables()
        basis[np.where(basic >= 0, basic, columns - 1 - basic)] = BASIC
        return basis
