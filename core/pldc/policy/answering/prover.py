"""Proves a decision's true cost, and improves it until it is close enough to the true optimum.

A pass over the scenarios gives a decision's true cost, which is an upper bound. A master in the true costs,
not the tie-broken ones, gives a lower bound. While they are too far apart, the search goes on:

1. in one compiled loop, where passes go from stored bases, and otherwise by the L-Shaped method;
2. where some columns must be whole and that loop's tree has grown large, by HiGHS's search of its master;
3. in the extensive form, once passes have not paid. Training measures whether a version should start here,
   and a tree that keeps failing is passed over;
4. by the L-Shaped method, for whatever is left. Only that can show that an input has no solution; or, with
   whole columns, the extensive form's least violation.

Everything here is in the minimising sense, and deadlines are on the clock of `time.monotonic`.
"""

import math
import time

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.distribution import Scenarios
from pldc.model.stages import Stages
from pldc.policy.answering.backoff import Backoff
from pldc.policy.answering.extensive_proof import ExtensiveProof
from pldc.policy.answering.findings import Findings
from pldc.policy.answering.l_shaped_proof import LShapedProof
from pldc.policy.data.policy_data import Measurement, PolicyData
from pldc.policy.data.stored_model import trusted_cuts
from pldc.solve.benders.benders import Benders, Ending, Start
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.true_cost import Evaluated, true_cost

# A pool with more slopes than this is slower to read than cuts from the stored bases are to make.
_MANY_SLOPES = 30_000
# Passes get this many times the extensive form's usual time, and no less than these seconds.
_PATIENCE, _LEAST_PATIENCE = 10, 0.05
# The same for the compiled tree, and then for HiGHS on its master.
_PATIENCE_FOR_A_TREE = 3
# What that time is taken to be for a MIP, where training has not measured it.
_UNTIMED_MIP = 1.0
_UNFINISHED = (Status.LIMIT, Status.FAILED)
_CUT_SHORT = (Ending.STALLED, Ending.OUT_OF_TIME)


class Prover:
    """The solvers for one version's proofs. It belongs to one thread at a time.

    It keeps the bases that it meets for the next proof, and the newest cuts where they hold there. It never
    changes the version. One that `takes_scenarios` uses none of the version's cuts.
    """

    def __init__(
        self, data: PolicyData, stages: Stages, recourse: Recourse, takes_scenarios: bool = False
    ) -> None:
        self._data, self._stages, self.recourse = data, stages, recourse
        cuts = Cuts.none(stages.first.matrix.shape[1]) if takes_scenarios else trusted_cuts(data, stages)
        has_prices = bool(stages.second and stages.second.pricing)
        self._has_pool = data.has_pool and not takes_scenarios
        self._keeps_cuts = not (
            takes_scenarios or len(stages.reshaping) or (has_prices and not data.has_pool)
        )
        """Whether the L-Shaped method's cuts outlast a proof. If not, each has the stages at its own b."""
        self._l_shaped, self._stored = LShapedProof(data, stages, recourse, cuts), cuts
        self._extensive = ExtensiveProof(data, stages, recourse)
        self.given: Scenarios | None = None
        """For its borrowers: the request's scenarios from which it last took its own."""
        self._benders: Benders | None = None
        self._last: Benders | Master | None = None
        """The master that gave the last proof's bound."""
        self._met: Cuts | None = None
        """The cuts that the last proof ended with, if it went as far as the last step."""
        self._is_whole, self._tree = len(stages.first.integers) > 0, Backoff()
        timed = data.record.speed.highs_seconds if data.record.speed else None
        self._highs_seconds = _UNTIMED_MIP if timed is None and self._is_whole else timed
        # An extensive form of other scenarios has to be built first.
        self._starts_at_extensive = data.record.starts_at == "extensive" and (
            self._is_whole or not takes_scenarios
        )

    @property
    def needs_start(self) -> bool:
        """Whether a proof is much quicker from a good decision, which the tie-broken master can give."""
        return (
            self._benders is None and self._keeps_cuts and not (self._starts_at_extensive or self._is_whole)
        )

    def warm(self) -> None:
        """Make one proof, so that the scenarios and the master have a basis, and all is compiled."""
        (x, b), second = self._data.doubtful_anchor, self._stages.second
        if (given := self.evaluate(x, b)).scenarios is None:
            self.recourse.evaluate(np.append(x, b))
        if given.refutes(self._stored, b, self._data.gap_floor):
            self._drop_stored_cuts()
        if self.recourse.stored_pass() or not second:
            cuts, known = self._stored, self._data.whole_answers
            is_few = self._has_pool and cuts.bound_recourse and cuts.slopes.size <= _MANY_SLOPES
            typical = None if is_few and cuts.anchors is None else np.append(x, b)
            self._benders = Benders(self._stages, cuts, self.recourse, typical, known)
        if self.needs_start:
            self._l_shaped.master.warm(b)
        gap = math.inf if self.needs_start else 1.0 if self._is_whole else self._data.default_gap
        self.prove(x, None, b, gap, math.inf)

    def take_scenarios(self, stages: Stages, scenarios: Scenarios, b: Vector) -> None:
        """Prove on these from now on. The stages may differ in what counts with the scenarios' mean."""
        assert stages.second is not None
        self._stages = stages
        if self._highs_seconds:
            self._highs_seconds *= len(scenarios) / len(self.recourse.scenarios)
        self.recourse.take_scenarios(stages.second, scenarios, b)
        self._extensive.restate(stages)
        if self._benders:
            self._benders.take_scenarios(stages.first)

    def evaluate(self, x: Vector, b: Vector, deadline: float = math.inf) -> Evaluated:
        """The true cost of any decision. Raises OutOfTime or SolverError."""
        return true_cost(self._stages.first, self.recourse, x, b, deadline)

    def prove(
        self, x: Vector, eta: float | None, b: Vector, gap: float, deadline: float, briefly: bool = False
    ) -> Findings:
        """Solve at b from x, until the relative `gap` is met, or the deadline.

        `eta` is the stored cuts' value at x, if x is known to meet the first stage and to be good on them.
        `briefly` allows only what is short enough for an event loop.
        """
        found, ending, self._last = Findings(Status.LIMIT, x), Ending.STALLED, None
        self._met = None
        if self._benders and not self._starts_at_extensive and (briefly or self._tree.is_due()):
            start = None if eta is None else Start(x, eta)
            found, ending = self._compiled(self._benders, start, x, b, gap, deadline, briefly)
            if self._is_whole and ending in (Ending.CLOSED, Ending.STALLED):
                self._tree.note(has_failed=ending is Ending.STALLED)
        if briefly or ending in (Ending.CLOSED, Ending.OUT_OF_TIME):
            return found
        if self._is_whole:
            if (found := self._by_extensive_form(found, b, gap, deadline)).cost == math.inf:
                found, self._met = self._extensive.without_solution(found, b, deadline)
            return found
        if self._highs_seconds is not None and self.needs_start and ending is Ending.STALLED:
            found = self._by_l_shaped(found, b, gap, self._patient_until(_PATIENCE, deadline))
        has_extensive = self._starts_at_extensive or self._highs_seconds is not None
        if has_extensive and ending is Ending.STALLED and found.status in _UNFINISHED:
            found = self._by_extensive_form(found, b, gap, deadline)
        return self._by_l_shaped(found, b, gap, deadline) if found.status in _UNFINISHED else found

    def estimate(self, b: Vector, deadline: float, briefly: bool) -> Findings | None:
        """The decision that is optimal on the stored bases, with its cost on them. None if none was found.

        Where second-stage costs vary, too few bases outlast a request to go by.
        """
        data, second, self._last = self._data, self._stages.second, self._benders
        if not self._benders or (second and second.pricing) or (self._is_whole and self._starts_at_extensive):
            return None
        found = self._benders.estimate(b, data.default_gap, data.gap_floor, deadline, briefly)
        return Findings(Status.OPTIMAL, *found) if found else None

    def measure(self, x: Vector, b: Vector) -> Measurement:
        """Hold a decision to the first stage, and to the cuts that are known to hold for the last proof."""
        cuts = self._l_shaped.master.cuts if self._keeps_cuts else self._stored
        return self._data.measure(x, b, self._met or cuts, self._stages.first)

    def second_stage(self, x: Vector, b: Vector, columns: Indices) -> Matrix | None:
        """These columns in each scenario, at a decision that a proof has just found to be feasible."""
        self.recourse.report(columns)
        try:
            found = self.recourse.evaluate(np.concatenate([x, b]))
        finally:
            self.recourse.report(None)
        return found.reported if math.isfinite(found.value) else None

    def marginal_costs(self, x: Vector, b: Vector, deadline: float) -> Vector | None:
        """Those of the last proof's bound. A second-stage price adds its weights times the mean columns."""
        second = self._stages.second
        pricing = second.pricing if second else None
        if (
            self._last is None
            or self._is_whole
            or len(self._stages.reshaping)
            or (second and pricing and second.risk)
        ):
            return self._extensive.marginal_costs(x, b, deadline)
        if (slopes := self._last.marginal_costs(b, deadline)) is None or second is None or pricing is None:
            return slopes
        columns, means = np.flatnonzero(np.diff(pricing.weights.indptr)), np.zeros(len(second.columns))
        if (values := self.second_stage(x, b, columns)) is None:
            return None
        means[columns] = self.recourse.scenarios.weights @ values
        return slopes + pricing.slope(means)

    def _patient_until(self, patience: float, deadline: float) -> float:
        if self._highs_seconds is None:
            return deadline
        return min(deadline, time.monotonic() + max(patience * self._highs_seconds, _LEAST_PATIENCE))

    def _drop_stored_cuts(self) -> None:
        self._l_shaped.drop_stored_cuts()
        self._stored = self._stored[:0]

    def _compiled(
        self,
        benders: Benders,
        start: Start | None,
        x: Vector,
        b: Vector,
        gap: float,
        deadline: float,
        briefly: bool,
    ) -> tuple[Findings, Ending]:
        until = self._patient_until(_PATIENCE_FOR_A_TREE, deadline) if self._is_whole else deadline
        ending, self._last = benders.solve(b, gap, self._data.gap_floor, start, until, briefly), benders
        if self._is_whole and not briefly and ending in _CUT_SHORT:
            ending = benders.solve_on_by_highs(self._patient_until(_PATIENCE_FOR_A_TREE, deadline))
            if ending in _CUT_SHORT:
                ending = Ending.STALLED if time.monotonic() < deadline else Ending.OUT_OF_TIME
        cost, recourse, bound, passes = benders.figures
        if ending is Ending.REFUTED:
            self._drop_stored_cuts()
            self._benders, bound = None, -math.inf
        if (
            self._is_whole
            and cost < math.inf
            and not self._stages.first.admits(benders.x, b, self.recourse.tolerance)
        ):
            # A large coefficient has magnified what rounding changed.
            cost, bound, ending = math.inf, -math.inf, Ending.STALLED
        status = Status.OPTIMAL if ending is Ending.CLOSED else Status.LIMIT
        return Findings(
            status, benders.x.copy() if cost < math.inf else x, cost, recourse, bound, passes
        ), ending

    def _by_extensive_form(self, so_far: Findings, b: Vector, gap: float, deadline: float) -> Findings:
        self._last = None
        return self._extensive.prove(so_far, b, gap, deadline)

    def _by_l_shaped(self, so_far: Findings, b: Vector, gap: float, deadline: float) -> Findings:
        proof = self._l_shaped
        if not self._keeps_cuts:
            stages = self._stages.at(b)
            proof = LShapedProof(self._data, stages, self.recourse.fork(stages.second), self._stored)
        found = proof.prove(so_far, b, gap, deadline)
        self._last, self._met = proof.master if self._keeps_cuts else None, proof.master.cuts
        return found
