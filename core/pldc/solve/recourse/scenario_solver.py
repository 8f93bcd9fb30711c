"""Solves chosen scenarios at a point: by pivoting where that works, and otherwise by HiGHS."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.second_stage import SecondStage
from pldc.solve.lp import Status
from pldc.solve.recourse.basis_inverse import Entries, Inverse, Statuses
from pldc.solve.recourse.pivoting import Simplex, Variations, settle
from pldc.solve.recourse.subproblem import Subproblem

# One feasibility cut is enough, and the deepest of this many is a good one.
_ENOUGH_INFEASIBLE = 16


class ScenarioSolver:
    def __init__(self, second: SecondStage, values: Matrix, bases: Statuses, tolerance: float) -> None:
        program, random = second.program, second.random_recourse
        self._second, self._values, self._bases = second, values, bases
        self._tolerance = tolerance
        self._entries = Entries.of(_with_identity(second))
        self._inverse = Inverse.sized_for(self._entries)
        self._lp = Simplex.of(program.cost, program.lower, program.upper, len(second.rows))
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
            np.ascontiguousarray(second.sense * values[:, second.random_cost.source]),
            np.array(places, np.int64),
            np.ascontiguousarray(values[:, random.source]),
        )
        self._duals = np.zeros((len(values), len(second.rows)))
        self.keys = np.zeros(len(values), np.int64)

    def solve(self, point: Vector, order: Indices) -> tuple[Vector, Matrix, list[int]]:
        """The optimal values and duals by scenario, and the infeasible scenarios that were met.

        An infeasible scenario's value is its least violation. The next call overwrites the duals.
        """
        lp, columns = self._lp, len(self._second.columns)
        self._move_to(point, order if len(order) < len(self._values) else slice(None))
        values = np.zeros(len(self._values))
        infeasible: list[int] = []
        state = (self._entries, self._inverse, lp, self._variations)
        while len(order) and len(infeasible) < _ENOUGH_INFEASIBLE:
            done = settle(*state, order, self._bases, self.keys, values, self._duals)
            if done == len(order):
                break
            s, order = int(order[done]), order[done + 1 :]
            outcome = self._subproblem.solve(self._values[s], -lp.upper[columns:], -lp.lower[columns:])
            values[s], self._duals[s] = outcome.value, outcome.duals
            if outcome.basis is not None:
                self._bases[s] = lp.status[:] = outcome.basis
            if outcome.status is Status.INFEASIBLE:
                infeasible.append(s)
        return values, self._duals, infeasible

    @cached_property
    def _subproblem(self) -> Subproblem:
        return Subproblem(self._second, self._tolerance)

    def _move_to(self, point: Vector, chosen: Indices | slice) -> None:
        second, columns = self._second, len(self._second.columns)
        push = np.asarray(second.technology @ point)
        self._lp.lower[columns:] = push - second.program.row_upper
        self._lp.upper[columns:] = push - second.program.row_lower
        varying = push[second.varying_rows]
        if len(second.random_technology):
            varying = varying + second.random_pushes(self._values[chosen], point)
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
