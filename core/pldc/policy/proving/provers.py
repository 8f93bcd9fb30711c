"""The ladder's last step: one version's provers, and their findings in the model's own terms."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pldc.answer_fields import Proof, RecourseSummary
from pldc.arrays import Indices, Vector
from pldc.compiled.compiling import compile_entries
from pldc.errors import OptionError, suggestion
from pldc.model.patterns import matching
from pldc.model.stages import Stages
from pldc.policy.data import PolicyData
from pldc.policy.kernel import layout as at
from pldc.policy.price_check import PriceCheck
from pldc.policy.proving.prover import Prover
from pldc.policy.proving.request import ProofRequest
from pldc.policy.reading import Proven
from pldc.policy.stored_model import stages_and_recourse
from pldc.solve.gaps import relative_gap
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Priced

_STATUSES = {Status.OPTIMAL: at.OK, Status.INFEASIBLE: at.INFEASIBLE}
_MOST_IDLE = 8


@dataclass(frozen=True)
class Judgement:
    """A decision held to the true optimum, in the model's own sense. What is not known is None."""

    feasible: bool | None
    """Whether it meets the first stage and every scenario."""
    violation: float
    objective: float | None
    """Its true cost, if it is feasible."""
    bound: float | None
    gap: float | None
    """Between `objective` and `bound`, as a proof's is."""
    solvable: bool | None
    """Whether any decision exists at this input."""
    complete: bool
    """False if the deadline, or a solver's failure, cut the work short."""


class Provers:
    """The provers of one version, made on first need. Safe from several threads: each borrows its own.

    The first use reads the version's model, and raises CorruptPolicyError if it holds none.
    """

    def __init__(self, data: PolicyData) -> None:
        self._data = data
        self._idle: list[Prover] = []

    def load(self) -> None:
        """Read the model and compile the pass, which no deadline can cut short."""
        _ = self._model

    def warm(self) -> None:
        """Have a prover that has made one proof, so that every scenario has a basis to start from."""
        pldc = self._data.pldc
        with self._borrowed() as prover:
            prover.prove(pldc.anchor_y[0, :-1], pldc.anchor_b[0], math.inf, math.inf)

    def prove(
        self, quick: Vector, request: ProofRequest, deadline: float, prices: bool
    ) -> tuple[Vector, Vector | None, Proven]:
        """From a quick answer's workspace to the proven answer's, with its prices and its proof.

        Raises:
            OptionError: One of the request's patterns matches no second-stage column.
            ParameterError: The model is unbounded at the input's prices.
        """
        decisions, inputs = at.decisions_and_inputs(
            len(self._data.record.outputs), len(self._data.record.parameters)
        )
        x, b, reported = quick[decisions], quick[inputs], self._columns(request.recourse)
        with self._borrowed() as prover:
            found = prover.prove(x, b, request.gap, deadline, reported=reported, prices=prices)
        if found.status is Status.UNBOUNDED and self._data.has_prices:
            raise PriceCheck(self._data).refusal(b)
        measured, workspace = found.measured, quick[: inputs.stop].copy()
        proof = self._proof(found.best, found.bound, found.passes)
        status = _STATUSES.get(found.status, at.UNFINISHED)
        # The solver stops where rounding hides any gain, which may be short of the gap.
        is_short = measured.violations or proof.gap is None or proof.gap > request.gap
        workspace[at.STATUS] = at.UNFINISHED if status == at.OK and is_short else status
        workspace[at.FEASIBLE] = not measured.violations
        if status == at.INFEASIBLE or not np.array_equal(found.x, x):
            workspace[decisions], workspace[at.SOURCE] = found.x, at.MASTER
        workspace[[at.VIOLATION, at.ETA, at.OBJECTIVE]] = (
            measured.max_violation,
            measured.eta,
            measured.objective,
        )
        recourse = self._summaries(reported, found.best) if reported is not None and found.best else None
        return workspace, found.prices, Proven(proof, recourse, measured.violations)

    def judge(self, x: Vector, b: Vector, accuracy: float, deadline: float = math.inf) -> Judgement:
        """Hold any decision to the optimum at b, which is found to within `accuracy`, relatively."""
        first, tolerance = self._data.guard.first, self._data.record.feasibility_tolerance
        violation, is_admitted = first.violation(x, b), first.admits(x, b, tolerance)
        with self._borrowed() as prover:
            start = np.clip(x, first.lower, first.upper) if is_admitted else x
            found = prover.prove(start, b, accuracy, deadline)
        if found.given:
            violation = max(violation, found.given.scenarios.violation)
        feasible = found.given.cost < math.inf if found.given else None if is_admitted else False
        proof = self._proof(found.given if feasible else None, found.bound, found.passes)
        solvable = True if found.best else False if found.status is Status.INFEASIBLE else None
        return Judgement(
            feasible, violation, proof.objective, proof.bound, proof.gap, solvable, found.status in _STATUSES
        )

    @cached_property
    def _model(self) -> tuple[Stages, Recourse]:
        stages, recourse = stages_and_recourse(self._data)
        recourse.fork().compile()
        compile_entries("pldc.solve")
        return stages, recourse

    def _proof(self, priced: Priced | None, bound: float, passes: int) -> Proof:
        sense, cost = self._data.guard.first.sense, priced.cost if priced else math.inf
        # A decision that is feasible only within the tolerance can cost a hair less than the optimum.
        bound = min(bound, cost)
        figures = sense * cost + 0.0, sense * bound + 0.0, relative_gap(cost, bound, self._data.gap_floor)
        objective, known_bound, gap = (figure if math.isfinite(figure) else None for figure in figures)
        return Proof(objective, known_bound, gap, passes)

    def _columns(self, patterns: tuple[str, ...]) -> Indices | None:
        second = self._model[0].second
        if second is None or not patterns:
            return None
        chosen = np.zeros(len(second.columns), bool)
        for pattern in patterns:
            if not (matches := matching(second.columns, pattern)).any():
                hint = suggestion(pattern, second.columns)
                raise OptionError(f'"{pattern[:200]}" matches no second-stage column.{hint}', "recourse")
            chosen |= matches
        return np.flatnonzero(chosen)

    def _summaries(self, columns: Indices, best: Priced) -> dict[str, RecourseSummary]:
        (stages, recourse), values = self._model, best.scenarios.reported + 0.0
        names = stages.second.columns if stages.second else ()
        low, high = values.min(axis=0), values.max(axis=0)
        mean = np.clip(np.average(values, axis=0, weights=recourse.scenarios.weights), low, high)
        rows = np.column_stack([mean, low, high]).tolist()
        return {names[j]: RecourseSummary(*row) for j, row in zip(columns, rows, strict=True)}

    @contextmanager
    def _borrowed(self) -> Iterator[Prover]:
        try:
            prover = self._idle.pop()
        except IndexError:
            stages, recourse = self._model
            prover = Prover(self._data, stages, recourse.fork())
        yield prover
        if len(self._idle) < _MOST_IDLE:
            self._idle.append(prover)
