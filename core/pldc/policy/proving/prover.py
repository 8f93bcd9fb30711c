"""Proves a decision's true cost, and improves it until it is close enough to the true optimum.

1. One pass over the scenarios at the decision gives its true cost, which is an upper bound.
2. The master in the true costs, not the tie-broken ones, gives a lower bound.
3. While they are too far apart, the L-Shaped method goes on from there.

Everything here is in the minimising sense, and deadlines are on the clock of `time.monotonic`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pldc.arrays import Indices, Vector
from pldc.errors import SolverError
from pldc.model.stages import Stages
from pldc.policy.data import Measurement, PolicyData
from pldc.policy.stored_model import trusted_cuts
from pldc.solve.gaps import relative
from pldc.solve.l_shaped import LShaped
from pldc.solve.lp import Status
from pldc.solve.master.anchored_master import master_for
from pldc.solve.master.least_violation import least_violation, relaxed_to_admit
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime
from pldc.solve.solution import Priced, Solution

# A prover keeps so many cuts of its own between proofs, or as many as hold so many numbers.
_MOST_CUTS, _MOST_NUMBERS = 1000, 4_000_000
# A cut that lies this far above a true cost, relatively, is not a bound.
_INVALID_CUT = 1e-6
_MOST_RELAXATIONS = 8


@dataclass(frozen=True, eq=False)
class Findings:
    """What a proof found.

    `status` is optimal if `best` is within the gap, infeasible if no decision exists, and otherwise says why
    the proof stopped short.
    """

    status: Status
    x: Vector
    """The best decision. If none is known to be feasible, the given one, or the one that violates least."""
    measured: Measurement
    """x, on all the cuts."""
    given: Priced | None
    """The pass at the given decision; None if that misses the first stage, or if there was no time."""
    best: Priced | None
    """The pass at x; None unless x is feasible in every scenario."""
    bound: float
    passes: int
    prices: Vector | None = None


class Prover:
    """The solvers for one version's proofs. It belongs to one thread at a time.

    It keeps its scenarios' bases and its newest cuts for the next proof, and never changes the version.
    """

    def __init__(self, data: PolicyData, stages: Stages, recourse: Recourse) -> None:
        self._data = data
        self._stages = stages
        self._recourse = recourse
        self._stored = trusted_cuts(data, stages)
        self._master = master_for(stages.first, self._stored)
        self._room = min(_MOST_CUTS, _MOST_NUMBERS // stages.first.matrix.shape[1])

    def prove(
        self,
        x: Vector,
        b: Vector,
        gap: float,
        deadline: float,
        *,
        reported: Indices | None = None,
        prices: bool = False,
    ) -> Findings:
        """Price x at b, and solve on from it until the relative `gap` is met, or the deadline.

        `reported` are the second-stage columns whose values the passes keep.
        """
        self._forget_old_cuts()
        self._recourse.report(reported)
        passes_before, given, solution = self._recourse.passes, None, Solution(Status.LIMIT, np.empty(0))
        try:
            given = self._price(x, b, deadline)
            solution = self._solve_from(x, given, b, gap, deadline)
        except OutOfTime:
            pass
        except SolverError:
            solution = Solution(Status.FAILED, np.empty(0))
        best = solution.best or (given if given and given.cost < math.inf else None)
        x = best.x if best else solution.x if solution.status is Status.INFEASIBLE else x
        return Findings(
            status=Status.LIMIT if best and solution.status is Status.INFEASIBLE else solution.status,
            x=x,
            measured=self._measure(x, b),
            given=given,
            best=best,
            bound=-math.inf if math.isnan(solution.bound) else solution.bound,
            passes=self._recourse.passes - passes_before,
            prices=self._prices(x, b, deadline) if prices and solution.status is Status.OPTIMAL else None,
        )

    def _price(self, x: Vector, b: Vector, deadline: float) -> Priced | None:
        """The first pass. Its cut joins the pool, and its value puts the stored cuts to the test."""
        first, point = self._stages.first, np.concatenate([x, b])
        if not first.admits(x, b, self._recourse.tolerance):
            return None
        found = self._recourse.evaluate(point, deadline)
        cost = first.cost_of(x, b) + found.value
        # A cut that is new lies above all the stored ones.
        is_new = self._master.add_if_new(found.cut, point)
        if not is_new and math.isfinite(cost) and self._stored.bound_recourse:
            excess = self._stored.bound(point) - found.value
            if relative(excess, max(abs(cost), abs(found.value)), self._data.gap_floor) > _INVALID_CUT:
                # A release that did not scale its models could store such cuts. The proof does without.
                self._stored = self._stored[:0]
                self._master = master_for(first, self._stored)
                self._master.add(found.cut)
        return Priced(x, cost, found)

    def _solve_from(
        self, x: Vector, given: Priced | None, b: Vector, gap: float, deadline: float
    ) -> Solution:
        """An infeasible solution holds the decision that violates least."""
        first, master = self._stages.first, self._master
        for _ in range(_MOST_RELAXATIONS):
            known, solver = len(master.cuts), LShaped(self._stages, self._recourse, master, centre=x)
            solution = solver.solve(b, gap, floor=self._data.gap_floor, start=given, deadline=deadline)
            if master is not self._master:
                self._master.add(master.cuts[known:])
            if solution.status is not Status.INFEASIBLE:
                return solution
            # Only the elastic problem's optimum can show that no decision exists.
            least = least_violation(first, self._master.cuts, self._data.guard.cost, b, deadline)
            if least is None:
                break
            if self._measure(least.x, b).violations:
                return Solution(Status.INFEASIBLE, least.x)
            # There is one within the tolerance. Rows that give way by that much still give a lower bound.
            x, master = least.x, master_for(*relaxed_to_admit(first, self._master.cuts, least.x, b))
        return Solution(Status.LIMIT, np.empty(0))

    def _measure(self, x: Vector, b: Vector) -> Measurement:
        guard = replace(self._data.guard, first=self._stages.first, cuts=self._master.cuts)
        return replace(self._data, guard=guard).measure(x, b)

    def _prices(self, x: Vector, b: Vector, deadline: float) -> Vector | None:
        """The master's duals, and for a price also its weights times x and the expected second stage."""
        if self._master.solve(b, deadline=deadline).status is not Status.OPTIMAL:
            return None
        first, second = self._stages.first, self._stages.second
        prices = first.at_prices(b).prices(self._master.affine_map()[1])
        if first.pricing:
            prices += first.pricing.slope(x)
        if second and second.pricing:
            columns = np.flatnonzero(np.diff(second.pricing.weights.indptr))
            expected = np.zeros(len(second.columns))
            self._recourse.report(columns)
            try:
                found = self._recourse.evaluate(np.concatenate([x, b]), deadline)
            except (OutOfTime, SolverError):
                return None
            expected[columns] = self._recourse.scenarios.weights @ found.reported
            prices += second.pricing.slope(expected)
        return prices

    def _forget_old_cuts(self) -> None:
        own = self._master.cuts[len(self._stored) :]
        if len(own) > self._room:
            self._master = master_for(
                self._stages.first, self._stored.joined(own[len(own) - self._room // 2 :])
            )
