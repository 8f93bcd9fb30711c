"""The ladder's last step: one version's provers, and their findings in the model's own terms."""

import dataclasses
import math
import time
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from pldc.answer_fields import Proof, RecourseSummary
from pldc.arrays import Indices, Matrix, Vector
from pldc.errors import OptionError, ParameterError, SolverError, suggestion
from pldc.model.distribution import Scenarios
from pldc.model.patterns import matching
from pldc.model.stages import Stages
from pldc.policy.answering.findings import Findings
from pldc.policy.answering.idle import Idle
from pldc.policy.answering.judgement import Judgement
from pldc.policy.answering.lazy_proof import LazyProof
from pldc.policy.answering.price_check import PriceCheck
from pldc.policy.answering.prover import Prover
from pldc.policy.answering.request import Request
from pldc.policy.data.own_scenarios import OwnScenarioModel
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.policy.kernel.answer import Answer
from pldc.policy.kernel.evaluator import Evaluator
from pldc.solve.gaps import relative_gap
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime


class ProofStep:
    """The provers of one version, made on first need. Safe from several threads: each borrows its own.

    The first use reads the version's model, and raises CorruptPolicyError if it holds none.
    """

    def __init__(self, data: PolicyData, kernel: Evaluator) -> None:
        self._data, self._kernel, self._sense = data, kernel, data.guard.first.sense
        self._idle = Idle(self._new_prover)
        self._idle_for_own = Idle(self._new_prover_for_own)
        self.needs_start = data.has_pool
        """Whether proofs are much quicker from the tie-broken master's decision. `load` finds that out."""

    def load(self, scenarios: Scenarios | None = None) -> None:
        """Have a prover that has read the model and made a proof, so that nothing is left to compile."""
        if ("_own_model" if scenarios else "_model") not in vars(self):
            self._pool(scenarios).warm(1, lambda _: None)

    def warm(self, count: int) -> None:
        """Have `count` provers idle."""
        self._idle.warm(count, lambda _: None)
        if self._lazy:
            self._lazy.warm(count)

    def prove(self, answer: Answer, request: Request, deadline: float, briefly: bool) -> Answer:
        """The answer with its proof, or a better one if it is not within the request's gap.

        An answer that the kernel has left unfinished may come without its measures.

        Raises:
            OptionError: One of the request's patterns matches no second-stage column.
            ParameterError: The model is unbounded at the input's prices.
        """
        assert request.gap is not None
        reported, b = self.columns(request.recourse), answer.inputs
        lazy = None if request.prices or time.monotonic() >= deadline else self._lazy
        if lazy and (attempt := lazy.attempt(answer, request.gap, deadline, briefly)):
            best, bound = attempt
            return best.with_status("ok", proof=self._proof(self._sense * best.estimated_objective, bound, 0))
        is_too_long = briefly and (self.needs_start or reported is not None)
        prover = None if is_too_long else self._borrow(request.scenarios, b, briefly)
        if prover is None or time.monotonic() >= deadline:
            found = Findings(Status.LIMIT, np.empty(0))
        else:
            eta = self._sense * (answer.eta or 0.0) if answer.status == "ok" else None
            found = prover.prove(answer.values, eta, b, request.gap, deadline, briefly)
        if found.status is Status.UNBOUNDED and self._data.has_prices:
            raise PriceCheck(self._data).refusal(b)
        if found.status is Status.UNBOUNDED and (request.scenarios or len(self._model[0].reshaping)):
            raise ParameterError(
                "the model is unbounded at this request: some column pays to grow for ever.", "b"
            )
        if prover and abs(found.cost) < math.inf:
            answer = self._with_decision(prover, found, answer, request, reported, deadline)
        elif prover and (found.passes or found.status is Status.INFEASIBLE):
            answer = answer.with_decision(found.x, prover.measure(found.x, b))
        elif request.scenarios:
            # The stored cuts say nothing of these scenarios.
            answer = self._kernel.best_so_far(b)
            none = self._data.guard.cuts[:0]
            answer = answer.with_decision(answer.values, self._data.measure(answer.values, b, none))
        elif answer.status == "deadline" and not answer.cause:
            answer = self._kernel.best_so_far(b)
        if prover:
            self._pool(request.scenarios).give_back(prover)
        proof = self._proof(found.cost if answer.feasible else math.inf, found.bound, found.passes)
        # The solver stops where rounding hides any gain, which may be short of the gap.
        if found.status is Status.OPTIMAL and proof.gap is not None and proof.gap <= request.gap:
            return answer.with_status("ok", proof=proof)
        if found.status is Status.INFEASIBLE:
            return answer.with_status("infeasible", proof=proof)
        is_late = briefly or time.monotonic() >= deadline
        return answer.with_status("deadline", "timeout" if is_late else "solver", proof)

    def estimate(self, answer: Answer, request: Request, deadline: float, briefly: bool) -> Answer | None:
        """The unproven answer of a version that has no pool: optimal on its bases. None if none was found."""
        b, estimated = answer.inputs, None
        if time.monotonic() >= deadline or not (prover := self._borrow(request.scenarios, b, briefly)):
            return None
        found = prover.estimate(b, deadline, briefly)
        if found and (revised := self._kernel.revise(answer, found.x, found.recourse, found.cost)).feasible:
            slopes = prover.marginal_costs(found.x, b, deadline) if request.prices else None
            estimated = revised.with_marginal_costs(slopes)
        self._pool(request.scenarios).give_back(prover)
        return estimated

    def judge(
        self, x: Vector, b: Vector, accuracy: float, deadline: float, scenarios: Scenarios | None
    ) -> Judgement:
        """Hold any decision to the optimum at b, which is found to within `accuracy`, relatively."""
        prover = self._borrow(scenarios, b, briefly=False)
        assert prover is not None
        try:
            given = prover.evaluate(x, b, deadline)
        except (OutOfTime, SolverError):
            return Judgement(None, self._data.guard.first.violation(x, b), None, None, None, None, False)
        found = prover.prove(x, None, b, accuracy, deadline)
        self._pool(scenarios).give_back(prover)
        proof, is_solvable = self._proof(given.cost, found.bound, 0), min(given.cost, found.cost) < math.inf
        return Judgement(
            given.cost < math.inf,
            given.violation,
            proof.objective,
            proof.bound,
            proof.gap,
            solvable=True if is_solvable else False if found.status is Status.INFEASIBLE else None,
            complete=found.status in (Status.OPTIMAL, Status.INFEASIBLE),
        )

    def columns(self, patterns: tuple[str, ...]) -> Indices | None:
        """The second-stage columns that match. Raises OptionError for a pattern that matches none."""
        if not patterns or (second := self._model[0].second) is None:
            return None
        chosen = np.zeros(len(second.columns), bool)
        for pattern in patterns:
            if not (matches := matching(second.columns, pattern)).any():
                hint = suggestion(pattern, second.columns)
                raise OptionError(f'"{pattern[:200]}" matches no second-stage column.{hint}', "recourse")
            chosen |= matches
        return np.flatnonzero(chosen)

    @cached_property
    def _model(self) -> tuple[Stages, Recourse]:
        stages, recourse = stages_and_recourse(self._data)
        recourse.compile()
        return stages, recourse

    @cached_property
    def _lazy(self) -> LazyProof | None:
        data = self._data
        if data.record.has_recourse or not data.has_cells or data.likely_rows is None:
            return None
        # The kernel's tolerances are too wide for the tiny rows of a version that was stored without units.
        lacks_units = data.guard.first.units.are_ones and not self._model[0].first.units.are_ones
        return None if lacks_units else LazyProof(data, self._kernel, data.likely_rows)

    def _new_prover(self) -> Prover:
        """Each starts from the scenarios' bases that the one before has found."""
        stages, recourse = self._model
        prover = Prover(self._data, stages, recourse.fork())
        prover.warm()
        recourse.bases[:], self.needs_start = prover.recourse.bases, prover.needs_start
        return prover

    @cached_property
    def _own_model(self) -> OwnScenarioModel:
        return OwnScenarioModel(self._data)

    def _new_prover_for_own(self) -> Prover:
        prover = Prover(self._data, self._own_model.stages, self._own_model.recourse(), takes_scenarios=True)
        prover.recourse.compile()
        prover.warm()
        return prover

    def _pool(self, scenarios: Scenarios | None) -> Idle[Prover]:
        return self._idle_for_own if scenarios else self._idle

    def _borrow(self, scenarios: Scenarios | None, b: Vector, briefly: bool) -> Prover | None:
        """A prover on these scenarios, or on the version's. `briefly` allows only one that is ready."""
        if scenarios is None:
            return self._idle.take() if briefly else self._idle.take_or_make()
        if briefly:
            return None
        prover = self._idle_for_own.take_or_make()
        if prover.given is not scenarios:
            prover.take_scenarios(*self._own_model.on(scenarios), b)
            prover.given = scenarios
        return prover

    def _with_decision(
        self,
        prover: Prover,
        found: Findings,
        answer: Answer,
        request: Request,
        reported: Indices | None,
        deadline: float,
    ) -> Answer:
        """The answer with a decision that met every scenario, and with what was asked for beside it."""
        x, b = found.x, answer.inputs
        # The pass's own cut is exact there.
        answer = self._kernel.revise(answer, x, found.recourse, found.cost)
        if not answer.feasible:  # Perhaps only by a stored cut that the prover does not trust.
            measured = dataclasses.replace(prover.measure(x, b), eta=found.recourse, objective=found.cost)
            answer = answer.with_decision(x, measured)
        if request.prices and found.status is Status.OPTIMAL:
            answer = answer.with_marginal_costs(prover.marginal_costs(x, b, deadline))
        if (
            reported is not None
            and answer.feasible
            and (values := prover.second_stage(x, b, reported)) is not None
        ):
            answer = replace(answer, recourse=self._summaries(reported, values, prover.recourse.scenarios))
        return answer

    def _proof(self, cost: float, bound: float, passes: int) -> Proof:
        # A decision that is feasible only within the tolerance can cost a hair less than the optimum.
        sense, bound = self._sense, min(bound, cost)
        gap = relative_gap(cost, bound, self._data.gap_floor)
        return Proof(
            sense * cost + 0.0 if math.isfinite(cost) else None,
            sense * bound + 0.0 if math.isfinite(bound) else None,
            gap if gap < math.inf else None,
            passes,
        )

    def _summaries(
        self, columns: Indices, values: Matrix, scenarios: Scenarios
    ) -> dict[str, RecourseSummary]:
        second, low, high = self._model[0].second, values.min(axis=0), values.max(axis=0)
        names = second.columns if second else ()
        mean = np.clip(np.average(values, axis=0, weights=scenarios.weights), low, high)
        rows = (np.column_stack([mean, low, high]) + 0.0).tolist()
        return {names[j]: RecourseSummary(*row) for j, row in zip(columns, rows, strict=True)}
