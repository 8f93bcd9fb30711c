"""The rival and the judge: a model's extensive form in HiGHS, from its last basis.

    minimise    c·x + Σₛ pₛ qₛ·yₛ
    subject to  the first stage's rows once, and the second stage's for each scenario

It is built from the model as its author wrote it, and shares no code with pldc's stages or solvers. Each kind
of number is affine in b, and HiGHS is handed only those that move. Whole columns make it a MIP, which has no
hot start.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from pldc import InputError, SolverError
from pldc.arrays import Indices, Mask, Matrix, Sparse, Vector
from pldc.model.distribution import Entry, Kind
from pldc.model.instance import Instance

_STATUS = highspy.HighsModelStatus
# Steepest-edge weights, the default, can take longer to set up than a restart to finish.
_DEVEX = 1
# The primal simplex method where only costs have moved, and otherwise the dual.
_CHOOSE_SIMPLEX = 0


class TooSlowError(SolverError):
    """HiGHS had not finished in the time that it was given."""


class _Affine(NamedTuple):
    """Numbers that are `at_base` + `weights` (b − base)."""

    at_base: Vector
    weights: Sparse

    def moving(self) -> Indices:
        return np.flatnonzero(np.diff(self.weights.indptr)).astype(np.int32)

    def only(self, places: Indices) -> "_Affine":
        return _Affine(self.at_base[places], self.weights[places])

    def at(self, move: Vector) -> Vector:
        return self.at_base + self.weights @ move


class ExtensiveForm:
    """Costs are in the minimising sense, with the constant, and infinite where there is no solution."""

    def __init__(self, instance: Instance, *, tolerance: float = 1e-7, gap: float = 0.0) -> None:
        problem, given, core = instance.problem, instance.parameters, instance.problem.core
        if problem.risk:
            raise InputError(f"{core.name} has a risk measure, which the benchmarks' extensive form lacks.")
        count, first = len(instance.scenarios), problem.first_columns
        rows, columns = _places(problem.first_rows, count), _places(first, count)
        self._sense, self._base, self._tolerance = -1 if core.maximize else 1, given.base, tolerance
        self._constant = core.constant
        self._constants = np.zeros(len(given.base)) if given.constants is None else given.constants

        # A first-stage column's cost is the mean of its outcomes, and a later one's is weighted.
        chances = instance.scenarios.weights[:, None]
        shares = self._sense * np.where(first, chances / chances.sum(), chances)
        cost = _numbers(instance, Kind.COST, core.cost, given.costs, columns, shares)
        lower = _numbers(instance, Kind.LOWER, core.column_lower, given.lower, columns)
        upper = _numbers(instance, Kind.UPPER, core.column_upper, given.upper, columns)
        rhs = _numbers(instance, Kind.RHS, core.rhs, given.rows, rows)
        room = np.empty((2, len(rhs.at_base)))
        room[:, rows] = np.array([core.row_lower - core.rhs, core.row_upper - core.rhs])[:, None]

        self._highs, matrix = highspy.Highs(), _matrix(instance, rows, columns)
        self._highs.silent()
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._highs.setOptionValue("simplex_strategy", _CHOOSE_SIMPLEX)
        self._highs.setOptionValue("primal_feasibility_tolerance", tolerance)
        self._highs.setOptionValue("mip_rel_gap", gap)
        self._is_whole, is_integer = len(core.integers) > 0, np.zeros(matrix.shape[1], np.int32)
        is_integer[columns[0, core.integers]] = 1
        self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, 2, 1, 0.0),
            *(cost.at_base, lower.at_base, upper.at_base, *(room + rhs.at_base)),
            *(matrix.indptr, matrix.indices, matrix.data, is_integer),
        )
        self._rows, self._priced = rhs.moving(), cost.moving()
        self._bounded, self._x = np.union1d(lower.moving(), upper.moving()), columns[0, first]
        self._rhs, self._room, self._cost = rhs.only(self._rows), room[:, self._rows], cost.only(self._priced)
        self._bounds = lower.only(self._bounded), upper.only(self._bounded)
        self._bounds_of_x = lower.only(self._x), upper.only(self._x)
        self._is_integer, self._row_places = is_integer[self._x] > 0, rows
        self._entries, self._coefficients = _moving_entries(instance, matrix, rows, columns)
        self._entry_values = self._coefficients.at_base

    def take_right_hand_sides(self, instance: Instance) -> None:
        """Keep the basis, for as many other scenarios, which differ only in the rows that b moves."""
        core, given = instance.problem.core, instance.parameters
        self._rhs = _numbers(instance, Kind.RHS, core.rhs, given.rows, self._row_places).only(self._rows)

    def start(self, b: Vector, seconds: float = math.inf) -> float:
        """The optimum by interior point, the quicker way to a first basis. Raises TooSlowError."""
        if self._is_whole:
            return self.optimum(b)
        self._highs.setOptionValue("solver", "ipm")
        self._highs.setOptionValue("time_limit", seconds)
        optimum = self.optimum(b)
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("time_limit", math.inf)
        return optimum

    def optimum(self, b: Vector) -> float:
        """It does not read the solution, which would only add to its time."""
        return self._solve(self._move_to(b))

    def cost_of(self, b: Vector, x: Vector) -> float:
        """The true cost of x. It stays fixed, so a form that judges cannot also solve."""
        move = self._move_to(b)
        held = np.clip(x, *(ends.at(move) for ends in self._bounds_of_x))
        if np.abs(held - x).max() > self._tolerance or (x % 1)[self._is_integer].any():
            return math.inf
        self._highs.changeColsBounds(len(held), self._x, held, held)
        return self._solve(move)

    def _move_to(self, b: Vector) -> Vector:
        highs, move = self._highs, b - self._base
        if len(self._rows):
            highs.changeRowsBounds(len(self._rows), self._rows, *(self._room + self._rhs.at(move)))
        if len(self._bounded):
            highs.changeColsBounds(len(self._bounded), self._bounded, *(e.at(move) for e in self._bounds))
        if len(self._priced):
            highs.changeColsCost(len(self._priced), self._priced, self._cost.at(move))
        if len(self._entries):
            before, self._entry_values = self._entry_values, self._coefficients.at(move)
            for k in np.flatnonzero(before != self._entry_values).tolist():
                highs.changeCoeff(*self._entries[k], self._entry_values[k])
        return move

    def _solve(self, move: Vector) -> float:
        for _ in ("from the last basis", "afresh"):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == _STATUS.kOptimal:
                constant = self._constant + self._constants @ move
                return float(self._highs.getObjectiveValue() + self._sense * constant)
            if status == _STATUS.kInfeasible:
                return math.inf
            if status == _STATUS.kTimeLimit:
                raise TooSlowError("HiGHS had not solved the extensive form in time.")
            self._highs.clearSolver()
        raise SolverError(f"HiGHS ended as {status.name}, so its time means nothing.")


def _places(is_first: Mask, count: int) -> Indices:
    """For each scenario, where the core's rows or columns are in the extensive form."""
    shared, own = is_first.sum(), (~is_first).sum()
    later = shared + own * np.arange(count)[:, None] + np.cumsum(~is_first) - 1
    return np.where(is_first, np.cumsum(is_first) - 1, later).astype(np.int32)


def _numbers(
    instance: Instance,
    kind: Kind,
    written: Vector,
    weights: Sparse | None,
    places: Indices,
    shares: Matrix | None = None,
) -> _Affine:
    """One kind of number. A place has the sum of the scenarios' by their `shares`, or else its first's."""
    given, distribution, outcomes = instance.parameters, instance.problem.distribution, instance.scenarios
    count, size = places.shape
    fixed = sparse.csr_array((size, len(given.names))) if weights is None else weights
    values, moves = np.tile(written, (count, 1)), sparse.csr_array(sparse.kron(np.ones((count, 1)), fixed))
    means, spreads = distribution.mean().values[0], dict(given.spreads)
    for entry, drawn, mean in zip(distribution.entries, outcomes.values.T, means, strict=True):
        if entry.target.kind is not kind:
            continue
        at = max(entry.row, entry.column)
        if entry.parameter:
            parameter = given.names.index(entry.parameter)
            added = drawn - fixed[at, parameter]
        else:
            values[:, at], parameter, added = drawn, spreads.get(entry), drawn - mean
        if parameter is not None:
            where = at + size * np.arange(count), np.full(count, parameter)
            moves = moves + sparse.csr_array((added, where), shape=moves.shape)
    if shares is None:
        _, chosen = np.unique(places, return_index=True)
        return _Affine(values.ravel()[chosen], moves[chosen])
    summing = sparse.csr_array((shares.ravel(), (places.ravel(), np.arange(places.size))))
    return _Affine(summing @ values.ravel(), sparse.csr_array(summing @ moves))


def _matrix(instance: Instance, rows: Indices, columns: Indices) -> Sparse:
    problem = instance.problem
    outcomes = zip(problem.distribution.entries, instance.scenarios.values.T, strict=True)
    random: dict[Entry, Vector] = {entry: drawn for entry, drawn in outcomes if entry.kind is Kind.MATRIX}
    certain = problem.core.matrix.tolil()
    for entry in random:
        certain[entry.row, entry.column] = 0
    certain = certain.tocoo()
    i = np.append(certain.row, [entry.row for entry in random]).astype(int)
    j = np.append(certain.col, [entry.column for entry in random]).astype(int)
    values = np.column_stack([np.tile(certain.data, (len(rows), 1)), *random.values()])
    kept = ~problem.first_rows[i] | (np.arange(len(rows)) == 0)[:, None]
    shape = rows.max(initial=-1) + 1, columns.max() + 1
    return sparse.csr_array((values[kept], (rows[:, i][kept], columns[:, j][kept])), shape=shape)


def _moving_entries(
    instance: Instance, matrix: Sparse, rows: Indices, columns: Indices
) -> tuple[list[list[int]], _Affine]:
    """The row and column of each coefficient that b moves, and its value."""
    moving, size = instance.parameters.coefficients, len(instance.parameters.names)
    if any(entry.kind is Kind.MATRIX_WEIGHT for entry in instance.problem.distribution.entries):
        raise InputError(
            "the benchmarks' extensive form lacks weights on coefficients that differ by scenario."
        )
    weights = np.broadcast_arrays(rows[:, moving.rows], columns[:, moving.columns], np.arange(len(moving)))
    i, j, k = np.unique(np.reshape(weights, (3, -1)), axis=1)
    places, entry = np.unique(np.column_stack([i, j]), axis=0, return_inverse=True)
    by_entry = sparse.csr_array((moving.weights[k], (entry, moving.parameters[k])), shape=(len(places), size))
    return places.tolist(), _Affine(np.array([matrix[at] for at in map(tuple, places)]), by_entry)
