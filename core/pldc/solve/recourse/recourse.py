"""A pass over the scenarios: the true expected recourse at a point w = (x, b), and the Benders cut there.

Where the model has a risk, the expectation is under the probabilities that `Risk.adjusted` gives at w.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.blocks import blocks_of
from pldc.model.distribution import Scenarios
from pldc.model.second_stage import SecondStage
from pldc.model.units import Units
from pldc.solve.master.cuts import TRANSIENT, Cuts
from pldc.solve.master.price_anchors import PriceAnchors
from pldc.solve.recourse.basis_inverse import UNKNOWN, Statuses
from pldc.solve.recourse.choice import FEW_ROWS, SAMPLED, are_alike, may_store
from pldc.solve.recourse.scenario_solver import ScenarioSolver
from pldc.solve.recourse.stored.bases import Bases
from pldc.solve.recourse.stored.stored_pass import StoredPass, Violation

_SMALL = 100_000
_LARGEST_COST = 1e4
_ROOM_TO_GATHER = 4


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

    It remembers the bases that it meets, and starts with each scenario's in `bases`, and with those `stored`.
    A plain LP has no second stage, and its recourse is zero. Points and results are in the user's units.
    """

    def __init__(
        self,
        second: SecondStage | None,
        scenarios: Scenarios,
        tolerance: float,
        bases: Statuses | None = None,
        stored: Bases | None = None,
    ) -> None:
        self.second, self.scenarios, self.tolerance, self.stored = second, scenarios, tolerance, stored
        self.passes = 0
        self.is_gathering = False
        """Whether it has more room for bases, and keeps the most used ones when that runs out."""
        self.few_rows = FEW_ROWS
        """A block with no more rows has its bases stored, however unlike they are."""
        variables = len(second.columns) + len(second.rows) if second else 0
        self._bases = np.zeros((len(scenarios), variables), np.int8) if bases is None else bases
        self._reported: Indices = np.empty(0, np.int64)
        self._way: StoredPass | ScenarioSolver | None = None
        self._point: Vector | None = None
        """Where the last pass was made, with the b of the newest statement."""
        self.statement = 0
        """Counts the changes of scenarios, costs and coefficients. A cut holds only under its own."""
        self._anchors = None
        if second and second.pricing:
            self._anchors = PriceAnchors.none(second.pricing.prices, len(second.pricing.base))

    def __reduce__(self) -> tuple[Any, ...]:
        return Recourse, (self.second, self.scenarios, self.tolerance, self.bases, self.stored)

    def fork(self, second: SecondStage | None = None) -> "Recourse":
        """A copy that starts from the same bases. A task works on one, to leave its argument as it was.

        `second` is the copy's stage, if that is to have other costs.
        """
        stored = None if second else self.stored
        return Recourse(second or self.second, self.scenarios, self.tolerance, self.bases.copy(), stored)

    @property
    def bases(self) -> Statuses:
        """Each scenario's last basis."""
        if isinstance(self._way, StoredPass):
            self._way.write_bases()
        return self._bases

    def no_cuts(self, width: int) -> Cuts:
        """An empty pool, which this recourse's cuts can join."""
        return replace(Cuts.none(width), anchors=self._anchors)

    @property
    def size(self) -> int:
        """A rough count of the operations in one pass that pivots."""
        return self._bases.size + len(self._bases) * self.second.program.matrix.nnz if self.second else 0

    @property
    def is_small(self) -> bool:
        """Whether a pass costs about as little as a solve of the master."""
        return self.size < _SMALL

    def report(self, columns: Indices | None) -> None:
        """Have later passes keep each scenario's values of these columns, which are in order."""
        self._reported = np.empty(0, np.int64) if columns is None else columns

    def compile(self) -> None:
        """Compile the pass that pivots, if later passes may turn to it though the first ones do not."""
        if self.second and (len(self.second.restating) or not self.stored):
            ScenarioSolver(self.second, self.scenarios.values, self._bases, self.tolerance).compile()

    def stored_pass(self) -> StoredPass | None:
        """The pass from stored bases, if that is the way that the next one will go. It has had one before."""
        if isinstance(way := self._way, StoredPass) and way.is_worn:
            self.stored = way.used_bases() if self.is_gathering else self.stored
            self._way = self._choose_way(self.bases)
        if self._way is None and self.statement:
            self._way = self._choose_way(self._bases)
        return self._way if isinstance(self._way, StoredPass) else None

    def take_scenarios(self, second: SecondStage, scenarios: Scenarios, b: Vector) -> None:
        """From now on, pass over these. `second` may have other `derived` values. It has had a pass."""
        self.second, self.scenarios = second, scenarios
        if len(scenarios) != len(self._bases):
            self._bases = np.resize(self._bases, (len(scenarios), self._bases.shape[1]))
        self._restate(b)

    def move_to(self, b: Vector) -> None:
        """Take up the costs and coefficients at b. It has had a pass."""
        if self.second is None or self._point is None or not len(at := self.second.restating):
            return
        if b[at].tobytes() != self.second.inputs_of(self._point)[at].tobytes():
            self._restate(b)

    def evaluate(self, point: Vector, deadline: float = math.inf, prices: Vector | None = None) -> Pass:
        """Make a pass. Raises OutOfTime at the deadline; the bases that were found so far are kept.

        The second stage's costs are at its `prices`, which by default are the point's own. Where they vary,
        an optimality cut is transient. Where coefficients vary, any cut holds only at the point's own.
        """
        if (second := self.second) is None:
            return Pass(0.0, Cuts.none(len(point)), np.zeros(len(self.scenarios)))
        stated = point.copy()
        if prices is not None and self._anchors is not None:
            stated[self._anchors.places] = prices
        self.move_to(second.inputs_of(stated))
        self._point = stated
        found = self._pass(second, point / second.units.parameters, deadline)
        self.passes += 1
        return found if self._anchors is None else replace(found, cut=found.cut.on_eta(TRANSIENT))

    def _restate(self, b: Vector) -> None:
        assert self.second is not None
        assert self._point is not None
        self.second.inputs_of(self._point)[:] = b
        way, self._way, self.statement = self._way, None, self.statement + 1
        if isinstance(way, StoredPass):
            with suppress(np.linalg.LinAlgError):
                way.restate(self.second, self.scenarios, b, self._bases)
                self._way = way

    def _stated(self) -> SecondStage:
        """The stage with its costs and coefficients fixed as they now are."""
        assert self.second is not None
        assert self._point is not None
        return self.second.at(self.second.inputs_of(self._point))

    def _pivoting(self) -> ScenarioSolver:
        return ScenarioSolver(self._stated(), self.scenarios.values, self.bases, self.tolerance)

    def _pass(self, second: SecondStage, point: Vector, deadline: float) -> Pass:
        if self._way is None:
            bases, values = self._bases, self.scenarios.values
            if not self.stored and (bases[:, 0] == UNKNOWN).all() and may_store(self._stated(), values):
                sample = np.unique(np.linspace(0, len(bases) - 1, SAMPLED).astype(np.int64))
                solver = self._pivoting()
                solver.start(point, sample, deadline)
                if (bases[:, 0] == UNKNOWN).all():
                    # None had an optimum, so there is nothing to choose by yet.
                    return self._by_pivoting(solver, second, point, deadline)
            self._way = self._choose_way(bases)
        if way := self.stored_pass():
            try:
                return self._from_stored_bases(way, second.units, point, deadline)
            except np.linalg.LinAlgError:
                self._way = self._pivoting()
        assert isinstance(self._way, ScenarioSolver)
        return self._by_pivoting(self._way, second, point, deadline)

    def _choose_way(self, bases: Statuses) -> StoredPass | ScenarioSolver:
        second, scenarios, point = self.second, self.scenarios, self._point
        assert second is not None
        assert point is not None
        if may_store(self._stated(), scenarios.values):
            blocks, room = blocks_of(second), _ROOM_TO_GATHER if self.is_gathering else 1
            if self.stored or are_alike(second, bases, blocks, self.few_rows):
                with suppress(np.linalg.LinAlgError):
                    return StoredPass(
                        second, scenarios, self.tolerance, point, blocks, bases, self.stored, room
                    )
        return self._pivoting()

    def _from_stored_bases(self, way: StoredPass, units: Units, point: Vector, deadline: float) -> Pass:
        way.report(self._reported)
        way.solve(point, deadline)
        if way.violations:
            return infeasible_pass(way.deepest, point, units)
        p = way.state
        value, reported = p.eta_values.sum().item(), way.reported() * units.columns[self._reported]
        cut = _cut(p.slopes.sum(axis=0)[: len(point)], value, point, units)
        return Pass(
            value * units.objective, cut, p.values[: p.scenarios] * units.objective, reported=reported
        )

    def _by_pivoting(
        self, solver: ScenarioSolver, second: SecondStage, point: Vector, deadline: float
    ) -> Pass:
        units, order = second.units, np.argsort(solver.keys, kind="stable")
        values, duals, infeasible, reported = solver.solve(point, order, deadline, self._reported)
        if infeasible:
            worst = max(infeasible, key=lambda s: values[s])
            slope = second.scaled.slope(solver.values[[worst]], duals[[worst]], np.ones(1))
            return infeasible_pass(Violation(float(values[worst]), worst, slope), point, units)
        weights, by_scenario = self.scenarios.weights, values * units.objective
        if second.risk:
            weights = second.risk.adjusted(values, weights)
        # A scenario that does not count may be unbounded.
        value = float(weights @ np.where(weights > 0, values, 0.0))
        if value == -np.inf:
            return Pass(value, Cuts.none(len(point)), by_scenario)
        cut = _cut(second.scaled.slope(solver.values, duals, weights), value, point, units)
        return Pass(
            value * units.objective, cut, by_scenario, reported=reported * units.columns[self._reported]
        )


def infeasible_pass(violation: Violation, point: Vector, units: Units) -> Pass:
    """The pass that met this violation at a point, both in the solver's units."""
    cut = _cut(violation.slope, violation.amount, point, units, feasibility=True)
    return Pass(
        np.inf, cut, np.empty(0), violation.amount * units.violation, worst_scenario=violation.scenario
    )


def _cut(slope: Vector, value: float, point: Vector, units: Units, *, feasibility: bool = False) -> Cuts:
    """From the solver's units to a cut in the user's."""
    # What is left of a sum that should cancel would only spoil the master's scaling. Beside a penalty, a
    # slope can be relatively tiny and still be real.
    slope = np.where(np.abs(slope) > 1e-12 * min(np.abs(slope).max(initial=1), _LARGEST_COST), slope, 0.0)
    unit = units.violation if feasibility else units.objective
    offset = value - float(slope @ point)
    return Cuts.one(unit * slope / units.parameters, unit * offset, feasibility=feasibility)
