"""The extensive form in HiGHS, which starts from its last basis at each new input.

As everywhere, HiGHS's word is not taken: its solution is held to the rows, and the bound is worked out from
its duals by the formula of `certificates`. That check is compiled, since it would otherwise cost a small
model more than the solve does. Whole columns come from HiGHS's MIP solver, and are held for that check.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import entry
from pldc.model.coefficients import with_places
from pldc.model.distribution import Scenarios
from pldc.model.extensive import as_one_stage
from pldc.model.linear_program import LinearProgram
from pldc.model.stages import Stages
from pldc.solve.certificates import REACH, ROUNDING_SHARE, SLIGHT_SHARE
from pldc.solve.gaps import relative_gap
from pldc.solve.lp import DEVEX, Highs, Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.least_violation import LeastViolation, least_violation
from pldc.solve.master.program import master_program
from pldc.solve.mip import TIGHT_TOLERANCE, USUAL_TOLERANCE, MipSolution, Wholes, solve_mip

# The seconds past its deadline in which the best solution of a search may still be checked.
_TO_HOLD = 0.05


class Optimum(NamedTuple):
    """A decision that meets every scenario, in the user's units and the minimising sense."""

    x: Vector
    cost: float
    bound: float


class HotExtensiveForm:
    """One model's extensive form, for one thread at a time. Raises ModelError if it is too large."""

    def __init__(self, stages: Stages, scenarios: Scenarios, tolerance: float) -> None:
        self._first, self._whole = stages.first, as_one_stage(stages, scenarios)
        whole, moving = self._whole, self._whole.scaled.coefficients
        program = master_program(whole.scaled, whole.scaled.cost)
        self._tolerance = whole.units.tightened(tolerance)
        self._inputs = whole.size + np.arange(whole.parameter_count)
        self._wholes = Wholes(whole.integers, whole.units.columns[whole.integers])
        self._priced = (
            np.flatnonzero(np.diff(whole.pricing.weights.indptr)) if whole.pricing else self._inputs[:0]
        )
        self._matrix, self._moving = with_places(program.matrix, moving)
        self._at_base = self._matrix.data[self._moving]
        self._rows = (
            self._matrix.indptr.astype(np.int64),
            self._matrix.indices.astype(np.int64),
            self._matrix.data,
        )
        self._by_column = np.array(
            [program.cost, program.lower, program.upper, *np.zeros((2, len(program.cost)))]
        )
        self._ends = np.array([program.row_lower, program.row_upper])
        self._highs = Highs(
            program,
            tolerance=whole.units.tightened(1e-7),
            presolve=True,  # HiGHS does without once it has a basis.
            verify=False,
            # Costs are weighted by probabilities, so the usual tolerance would ignore unlikely scenarios.
            dual_feasibility_tolerance=1e-9,
            simplex_dual_edge_weight_strategy=DEVEX,
        )

    def start_as(self, other: "HotExtensiveForm") -> None:
        """Start from the basis of a form of other scenarios, if it has as many."""
        if self._matrix.shape == other._matrix.shape:  # noqa: SLF001
            self._highs.start_as(other._highs)  # noqa: SLF001

    def solve_unchecked(self, b: Vector, deadline: float = math.inf, gap: float = 0.0) -> Vector | None:
        """All columns as HiGHS gives them, in its units; None without an optimum by the deadline."""
        self._move_to(b)
        if len(self._wholes.columns):
            return self._search(b, deadline, gap, self._first.units.gap_floor, USUAL_TOLERANCE).values
        return self._highs.values if self._highs.solve(deadline=deadline) is Status.OPTIMAL else None

    def solve(
        self,
        b: Vector,
        deadline: float = math.inf,
        gap: float = 0.0,
        floor: float = 1.0,
    ) -> Optimum | None:
        """The optimum at b; None if there is none by the deadline, or if it does not pass the check.

        With whole columns it is the best found until the relative `gap` or the deadline. That search is
        given no start, with which HiGHS can take several times as long.
        """
        if not len(self._wholes.columns):
            return self.solve_holding(np.empty(0), b, deadline)
        self._move_to(b)
        for tolerance in (USUAL_TOLERANCE, TIGHT_TOLERANCE):
            status, values, bound = self._search(b, deadline, gap, floor, tolerance)
            if values is None:
                return None
            bound *= self._whole.units.objective
            held = self.solve_holding(
                self._wholes.rounded(values), b, max(deadline, time.monotonic() + _TO_HOLD)
            )
            if status is not Status.OPTIMAL or (held and relative_gap(held.cost, bound, floor) <= gap):
                break
        return held and held._replace(bound=min(bound, held.cost))

    def solve_holding(self, wholes: Vector, b: Vector, deadline: float = math.inf) -> Optimum | None:
        """As `solve`, for the LP in which the whole columns have these values."""
        self._move_to(b)
        if len(columns := self._wholes.columns):
            self._by_column[1:3, columns] = held = wholes / self._wholes.units
            self._highs.set_bounds(columns, held, held)
        if self._highs.solve(deadline=deadline) is not Status.OPTIMAL:
            return None
        values = self._highs.values
        violation, cost, bound = _check(*self._rows, self._ends, self._by_column, values, self._highs.duals)
        if not violation <= self._tolerance:
            return None
        first, unit, constant = self._first, self._whole.units.objective, self._first.constant_at(b)
        return Optimum(
            values[: first.size] * first.units.columns + 0.0, cost * unit + constant, bound * unit + constant
        )

    def marginal_costs(self) -> Vector:
        """The derivative in b of the last optimum."""
        whole, units, values = self._whole.scaled, self._whole.units, self._highs.values
        slopes = self._by_column[3, self._inputs] + whole.coefficients.slope(
            self._highs.duals, values, len(self._inputs)
        )
        if whole.pricing:
            slopes += whole.pricing.slope(values[: whole.size])
        return np.asarray(slopes * units.objective / units.parameters)

    def least_violation(self, b: Vector, deadline: float = math.inf) -> LeastViolation | None:
        """The decision that misses the rows of the first stage and of all scenarios by least, in all."""
        whole = self._whole
        found = least_violation(whole, Cuts.none(whole.matrix.shape[1]), whole.cost, b, deadline)
        return found and replace(found, x=found.x[: self._first.size])

    def _move_to(self, b: Vector) -> None:
        whole, highs, scaled = self._whole.scaled, self._highs, b / self._whole.units.parameters
        highs.set_bounds(self._inputs, scaled, scaled)
        self._by_column[1:3, self._inputs] = scaled
        if len(self._priced):
            costs = self._by_column[0, : whole.size] = whole.cost + whole.cost_moves(scaled)
            highs.set_costs(self._priced, costs[self._priced])
        if moving := whole.coefficients:
            entries = self._matrix.data
            before, entries[self._moving] = entries[self._moving], self._at_base
            np.add.at(entries, self._moving, moving.moves(scaled))
            for k in np.flatnonzero(entries[self._moving] != before).tolist():
                highs.set_coefficient(moving.rows[k], moving.columns[k], entries[self._moving[k]])

    def _search(self, b: Vector, deadline: float, gap: float, floor: float, tolerance: float) -> MipSolution:
        whole, columns, unit = self._whole.scaled, self._wholes.columns, self._whole.units.objective
        cost, lower, upper = self._by_column[:3]
        lower[columns], upper[columns] = whole.lower[columns], whole.upper[columns]
        program = LinearProgram(cost, self._matrix, self._ends[0], self._ends[1], lower, upper)
        constant = self._first.constant_at(b) / unit
        return solve_mip(program, self._wholes, gap, floor / unit, constant, deadline, tolerance=tolerance)


def _checked(
    starts: Indices,
    columns: Indices,
    entries: Vector,
    ends: Matrix,
    by_column: Matrix,
    z: Vector,
    duals: Vector,
) -> tuple[float, float, float]:
    """Clip z to its bounds. Returns the most by which it misses a row, its cost, and the duals' bound.

    `by_column` has the costs and the two bounds, and gets the reduced costs and the sizes of their terms.
    """
    violation, cost, distance, size = 0.0, 0.0, 0.0, 1.0
    for j in range(len(z)):
        z[j] = min(max(z[j], by_column[1, j]), by_column[2, j])
        by_column[3, j], by_column[4, j] = by_column[0, j], abs(by_column[0, j])
        cost, size = cost + by_column[0, j] * z[j], max(size, abs(z[j]))
    for i in range(len(duals)):
        end = ends[0, i] if duals[i] > 0 else ends[1, i]
        dual, activity, terms = duals[i] if abs(end) < math.inf else 0.0, 0.0, 0.0
        for e in range(starts[i], starts[i + 1]):
            activity, terms = activity + entries[e] * z[columns[e]], terms + abs(entries[e] * z[columns[e]])
            by_column[3, columns[e]] -= dual * entries[e]
            by_column[4, columns[e]] += abs(dual * entries[e])
        violation = max(violation, max(ends[0, i] - activity, activity - ends[1, i]) - ROUNDING_SHARE * terms)
        distance += dual * (activity - end) if dual != 0 else 0.0
    for j in range(len(z)):
        slope, terms = abs(by_column[3, j]), by_column[4, j]
        if slope > ROUNDING_SHARE * terms:
            room = z[j] - by_column[1, j] if by_column[3, j] > 0 else by_column[2, j] - z[j]
            distance += slope * (min(room, REACH * size) if slope <= SLIGHT_SHARE * max(terms, 1.0) else room)
    return violation, cost, cost - distance


_SIGNATURE = "UniTuple(f8, 3)(i8[::1], i8[::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[::1], f8[::1])"
_check = entry(_checked, _SIGNATURE, "certificates.py", nogil=True)
