"""Solves chosen scenarios at a point: by pivoting from their last bases, and failing that by HiGHS."""

import math
import time
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.second_stage import SecondStage
from pldc.solve.lp import Status
from pldc.solve.recourse.basis_inverse import Entries, Inverse, Statuses
from pldc.solve.recourse.pivoting import PRIMAL_TOLERANCE, Simplex, Variations, settle
from pldc.solve.recourse.subproblem import ENOUGH_INFEASIBLE, OutOfTime, Solved, Subproblem

# Under a deadline, the clock is read after scenarios with this many matrix entries: every few milliseconds.
_WORK_BETWEEN_CLOCKS = 100_000
_NONE: Indices = np.empty(0, np.int64)


class ScenarioSolver:
    """The scenarios' LPs. `bases` holds each one's last basis, and `keys` sorts like bases together.

    It is made from data in the user's units. Its points, its results and its `values` are in the stage's.
    """

    def __init__(self, second: SecondStage, values: Matrix, bases: Statuses, tolerance: float) -> None:
        self._units, self._tolerance = second.units, tolerance
        second, values = second.scaled, second.scaled_values(values)
        program, random = second.program, second.random_recourse
        self._second, self.values, self._bases = second, values, bases
        self._entries = Entries.of(_with_identity(second))
        self._lp = Simplex.of(
            program.cost,
            program.lower,
            program.upper,
            len(second.rows),
            self._units.tightened(PRIMAL_TOLERANCE),
        )
        self._ends = second.row_ends(values, second.varying_rows)
        starts, rows = self._entries.starts, self._entries.rows
        places = [
            starts[j] + np.searchsorted(rows[starts[j] : starts[j + 1]], i)
            for i, j in zip(random.rows, random.columns, strict=True)
        ]
        self._variations = Variations(
            len(second.columns) + second.varying_rows,
            np.empty_like(self._ends[0]),
            np.empty_like(self._ends[0]),
            np.ascontiguousarray(second.random_cost.columns),
            np.ascontiguousarray(second.random_costs(values)),
            np.array(places, np.int64),
            np.ascontiguousarray(values[:, random.source]),
        )
        self._duals = np.zeros((len(values), len(second.rows)))
        self.keys = np.zeros(len(values), np.int64)

    def solve(
        self, point: Vector, order: Indices, deadline: float = math.inf, reported: Indices = _NONE
    ) -> Solved:
        """Solve these scenarios in this order, and keep their values of the `reported` columns.

        Raises OutOfTime at the deadline. The next call overwrites the duals.
        """
        count = len(self.values)
        self._move_to(point, order if len(order) < count else slice(None))
        solved = Solved(np.zeros(count), self._duals, [], np.zeros((count, len(reported))))
        stride = (
            len(order) if deadline == math.inf else 1 + _WORK_BETWEEN_CLOCKS // (1 + len(self._entries.rows))
        )
        while len(order) and len(solved.infeasible) < ENOUGH_INFEASIBLE:
            if time.monotonic() >= deadline:
                raise OutOfTime
            some = order[:stride]
            left, order = self._settle(some, solved, reported), order[len(some) :]
            if not len(left):
                continue
            s, order = int(left[0]), np.concatenate([left[1:], order])
            outcome = self._subproblem.solve(self.values[s], *self._row_ends(s), deadline)
            if outcome.basis is not None:
                # Pivoting takes out what HiGHS's tolerance leaves, which a penalty would magnify.
                self._bases[s] = outcome.basis
                if not len(self._settle(np.array([s]), solved, reported)):
                    continue
                self._bases[s] = self._lp.status[:] = outcome.basis
                solved.reported[s] = outcome.y[reported]
            solved.values[s], self._duals[s] = outcome.value, outcome.duals
            if outcome.status is Status.INFEASIBLE:
                solved.infeasible.append(s)
        return solved

    def start(self, point: Vector, chosen: Indices, deadline: float) -> None:
        """Give these scenarios a basis by HiGHS alone, where they have an optimum. Raises OutOfTime."""
        self._move_to(point, chosen)
        for s in chosen.tolist():
            if (
                basis := self._subproblem.solve(self.values[s], *self._row_ends(s), deadline).basis
            ) is not None:
                self._bases[s] = basis

    def compile(self) -> None:
        """Compile what a pass needs, or load it from the cache."""
        self._settle(_NONE, Solved(np.zeros(0), self._duals, [], np.zeros((0, 0))), _NONE)

    def _settle(self, order: Indices, solved: Solved, reported: Indices) -> Indices:
        """Returns the scenarios that are left, of which the first needs HiGHS."""
        state = self._entries, self._inverse, self._lp, self._variations
        done = settle(
            *state, order, self._bases, self.keys, solved.values, solved.duals, reported, solved.reported
        )
        return order[done:]

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse.sized_for(self._entries)

    @cached_property
    def _subproblem(self) -> Subproblem:
        return Subproblem(self._second, self._units, self._tolerance)

    def _row_ends(self, s: int) -> tuple[Vector, Vector]:
        """A scenario's rows' ends at the point."""
        lp, variations, columns = self._lp, self._variations, len(self._second.columns)
        lp.lower[variations.variables] = variations.lower[s]
        lp.upper[variations.variables] = variations.upper[s]
        return -lp.upper[columns:], -lp.lower[columns:]

    def _move_to(self, point: Vector, chosen: Indices | slice) -> None:
        second, columns = self._second, len(self._second.columns)
        push = np.asarray(second.technology @ point)
        self._lp.lower[columns:] = push - second.program.row_upper
        self._lp.upper[columns:] = push - second.program.row_lower
        varying = push[second.varying_rows]
        if len(second.random_technology):
            varying = varying + second.random_pushes(self.values[chosen], point)
        self._variations.lower[chosen] = varying - self._ends[1][chosen]
        self._variations.upper[chosen] = varying - self._ends[0][chosen]


def _with_identity(second: SecondStage) -> Sparse:
    """[W I], with a place kept for each random entry."""
    fixed, random, diagonal = (
        second.program.matrix.tocoo(),
        second.random_recourse,
        np.arange(len(second.rows)),
    )
    rows = np.concatenate([fixed.row, random.rows, diagonal])
    columns = np.concatenate([fixed.col, random.columns, len(second.columns) + diagonal])
    values = np.concatenate([fixed.data, np.ones(len(random) + len(diagonal))])
    return csr_array((values, (rows, columns)), shape=(len(diagonal), len(second.columns) + len(diagonal)))
