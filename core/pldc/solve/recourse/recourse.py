"""A pass over the scenarios: the true expected recourse at a point w = (x, b), and the cut that it gives.

Where the model has a risk, the expectation is under the probabilities that `Risk.adjusted` gives at w.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.distribution import Scenarios
from pldc.model.second_stage import SecondStage
from pldc.model.units import Units
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.price_anchors import PriceAnchors
from pldc.solve.recourse.basis_inverse import Statuses
from pldc.solve.recourse.scenario_solver import ScenarioSolver

_SMALL = 100_000
_LARGEST_COST = 1e4
# Enough for the vertices of two simplices of anchor prices that meet, and for a request's own prices.
_MOST_SOLVERS = 6


@dataclass(frozen=True, eq=False)
class Pass:
    """What the scenarios say at one point."""

    value: float
    """The expected recourse: inf if a scenario is infeasible, and otherwise -inf if one is unbounded."""
    cut: Cuts
    """One cut, tight at the point; none if the value is -inf."""
    scenario_values: Vector
    violation: float = 0.0
    reported: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    """The columns that `Recourse.report` chose: one row a scenario."""
    worst_scenario: int | None = None
    """The infeasible scenario that gave the cut, and `violation`."""


class Recourse:
    """The expected recourse, as a function of the point. It belongs to one thread at a time.

    It remembers each scenario's last basis, so it is quickest on points that lie close together. A plain LP
    has no second stage, and its recourse is zero. Points and results are in the user's units.
    """

    def __init__(
        self,
        second: SecondStage | None,
        scenarios: Scenarios,
        tolerance: float,
        bases: Statuses | None = None,
    ) -> None:
        self.second = second
        self.scenarios = scenarios
        self.tolerance = tolerance
        variables = len(second.columns) + len(second.rows) if second else 0
        self.bases = np.zeros((len(scenarios), variables), np.int8) if bases is None else bases
        self.passes = 0
        self._reported: Indices = np.empty(0, np.int64)
        self._solver: ScenarioSolver | None = None
        self._by_prices: dict[bytes, tuple[ScenarioSolver, Statuses]] = {}
        """Where second-stage costs vary: the latest prices' solvers, each with bases of its own."""
        self._anchors = None
        if second and second.pricing:
            self._anchors = PriceAnchors.none(second.pricing.prices, len(second.pricing.base))

    def __reduce__(self) -> tuple[Any, ...]:
        return Recourse, (self.second, self.scenarios, self.tolerance, self.bases)

    def fork(self, second: SecondStage | None = None) -> "Recourse":
        """A copy that starts from the same bases. A task works on one, to leave its argument as it was.

        `second` is the copy's stage, if that is to have other costs.
        """
        return Recourse(second or self.second, self.scenarios, self.tolerance, self.bases.copy())

    def no_cuts(self, width: int) -> Cuts:
        """An empty pool, which this recourse's cuts can join."""
        cuts, anchors = Cuts.none(width), self._anchors
        return cuts if anchors is None else cuts.labelled(anchors, np.zeros(len(anchors.places)))

    @property
    def size(self) -> int:
        """A rough count of the operations in one pass."""
        return self.bases.size + len(self.bases) * self.second.program.matrix.nnz if self.second else 0

    @property
    def is_small(self) -> bool:
        """Whether a pass costs about as little as a solve of the master."""
        return self.size < _SMALL

    def report(self, columns: Indices | None) -> None:
        """Have later passes keep each scenario's values of these columns."""
        self._reported = np.empty(0, np.int64) if columns is None else columns

    def compile(self) -> None:
        """Compile the pass now, or load it from the cache, so that the first one need not."""
        if self.second is not None:
            self._solver_for(self.second).compile()

    def evaluate(self, point: Vector, deadline: float = math.inf, prices: Vector | None = None) -> Pass:
        """Make a pass. Raises OutOfTime at the deadline; the bases that were found so far are kept.

        The second stage's costs are at its `prices`, which by default are the point's own.
        """
        second, anchors = self.second, self._anchors
        if second is None:
            return Pass(0.0, Cuts.none(len(point)), np.zeros(len(self.scenarios)))
        if anchors is None:
            return self._pass(second, self._solver_for(second), point, deadline)
        prices = point[anchors.places] if prices is None else prices
        solver, bases = self._solver_at(second, prices)
        found = self._pass(second, solver, point, deadline)
        self.bases[:] = bases
        return replace(found, cut=found.cut.labelled(anchors, prices))

    def _pass(self, second: SecondStage, solver: ScenarioSolver, point: Vector, deadline: float) -> Pass:
        scenarios, units = self.scenarios, second.units
        point, order = point / units.parameters, np.argsort(solver.keys, kind="stable")
        values, duals, infeasible, reported = solver.solve(point, order, deadline, self._reported)
        self.passes += 1
        if infeasible:
            worst = max(infeasible, key=lambda s: values[s])
            slope = second.scaled.slope(solver.values[[worst]], duals[[worst]], np.ones(1))
            cut = _cut(slope, float(values[worst]), point, units, feasibility=True)
            return Pass(
                np.inf, cut, np.empty(0), float(values[worst]) * units.violation, worst_scenario=worst
            )
        weights, by_scenario = scenarios.weights, values * units.objective
        if second.risk:
            weights = second.risk.adjusted(values, weights)
            # A scenario that does not count may be unbounded.
            values = np.where(weights > 0, values, 0.0)
        value = float(weights @ values)
        if value == -np.inf:
            return Pass(value, Cuts.none(len(point)), by_scenario)
        cut = _cut(second.scaled.slope(solver.values, duals, weights), value, point, units)
        return Pass(
            value * units.objective, cut, by_scenario, reported=reported * units.columns[self._reported]
        )

    def _solver_for(self, second: SecondStage) -> ScenarioSolver:
        if self._solver is None:
            self._solver = ScenarioSolver(second, self.scenarios.values, self.bases, self.tolerance)
        return self._solver

    def _solver_at(self, second: SecondStage, prices: Vector) -> tuple[ScenarioSolver, Statuses]:
        assert second.pricing is not None
        if (held := self._by_prices.pop(prices.tobytes(), None)) is None:
            b, bases = second.pricing.base.copy(), self.bases.copy()
            b[second.pricing.prices] = prices
            held = ScenarioSolver(second.at_prices(b), self.scenarios.values, bases, self.tolerance), bases
        if len(self._by_prices) == _MOST_SOLVERS:
            del self._by_prices[next(iter(self._by_prices))]
        self._by_prices[prices.tobytes()] = held
        return held


def _cut(slope: Vector, value: float, point: Vector, units: Units, *, feasibility: bool = False) -> Cuts:
    """From the solver's units to a cut in the user's."""
    # What is left of a sum that should cancel would only spoil the master's scaling. Beside a penalty, a
    # slope can be relatively tiny and still be real.
    slope = np.where(np.abs(slope) > 1e-12 * min(np.abs(slope).max(initial=1), _LARGEST_COST), slope, 0.0)
    unit = units.violation if feasibility else units.objective
    offset = value - float(slope @ point)
    return Cuts.one(unit * slope / units.parameters, unit * offset, feasibility=feasibility)
