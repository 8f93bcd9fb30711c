"""The model's extensive form in HiGHS. It shares no solver code with pldc, so it can be its judge."""

from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from examples.rts_gmlc.model import Model
from examples.rts_gmlc.source import Array
from pldc import SolverError


class Optimum(NamedTuple):
    cost: float
    set_points: Array


class ExtensiveForm:
    """Each solve starts from the last one's basis. Without `errors`, the forecast is taken as certain."""

    def __init__(self, model: Model, errors: Array | None = None) -> None:
        self._model = model
        self._errors = np.zeros((1, len(model.base) - model.first_columns)) if errors is None else errors
        count, rows, columns = len(self._errors), model.first_rows, model.first_columns
        senses = _repeated(np.array([row.sense for row in model.rows]), rows, count)
        # Only the rows that b moves are handed over at each solve. The others are equalities at zero.
        moved = _repeated(np.array([bool(row.weights) for row in model.rows]), rows, count)
        self._moved = np.flatnonzero(moved).astype(np.int32)
        self._open_below, self._open_above = senses[self._moved] == "<=", senses[self._moved] == ">="

        cost, low, high = np.array([(c.cost, c.low, c.high) for c in model.columns]).T
        cost[columns:] /= count
        lows = np.tile(low, (count, 1))
        for name, floor in model.wind_floors(self._errors).items():
            lows[:, [column.name for column in model.columns].index(name)] = floor
        links = sparse.vstack([model.matrix[rows:, :columns]] * count)
        recourse = sparse.block_diag([model.matrix[rows:, columns:]] * count)
        matrix = sparse.block_array([[model.matrix[:rows, :columns], None], [links, recourse]], format="csc")

        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = _repeated(cost, columns, count)
        program.col_lower_ = np.append(low[:columns], lows[:, columns:])
        program.col_upper_ = _repeated(high, columns, count)
        program.row_lower_ = program.row_upper_ = np.zeros(len(senses))
        stored = program.a_matrix_
        stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data
        self._highs = highspy.Highs()
        self._highs.silent()
        # Exact steepest-edge weights take longer to set up than a restart takes to finish.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._highs.passModel(program)

    def solve(self, b: Array) -> Optimum:
        return self._run(b, self._model.rhs(b)[: self._model.first_rows])

    def set_costs(self, columns: NDArray[np.int64], costs: Array) -> None:
        """Give these of the model's columns other costs."""
        first, count = self._model.first_columns, len(self._errors)
        now, width = columns < first, len(self._model.columns) - first
        places = np.append(columns[now], columns[~now] + width * np.arange(count)[:, None])
        values = np.append(costs[now], np.tile(costs[~now] / count, count))
        self._highs.changeColsCost(len(places), places.astype(np.int32), values)

    def cost_of(self, conditions: Array, set_points: Array) -> float:
        """The cost of these set-points for this load and wind."""
        return self._run(np.append(conditions, set_points), np.tile(set_points, 2)).cost

    def settled(self, conditions: Array) -> Array:
        """Where the slow units would be if they had had time to get there."""
        slow = self._model.grid.slow
        limits = np.array([unit.high for unit in slow] + [unit.low for unit in slow])
        return self._run(np.append(conditions, np.zeros(len(slow))), limits).set_points

    def _run(self, b: Array, ramp_limits: Array) -> Optimum:
        highs = self._highs
        rhs = np.append(ramp_limits, self._model.scenario_rhs(b, self._errors))[self._moved]
        ends = np.where(self._open_below, -np.inf, rhs), np.where(self._open_above, np.inf, rhs)
        highs.changeRowsBounds(len(rhs), self._moved, *ends)
        for _ in ("from the last basis", "afresh"):
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                set_points = np.array(highs.getSolution().col_value[: self._model.first_columns])
                return Optimum(highs.getObjectiveValue(), set_points)
            highs.clearSolver()
        raise SolverError(f"HiGHS ended as {highs.modelStatusToString(status)} at {b.tolist()}.")


def _repeated(values: Array, first: int, count: int) -> Array:
    """The first stage's part once, and the rest for each scenario."""
    return np.append(values[:first], np.tile(values[first:], count))
