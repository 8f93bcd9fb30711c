"""A bounded dual simplex method for the master, which starts from the last optimal basis.

A row in one x, such as a ramp limit, is a bound that moves with b. Few of the other rows are active at once,
so the basis is small however many outputs there are, and a step takes about a microsecond, where one call
into HiGHS takes hundreds.

It reports an optimum only after checking it on the original rows: its residuals, and the bound that its duals
prove. A branch and cut also takes its word for an infeasible node, which is checked in the same way.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.chunks import CHUNK, padded
from pldc.compiled.structs import aligned_zeros
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.model.pricing import Pricing
from pldc.solve.master.simplex.constraints import Constraints, without_huge
from pldc.solve.master.simplex.kernel import run
from pldc.solve.master.simplex.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FREE,
    FULL,
    INEXACT,
    INFEASIBLE,
    NO_PIVOT,
    OPTIMAL,
    OUT_OF_STEPS,
    State,
)

# Past this many active rows the dense inverse costs more than HiGHS's sparse factors.
_MOST_ACTIVE = 512
_STEPS_A_COLUMN, _SPARE_STEPS = 10, 200
_MOST_INVERSIONS = 20
# A brief solve reads at most this many numbers, which takes about as long as a handover to a thread.
_BRIEF_WORK = 5_000_000
# The work, and the fewest steps, between a full solve's looks at the clock.
_WORK_BETWEEN_CHECKS, _LEAST_STEPS = 500_000_000, 50
_NUMBERS_A_COLUMN = 30
_ROUNDING = 1e-12


class Basis(NamedTuple):
    """A place to start from. Which bound each variable is at follows from its dual."""

    variables: Indices
    """The active rows, and then as many basic columns."""
    inverse: Matrix
    updates: int


class DualSimplex:
    """A basis of one master, and its last solution. It belongs to one thread at a time.

    `cost` takes the place of the first stage's, and moves with the prices in b as that does. What it takes
    and gives is in the user's units.
    """

    def __init__(self, constraints: Constraints, cost: Vector) -> None:
        first, units = constraints.first, constraints.first.units
        self._constraints = constraints
        self.state = s = State()
        s.decisions, s.columns, s.width = first.size, constraints.columns, constraints.width
        s.first_general, s.bounded = constraints.first_general, constraints.bounded
        s.parameters = first.parameter_count
        s.parameter_units = units.parameters.astype(float)
        s.column_units = np.append(units.columns, np.full(s.columns - s.decisions, units.objective))
        s.inputs, s.outputs = np.zeros(s.parameters), np.zeros(s.columns)
        s.b, s.marginal_costs = aligned_zeros(padded(s.parameters)), aligned_zeros(padded(s.parameters))
        s.cost, s.base_costs = aligned_zeros(2 * s.width), aligned_zeros(2 * s.width)
        s.box_lower, s.box_upper = np.zeros((2, s.columns))
        s.lower_row, s.upper_row = np.zeros((2, s.columns), np.int64)
        s.stride = padded(min(s.columns, _MOST_ACTIVE) + 1)
        s.edges, s.by_basic = aligned_zeros(s.stride**2), aligned_zeros(s.stride)
        s.active, s.basic = np.zeros((2, s.stride), np.int64)
        s.side = np.zeros(0, np.int64)
        self.outputs = s.outputs
        """y = (x, η) after a solve that succeeded. The next one overwrites it."""
        self.x, self._etas = s.outputs[: first.size], s.outputs[first.size :]
        self.weights = s.base_costs.reshape(2, -1)[:, first.size : s.columns]
        """The weights of the η, twice. They may be overwritten between solves."""
        self.weights[:], self.is_infeasible = 1, False
        """Whether the last solve that fell short has shown that there is no solution."""
        self.set_costs(first, cost)
        self._marginal_units = units.objective / units.parameters
        self._has_room = constraints.equalities <= _MOST_ACTIVE
        self._variables = 0
        self.set_box(first.lower, first.upper)
        self._follow_constraints()

    def set_costs(self, first: FirstStage, cost: Vector) -> None:
        """Take the costs, the constant and the prices of this first stage, which is otherwise the same."""
        s, pricing = self.state, first.scaled.pricing or Pricing.none(first.size, first.parameter_count)
        s.base_costs.reshape(2, -1)[:, : first.size] = first.scaled_cost(cost), first.scaled.cost
        entries, s.base_constant = pricing.weights.tocoo(), first.scaled.constant
        s.price_entries, s.price_weights = entries.nnz, entries.data.astype(float)
        s.price_places = np.column_stack([entries.row, entries.col]).astype(np.int64)
        s.price_constants, s.base_prices = pricing.constants.astype(float), pricing.base.astype(float)

    def move_coefficients(self, b: Vector) -> None:
        """Bring the first stage's coefficients to b, if parameters move them. No solve does that."""
        if self._constraints.first.coefficients and self._constraints.move_to(b):
            self._invert()

    def set_box(self, lower: Vector, upper: Vector) -> None:
        """Change the bounds of x."""
        s, first = self.state, self._constraints.first
        s.box_lower[: first.size] = without_huge(lower / first.units.columns)
        s.box_upper[: first.size] = without_huge(upper / first.units.columns)

    def solve(self, b: Vector, deadline: float = math.inf, *, marginal_costs: bool = False) -> bool:
        """Whether it found the optimum at b, by `deadline` on the clock of `time.monotonic`."""
        self.is_infeasible = False
        if not self._has_room:
            return False
        if self._variables != self._constraints.variables:
            self._follow_constraints()
        self.state.inputs[:] = b
        outcome = run(self.state.address, self._steps_at_once, marginal_costs)
        return outcome == OPTIMAL or self._persists(outcome, deadline, marginal_costs)

    def solve_briefly(self, b: Vector, *, marginal_costs: bool = False) -> bool:
        """As `solve`, but gives up within a fraction of a millisecond. The steps made are not lost."""
        if not (steps := self.steps(briefly=True)) or self._variables != self._constraints.variables:
            return False
        self.state.inputs[:] = b
        return run(self.state.address, steps, marginal_costs) == OPTIMAL

    def steps(self, briefly: bool) -> int:
        """How many one run may take, before the clock is read or a brief solve gives up."""
        brief = (
            _BRIEF_WORK // (self._work_a_step + 4 * self.state.size**2) if briefly else self._steps_at_once
        )
        return min(brief, self._steps_at_once) * self._has_room

    @property
    def eta(self) -> float:
        """η. Where there are several, their sum by their weights."""
        if len(self._etas) == 1:
            return self._etas.item(0)
        return float(self.weights[0] @ self._etas)

    @property
    def objective(self) -> float:
        """cost·x + weights·η + constant."""
        return self.state.objective * self._constraints.first.units.objective

    @property
    def bound(self) -> float:
        """The lower bound on the objective that the duals prove."""
        return self.state.bound * self._constraints.first.units.objective

    @property
    def marginal_costs(self) -> Vector:
        """The true objective's derivative in b at fixed costs, if the solve was asked for it."""
        return self.state.marginal_costs[: len(self._marginal_units)] * self._marginal_units

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y and dy/db in the optimal basis. The slopes come from a fresh factorisation."""
        s, constraints = self.state, self._constraints
        active, basic, sides = s.active[: s.size], s.basic[: s.size], s.side[: s.columns]
        rows = np.select([sides == AT_LOWER, sides == AT_UPPER], [s.lower_row, s.upper_row], 0)
        # Most columns of a wide master rest on a bound of their own, and have no slopes to work out.
        moving = np.flatnonzero((rows >= s.width) | (sides == BASIC))
        over_b = constraints.dense(np.concatenate([rows[moving], active]), over_b=True)
        moves, over_y = -over_b[: len(moving)], constraints.dense(active)[:, moving]
        basic = np.searchsorted(moving, basic)
        for _ in range(2):
            moves[basic] -= np.linalg.solve(over_y[:, basic], over_y @ moves + over_b[len(moving) :])
        moves[np.abs(moves) < _ROUNDING] = 0
        slopes = np.zeros((s.columns, s.parameters))
        slopes[moving] = moves * s.column_units[moving, None] / s.parameter_units
        y = np.where(np.abs(s.value[: s.columns]) < _ROUNDING, 0, s.outputs)
        return y, slopes

    def basis(self) -> Basis:
        """A copy of the basis as it stands."""
        s, size = self.state, self.state.size
        inverse = s.edges.reshape(s.stride, -1)[:size, :size].copy()
        return Basis(np.concatenate([s.active[:size], s.basic[:size]]), inverse, s.updates)

    def start_from(self, basis: Basis) -> None:
        """Take up a basis of these constraints."""
        s, size, before = self.state, len(basis.inverse), self.state.size
        active, basic, edges = basis.variables[:size], basis.variables[size:], s.edges.reshape(s.stride, -1)
        s.side[s.active[:before]], s.side[s.basic[:before]], edges[:before, :before] = BASIC, FREE, 0
        s.side[active], s.side[basic], edges[:size, :size] = FREE, BASIC, basis.inverse
        s.active[:size], s.basic[:size], s.size, s.updates = active, basic, size, basis.updates

    def reserve(self, count: int, first_cuts: bool) -> None:
        """Make room for `count` cuts that compiled code adds. No other row may be added afterwards.

        With `first_cuts`, that code also gives each η its first cut, before any solve.
        """
        s, constraints = self.state, self._constraints
        s.first_cuts = len(constraints.newest_cut) * first_cuts
        s.first_spare, s.spares = constraints.variables, count + s.first_cuts
        s.row_tolerance = constraints.row_tolerance
        constraints.reserve(s.spares)
        self._follow_constraints()
        if first_cuts:
            constraints.newest_cut[:] = s.first_spare + np.arange(s.first_cuts)
            s.box_lower[s.decisions :], s.box_upper[s.decisions :] = -np.inf, np.inf

    def program(self, besides: LinearProgram | None = None) -> LinearProgram:
        """The master at the b of the last run, over y in its units, with an earlier one's rows too."""
        s, own = self.state, np.arange(self.state.width, self.state.variables)
        shifts = self._constraints.dense(own, over_b=True) @ s.b[: s.parameters]
        rows = np.column_stack(
            [self._constraints.dense(own), s.row_lower[own] - shifts, s.row_upper[own] - shifts]
        )
        if besides:
            rows = np.vstack(
                [rows, np.column_stack([besides.matrix.toarray(), besides.row_lower, besides.row_upper])]
            )
        rows = np.unique(rows, axis=0)
        box = s.box_lower.copy(), s.box_upper.copy()
        return LinearProgram(
            s.cost[: s.columns].copy(), csr_array(rows[:, :-2]), rows[:, -2], rows[:, -1], *box
        )

    def drop_from(self, variable: int, basis: Basis) -> None:
        """Drop the rows from this variable on, and go back to a basis from before they came."""
        self.start_from(basis)
        self._constraints.drop_from(variable)
        self.state.watching = 0
        self._follow_constraints()

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the optimum in place, numbered in the order in which they were added."""
        s, first_cut = self.state, self._constraints.first_cut
        active = s.active[: s.size]
        return np.asarray(np.sort(active[(active >= first_cut) & (s.dual[active] != 0)]) - first_cut)

    def _persists(self, outcome: int, deadline: float, marginal_costs: bool) -> bool:
        """Go on after a run that fell short. A basis that leads nowhere is given up."""
        s, steps, inversions = self.state, self._most_steps, _MOST_INVERSIONS
        while outcome != OPTIMAL:
            self.is_infeasible = outcome == INFEASIBLE
            if self.is_infeasible or time.monotonic() >= deadline:
                return False
            if outcome == OUT_OF_STEPS and steps > self._steps_at_once:
                steps -= self._steps_at_once
            elif outcome in (INEXACT, NO_PIVOT) and s.updates and inversions:
                inversions -= 1
                self._invert()
            else:
                self._has_room = outcome != FULL
                if outcome != NO_PIVOT:
                    self._restart()
                return False
            outcome = run(s.address, self._steps_at_once, marginal_costs)
        return True

    def _follow_constraints(self) -> None:
        """Take in the rows that were added. They start inactive, so the basis stays dual feasible."""
        s, constraints = self.state, self._constraints
        if (room := len(constraints.tolerance)) > len(s.side):
            s.row_lower, s.row_upper = constraints.row_lower, constraints.row_upper
            s.tolerance, s.side = constraints.tolerance, np.append(s.side, np.full(room - len(s.side), BASIC))
            numbers = aligned_zeros(10 * room).reshape(10, room)
            s.lower, s.upper, s.value, s.dual, s.tableau_row, s.direction = numbers[:6]
            s.terms, s.ratios, s.reaches, s.scanned = numbers[6:]
            s.watched, s.is_watched, s.candidates, s.undecided = np.zeros((4, room), np.int64)
            s.watching = 0
        s.entries, s.places, s.starts = constraints.entries, constraints.places, constraints.starts
        s.typical_cut, s.multiples, s.remainders = (
            constraints.typical_cut,
            constraints.multiples,
            constraints.remainders,
        )
        has_cuts = constraints.newest_cut >= 0
        if not self._variables or (has_cuts & (s.box_upper[s.decisions :] == 0)).any():
            s.box_upper[s.decisions :] = np.where(has_cuts, np.inf, 0)
            s.box_lower[s.decisions :] = np.where(has_cuts, -np.inf, 0)
            self._restart()
        s.variables = self._variables = constraints.variables
        self._work_a_step = CHUNK * constraints.chunks + _NUMBERS_A_COLUMN * s.columns
        self._most_steps = _STEPS_A_COLUMN * s.columns + _SPARE_STEPS
        between_checks = _WORK_BETWEEN_CHECKS // (self._work_a_step + s.stride**2)
        self._steps_at_once = min(self._most_steps, max(between_checks, _LEAST_STEPS))

    def _restart(self) -> None:
        """Start with each η on one of its cuts, and every x at a bound."""
        s, newest = self.state, self._constraints.newest_cut
        etas = np.flatnonzero(newest >= 0)[:_MOST_ACTIVE]
        s.size = len(etas)
        s.active[: s.size], s.basic[: s.size] = newest[etas], s.decisions + etas
        s.side[: s.width], s.side[s.width :] = FREE, BASIC
        s.side[newest[etas]], s.side[s.decisions + etas] = AT_UPPER, BASIC
        s.edges = aligned_zeros(s.stride**2)
        self._invert()

    def _invert(self) -> None:
        s = self.state
        block = self._constraints.dense(s.active[: s.size])[:, s.basic[: s.size]]
        try:
            inverse = np.linalg.inv(block)
        except np.linalg.LinAlgError:
            self._restart()
            return
        s.edges.reshape(s.stride, s.stride)[: s.size, : s.size] = inverse.T
        s.updates = 0
        s.value[:] = s.by_basic[:] = 0
