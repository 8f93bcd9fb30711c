"""The Python side of the pass: it builds the stores, and does for the kernel what that cannot."""

import math
import time
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import padded
from pldc.compiled.structs import aligned_zeros
from pldc.model.blocks import Block
from pldc.model.distribution import Scenarios
from pldc.model.second_stage import SecondStage
from pldc.solve.lp import Status
from pldc.solve.recourse.basis_inverse import BASIC, UNKNOWN, Statuses
from pldc.solve.recourse.choice import SAMPLED, WIDEST_COSTS
from pldc.solve.recourse.pivoting import PRIMAL_TOLERANCE
from pldc.solve.recourse.stored.bases import Bases
from pldc.solve.recourse.stored.basis_store import BasisStore
from pldc.solve.recourse.stored.kernel import run
from pldc.solve.recourse.stored.state import (
    ADMIT,
    DONE,
    ESTIMATE,
    FULL,
    GIVEN,
    REPRICE,
    RESUME,
    START,
    STUCK,
    UNWATCHED,
    Pass,
)
from pldc.solve.recourse.subproblem import ENOUGH_INFEASIBLE, Outcome, OutOfTime, Subproblem

# The kernel returns after about this much work, a few milliseconds, so that the clock can be read.
WORK_BETWEEN_CLOCKS = 5_000_000
# The limits on a block's bases, and the most numbers in those of all blocks. A pass starts with no more, and
# learns as many again.
_FEW_BASES, _MOST_BASES, _MOST_NUMBERS = 1000, 4000, 2_000_000
_BASES_AT_ONCE = 64


class Violation(NamedTuple):
    """A scenario's least violation in one block, and its slope in the point."""

    amount: float
    scenario: int
    slope: Vector


class StoredPass:
    """The stores of one second stage, whose W and q are the same in all scenarios. It is for one thread.

    It is made from data in the user's units, at a point (x, b), and its later points and its results are in
    the stage's. `bases` has a row for each scenario, and `room` multiplies what it may learn. Any method may
    raise LinAlgError, and then only `write_bases` is of further use.
    """

    def __init__(
        self,
        second: SecondStage,
        scenarios: Scenarios,
        tolerance: float,
        point: Vector,
        blocks: list[Block],
        bases: Statuses,
        stored: Bases | None,
        room: int = 1,
    ) -> None:
        self._second, self._blocks, b = second, blocks, second.inputs_of(point)
        self._parts = parts = [block.of(second.scaled) for block in blocks]
        stores: list[BasisStore] = []
        self._subproblem = cache(
            lambda block: Subproblem(parts[block], second.units, tolerance, stores[block].reference.status)
        )
        self.state = p = Pass()
        p.blocks, p.stores = len(blocks), np.zeros(len(blocks), np.int64)
        p.risk_level, p.risk_weight = (second.risk.level, second.risk.weight) if second.risk else (0, 0)
        p.point_width = padded(len(point))
        p.point, p.values = aligned_zeros(p.point_width), np.zeros(0)
        p.point[: len(point)] = point / second.units.parameters
        self.split(1, by_block=False)
        self.violations: list[Violation] = []
        """Those of the pass that is under way."""
        self._offered: set[tuple[int, int]] = set()
        self._reported: Indices = np.empty(0, np.int64)
        self._given, self._stores, self._steps = 0, stores, self._steps_to(b)
        known = bases[bases[:, 0] != UNKNOWN]
        for block in blocks:
            own = stored.in_block(block.variables) if stored else None
            self._add_store(known[:, block.variables], own, second.units.tightened(PRIMAL_TOLERANCE))
        self._priced = [store.reference for store in stores if store.reference.has_prices]
        costs = np.abs(second.scaled.costs_at(self._steps))
        self._highest_cost = WIDEST_COSTS * costs[costs > 0].min(initial=1)
        self._take_scenarios(second, scenarios, b, bases)
        self._seed()
        self._at_first = (
            [store.state.bases for store in self._stores],
            sum(store.numbers for store in self._stores),
        )
        self._is_settled, self._room = stored is not None, room

    def restate(self, second: SecondStage, scenarios: Scenarios, b: Vector, bases: Statuses) -> None:
        """Take up these scenarios, and the costs and T at b. `second` may have other `derived` values."""
        if scenarios is not self._scenarios or len(second.reshaping):
            self._take_scenarios(second, scenarios, b, bases)
        if self._priced and not np.array_equal(steps := self._steps_to(b), self._steps):
            self._steps = steps
            if np.abs(self._second.scaled.costs_at(steps)).max() > self._highest_cost:
                raise np.linalg.LinAlgError("the costs differ too widely")
            for reference in self._priced:
                reference.reprice(steps)
            if run(self.state.address, REPRICE):
                self._seed()

    def _take_scenarios(self, second: SecondStage, scenarios: Scenarios, b: Vector, bases: Statuses) -> None:
        p, count, self._scenarios, self._bases = self.state, len(scenarios), scenarios, bases
        p.scenario_values = np.ascontiguousarray(second.scaled_values(scenarios.values, b), float)
        p.value_width, p.statement = p.scenario_values.shape[1], p.statement + 1
        p.probabilities, p.weights = scenarios.weights.astype(float), scenarios.weights.astype(float)
        if count != p.scenarios:
            p.scenarios, p.order = count, np.arange(count)
        if count > len(p.values):
            p.values = aligned_zeros(count + -count % BUNCH)
            for store in self._stores:
                store.reserve(len(p.values))

    def columns_by_block(self, decisions: int) -> list[Indices]:
        """For each block, those of the point's first `decisions` columns that it holds."""
        held = (np.union1d(part.technology.indices, part.random_technology.columns) for part in self._parts)
        return [columns[columns < decisions] for columns in held]

    @property
    def is_worn(self) -> bool:
        """Whether it has learnt all that it has room for, or its reference has been of little use."""
        if not self.state.has_learnt:
            return False
        bases, numbers = self._at_first
        self.state.has_learnt = is_worn = (
            any(
                store.state.bases > count + self._room * _most_bases(store)
                for store, count in zip(self._stores, bases, strict=True)
            )
            or sum(store.numbers for store in self._stores) > numbers + self._room * _MOST_NUMBERS
            or (self._given > self.state.scenarios // 4 and not self._is_settled)
        )
        return is_worn

    @property
    def pivoted(self) -> int:
        """How often a scenario has had to pivot in a block."""
        return sum(store.state.pivoted for store in self._stores)

    @property
    def deepest(self) -> Violation:
        """Of the `violations`."""
        return max(self.violations, key=lambda each: each.amount)

    def split(self, groups: int, by_block: bool) -> None:
        """Have a cut for each of `groups` groups of scenarios, in each block or in all together."""
        p = self.state
        p.groups, p.etas = groups, groups * (p.blocks if by_block else 1)
        p.eta_of = np.arange(groups * p.blocks) % p.etas
        p.eta_values, p.slopes = np.zeros(p.etas), aligned_zeros(p.etas * p.point_width).reshape(p.etas, -1)

    def report(self, columns: Indices) -> None:
        """Have later passes keep each scenario's values of these columns, which are in order."""
        if not np.array_equal(columns, self._reported):
            for block, store in zip(self._blocks, self._stores, strict=True):
                store.reference.report(np.flatnonzero(np.isin(block.columns, columns)))
            self._reported = columns

    def reported(self) -> Matrix:
        """Those values after a pass: one row a scenario."""
        values = np.empty((self.state.scenarios, len(self._reported)))
        for block, store in zip(self._blocks if len(self._reported) else (), self._stores, strict=False):
            values[:, np.isin(self._reported, block.columns)] = store.state.reported_values[: len(values)]
        return values

    def solve(self, point: Vector, deadline: float = math.inf) -> None:
        """Make a pass, whose results are in `state` unless there are `violations`. Raises OutOfTime."""
        self.state.point[: len(point)] = point
        self.begin()
        self.finish(deadline, START)

    def finish(self, deadline: float, action: int = RESUME, enough: int = ENOUGH_INFEASIBLE) -> None:
        """Go on with the pass that is under way, as `solve` would, until it has `enough` violations."""
        p = self.state
        while len(self.violations) < enough:
            if time.monotonic() >= deadline:
                raise OutOfTime
            p.work_left = WORK_BETWEEN_CLOCKS
            if (outcome := run(p.address, action)) == DONE:
                return
            self.serve(outcome, deadline)
            action = RESUME

    def estimate(self, point: Vector) -> None:
        """Only the first step: `state` gets each η's lower bound from the stored bases, and its slope."""
        self.state.point[: len(point)] = point
        run(self.state.address, ESTIMATE)

    def begin(self) -> None:
        """Forget what HiGHS said in the last pass."""
        self.violations.clear()
        self._offered.clear()

    def serve(self, outcome: int, deadline: float) -> None:
        """Do what the kernel has returned for, so that it can resume. Raises OutOfTime."""
        store = self._stores[self.state.block]
        if outcome == UNWATCHED:
            store.watch_wanted()
        elif outcome == FULL:
            store.make_room()
        elif outcome == STUCK:
            self._ask_highs(self.state.block, self.state.scenario, deadline)

    def write_bases(self) -> None:
        """Bring each scenario's row of `bases` up to date."""
        for block, store in zip(self._blocks, self._stores, strict=True):
            scenarios = np.flatnonzero(store.state.chosen[: self.state.scenarios] >= 0)
            numbers, own = np.unique(store.state.chosen[scenarios], return_inverse=True)
            if len(lacking := scenarios[self._bases[scenarios, 0] == UNKNOWN]):
                self._bases[lacking] = self._typical()
            self._bases[np.ix_(scenarios, block.variables)] = store.statuses(numbers)[own]

    def used_bases(self) -> Bases:
        """The bases that have been optimal most often, as many as a pass may learn."""
        typical = self._typical()
        parts = [csr_array(np.empty((0, len(typical)), np.int8))]
        for block, store in zip(self._blocks, self._stores, strict=True):
            count = min(np.count_nonzero(store.uses), _most_bases(store))
            used = np.argsort(-store.uses, kind="stable")[:count]
            used = used[np.cumsum(store.lengths[used]) <= _MOST_NUMBERS // len(self._blocks)]
            for start in range(0, len(used), _BASES_AT_ONCE):
                statuses = store.statuses(used[start : start + _BASES_AT_ONCE])
                own = csr_array(statuses * (statuses != store.reference.status))
                parts.append(
                    csr_array(
                        (own.data, block.variables[own.indices], own.indptr), (len(statuses), len(typical))
                    )
                )
        differences = csr_array(vstack(parts))
        return Bases(typical, csr_array(differences[np.diff(differences.indptr) > 0]))

    def _typical(self) -> Statuses:
        typical = np.empty(self._bases.shape[1], np.int8)
        for block, store in zip(self._blocks, self._stores, strict=True):
            typical[block.variables] = store.reference.status
        return typical

    def _add_store(self, known: Statuses, stored: Bases | None, tolerance: float) -> None:
        block, may_enter = len(self._stores), (known == BASIC).any(axis=0)
        known = np.array(list({status.tobytes(): status for status in known}.values())).reshape(
            -1, known.shape[1]
        )
        if stored:
            may_enter[stored.differences.indices] = True
        references = stored.typical[None] if stored else known
        self._stores.append(
            store := BasisStore(self._parts[block], self._steps, tolerance, references, may_enter)
        )
        self.state.stores[block] = store.state.address
        self._admit(block, store.reference.status[None])
        for start in range(0, len(stored) - 1 if stored else 0, _BASES_AT_ONCE):
            assert stored is not None
            self._admit(block, stored.statuses(slice(start, start + _BASES_AT_ONCE)))
        self._admit(block, known)

    def _admit(self, block: int, bases: Statuses) -> list[int]:
        self.state.block = block
        return self._stores[block].admit(bases, partial(run, self.state.address, ADMIT))

    def _steps_to(self, b: Vector) -> Vector:
        """How far each price is from its base, in the stage's units. Any other parameter has zero."""
        steps = np.zeros(len(b))
        if pricing := self._second.pricing:
            units, at = self._second.inputs_of(self._second.units.parameters), pricing.prices
            steps[at] = (b[at] - pricing.base[at]) / units[at]
        return steps

    def _seed(self) -> None:
        """Give a basis from HiGHS, at the last point, to each store that has none which is dual feasible."""
        for block, store in enumerate(self._stores):
            for scenario in range(min(self.state.scenarios, SAMPLED)):
                if not store.state.bases and (basis := self._solve(block, scenario).basis) is not None:
                    self._admit(block, basis[None])
            if not store.state.bases:
                raise np.linalg.LinAlgError("no basis is dual feasible")

    def _solve(self, block: int, scenario: int, deadline: float = math.inf) -> Outcome:
        second, values = self._parts[block], self.state.scenario_values[[scenario]]
        point, subproblem = self.state.point[: second.technology.shape[1]], self._subproblem(block)
        push = np.asarray(second.technology @ point)
        push[second.varying_rows] += second.random_pushes(values, point)[0]
        lower, upper = second.row_ends(values, np.arange(len(push)))
        if second.pricing:
            subproblem.set_costs(second.costs_at(self._steps))
        return subproblem.solve(values[0], lower[0] - push, upper[0] - push, deadline)

    def _ask_highs(self, block: int, scenario: int, deadline: float) -> None:
        second, s, p = self._parts[block], self._stores[block].state, self.state
        outcome, values = self._solve(block, scenario, deadline), p.scenario_values[[scenario]]
        if outcome.status is Status.UNBOUNDED:
            raise np.linalg.LinAlgError("a scenario is unbounded, so no stored basis is dual feasible")
        if outcome.basis is not None and (block, scenario) not in self._offered:
            # Pivoting takes out what HiGHS's tolerance leaves, which a penalty would magnify.
            self._offered.add((block, scenario))
            if (basis := self._admit(block, outcome.basis[None])[0]) >= 0:
                s.chosen[scenario], s.failures[scenario] = basis, 0
                return
        if not len(s.given_slopes):
            s.given_slopes = np.zeros((len(p.values), p.point_width))
        slope = second.slope(values, outcome.duals[None], np.ones(1))
        s.given_slopes[scenario, : len(slope)] = slope
        s.chosen[scenario], s.values[scenario] = GIVEN, outcome.value
        if outcome.basis is None:
            self.violations.append(Violation(outcome.value, scenario, slope))
            return
        self._given, p.has_learnt = self._given + 1, True
        s.reported_values[scenario] = outcome.y[
            np.flatnonzero(np.isin(self._blocks[block].columns, self._reported))
        ]
        if self._bases[scenario, 0] == UNKNOWN:
            self._bases[scenario] = self._typical()
        self._bases[scenario, self._blocks[block].variables] = outcome.basis


def _most_bases(store: BasisStore) -> int:
    """Every pass reads them all. In a block with small factors, it is quicker to pivot to a rare one."""
    return min(max(len(store.state.factors), _FEW_BASES), _MOST_BASES)
