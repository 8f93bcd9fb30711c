"""The dispatch as a grid expert would solve it: in HiGHS, hot-started, with PTDFs and lazy line limits.

    minimise  cost·x + mean over s of cost·yₛ
    balance   Σ (injections of x and yₛ) = Σ loadₛ                     each scenario
    limits    |PTDFₗ · (injections − loadₛ)| ≤ ratingₗ                 only once line l has overflowed in s

Ramps and the wind's availability are bounds. It shares no solver code with pldc.
"""

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.grids.dispatch import Dispatch
from examples.rts_gmlc.extensive import Optimum
from pldc import SolverError
from pldc.arrays import Indices, Matrix, Vector
from pldc.solve.lp import DEVEX

_OVERFLOW_MW = 1e-6
# Mending the worst overflows mends most others, whose rows would only slow every later solve.
_NEW_LIMITS_A_SCENARIO = 5


class Rival:
    """Each solve starts from the last one's basis, and keeps the limits that earlier ones needed."""

    def __init__(self, dispatch: Dispatch) -> None:
        self._model, self._errors = model, errors = dispatch.model, dispatch.errors
        grid, slow, count = model.grid, model.first_columns, len(errors)
        buses, lines = len(grid.buses), len(grid.lines)
        # The model's last columns are the flows, and the angles of all buses but one.
        width = len(model.columns) - lines - (buses - 1)
        balances = model.matrix[model.first_rows : model.first_rows + buses]
        self._injections = sparse.csr_array(balances[:, :width])
        leaving = -balances[:, width : width + lines].T[:, 1:]
        self._flows = sparse.diags_array([1 / line.reactance for line in grid.lines]) @ leaving
        self._susceptance = splu(sparse.csc_array(leaving.T @ self._flows))
        self._ratings = np.array([line.limit for line in grid.lines])

        own = slow + np.arange(count * (width - slow)).reshape(count, -1)
        self._columns = np.hstack([np.tile(np.arange(slow), (count, 1)), own]).astype(np.int32)
        """For each scenario, where the model's injections are in HiGHS."""
        self._wind = self._columns[:, slow + len(grid.fast) :][:, : len(grid.wind)].ravel()
        self._limited = np.zeros((lines, count), bool)
        self._lines, self._scenarios = np.zeros(0, int), np.zeros(0, int)
        """Those of each limit's row, in order."""

        cost, low, high = np.array([(c.cost, c.low, c.high) for c in model.columns[:width]], float).T
        cost[slow:] /= count
        self._low, self._high = low[:slow], high[:slow]
        cost, low, high = (np.append(v[:slow], np.tile(v[slow:], count)) for v in (cost, low, high))
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._highs.addVars(len(cost), low, high)
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self._add_rows(np.tile(self._injections.sum(axis=0), (count, 1)), np.arange(count))

    @property
    def limits(self) -> int:
        """How many line limits it holds, over all scenarios."""
        return len(self._lines)

    def solve(self, b: Vector) -> Optimum:
        """The optimum at b. Raises SolverError if there is none."""
        if (optimum := self._run(b, *self._reach(b))) is None:
            raise SolverError(f"the dispatch has no solution at {b.tolist()}.")
        return optimum

    def set_costs(self, columns: Indices, costs: Vector) -> None:
        """Give these of the model's columns other costs."""
        now, count = columns < self._model.first_columns, len(self._errors)
        places = np.append(columns[now], self._columns[:, columns[~now]])
        values = np.append(costs[now], np.tile(costs[~now] / count, count))
        self._highs.changeColsCost(len(places), places.astype(np.int32), values)

    def cost_of(self, b: Vector, x: Vector, tolerance: float) -> float:
        """The true cost of x. It is infinite if x fails a scenario, or a ramp by more than the tolerance."""
        held = np.clip(x, *self._reach(b))
        within = np.allclose(x, held, rtol=tolerance, atol=tolerance)
        optimum = self._run(b, held, held) if within else None
        return optimum.cost if optimum else np.inf

    def _reach(self, b: Vector) -> tuple[Vector, Vector]:
        up, down = np.split(self._model.rhs(b)[: self._model.first_rows], 2)
        return np.maximum(self._low, down), np.minimum(self._high, up)

    def _run(self, b: Vector, low: Vector, high: Vector) -> Optimum | None:
        highs, grid, rhs = self._highs, self._model.grid, self._model.scenario_rhs(b, self._errors)
        loads = rhs[:, : len(grid.buses)].T
        wind = np.minimum(rhs[:, -len(grid.wind) :], [farm.high for farm in grid.wind]).ravel()
        highs.changeColsBounds(len(low), self._columns[0, : len(low)], low, high)
        highs.changeColsBounds(len(wind), self._wind, np.zeros(len(wind)), wind)
        of_loads = self._flows_of(loads)
        while True:
            middle = np.append(loads.sum(axis=0), of_loads[self._lines, self._scenarios])
            room = np.append(np.zeros(len(rhs)), self._ratings[self._lines])
            rows = np.arange(len(middle), dtype=np.int32)
            highs.changeRowsBounds(len(rows), rows, middle - room, middle + room)
            if not self._optimise():
                return None
            values = np.array(highs.getSolution().col_value)
            flows = self._flows_of(self._injections @ values[self._columns].T) - of_loads
            if not self._limit_overflows(flows):
                return Optimum(highs.getObjectiveValue(), values[: len(low)])

    def _optimise(self) -> bool:
        for _ in ("from the last basis", "afresh"):
            self._highs.run()
            if (status := self._highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                return True
            self._highs.clearSolver()
        if status != highspy.HighsModelStatus.kInfeasible:
            raise SolverError(f"HiGHS ended as {status.name}, so its time means nothing.")
        return False

    def _flows_of(self, injections: Matrix) -> Matrix:
        """PTDF × injections, by sparse factors, with the first bus as the slack."""
        return np.asarray(self._flows @ self._susceptance.solve(injections[1:]))

    def _limit_overflows(self, flows: Matrix) -> bool:
        """Add rows for each scenario's worst overflows. Returns whether there were any."""
        over = np.where(self._limited, 0, np.abs(flows) - self._ratings[:, None])
        if over.max() <= _OVERFLOW_MW:
            return False
        worst = np.argsort(-over, axis=0)[:_NEW_LIMITS_A_SCENARIO]
        ranks, scenarios = np.nonzero(np.take_along_axis(over, worst, axis=0) > _OVERFLOW_MW)
        lines = worst[ranks, scenarios]
        ptdf = self._susceptance.solve(self._flows[lines].toarray().T).T
        self._add_rows(ptdf @ self._injections[1:], scenarios)
        self._limited[lines, scenarios] = True
        self._lines, self._scenarios = np.append(self._lines, lines), np.append(self._scenarios, scenarios)
        return True

    def _add_rows(self, weights: Matrix, scenarios: Indices) -> None:
        """Each row weighs the injections of its scenario. `_run` gives it its bounds."""
        count, zeros = len(weights), np.zeros(len(weights))
        starts = np.arange(count, dtype=np.int32) * weights.shape[1]
        places = self._columns[scenarios].ravel()
        self._highs.addRows(count, zeros, zeros, weights.size, starts, places, weights.ravel())
