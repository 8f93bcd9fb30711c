"""Reads a workspace: gives the kernel's numbers their names, and the model's own sense."""

from typing import NamedTuple, TypeVar

import numpy as np
from msgspec import UNSET

from pldc.answer_fields import AnswerFields, Proof, RecourseSummary, Source, Status
from pldc.arrays import Vector
from pldc.policy.data import PolicyData
from pldc.policy.kernel import layout as at

Fields = TypeVar("Fields", bound=AnswerFields)

# An answer that is handed out while it is unfinished has run out of time.
STATUSES: dict[float, Status] = {
    at.OK: "ok",
    at.INFEASIBLE: "infeasible",
    at.UNREPAIRED: "unrepaired",
    at.UNFINISHED: "deadline",
}
SOURCES: dict[float, Source] = {at.PLDC: "pldc", at.PIECE: "piece", at.MASTER: "master"}


class Proven(NamedTuple):
    """What a proof adds to a workspace."""

    proof: Proof
    recourse: dict[str, RecourseSummary] | None = None
    violations: dict[str, float] | None = None
    """On the proof's own cuts too. None if there was no proof after all."""


class WorkspaceReader:
    """The names and the sense of one version's answers."""

    def __init__(self, data: PolicyData, version: int | None) -> None:
        self.record = record = data.record
        self.decisions, self.inputs = at.decisions_and_inputs(len(record.outputs), len(record.parameters))
        self._data = data
        self._version = version
        self._ranges = data.accepted_ranges
        self._sense = data.guard.first.sense
        self._parameters = tuple(parameter.name for parameter in record.parameters)

    def in_own_sense(self, cost: float) -> float:
        """A cost of the minimisation as the model states it, and never -0.0."""
        return self._sense * cost + 0.0

    def out_of_range(self, workspace: Vector) -> list[str]:
        """The parameters that are outside their trained range."""
        if not workspace.item(at.OUTSIDE):
            return []
        b, (low, high) = workspace[self.inputs], self._ranges
        return [self._parameters[i] for i in np.flatnonzero((b < low) | (b > high))]

    def violations(self, workspace: Vector, proven: Proven | None) -> dict[str, float]:
        """By how much x misses each row, bound and feasibility cut that it does not meet."""
        if proven and proven.violations is not None:
            return proven.violations
        return self._data.measure(workspace[self.decisions], workspace[self.inputs]).violations

    def named_prices(self, prices: Vector) -> dict[str, float]:
        """The minimisation's prices by parameter, in the model's own sense."""
        return dict(zip(self._parameters, (self._sense * prices + 0.0).tolist(), strict=True))

    def fields(
        self,
        kind: type[Fields],
        workspace: Vector,
        prices: Vector | None,
        proven: Proven | None,
    ) -> Fields:
        """The whole answer, from one reading."""
        record, sense = self.record, self._sense
        numbers = workspace[: self.inputs.start].tolist()
        feasible = numbers[at.FEASIBLE] > 0
        return kind(
            policy=record.name,
            version=self._version,
            model_id=record.model_id,
            status=STATUSES[numbers[at.STATUS]],
            feasible=feasible,
            max_violation=numbers[at.VIOLATION],
            # The lengths are equal by construction, and `strict` would cost a tenth of the whole.
            x=dict(zip(record.outputs, numbers[at.X :])),  # noqa: B905
            eta=sense * numbers[at.ETA] + 0.0 if record.has_recourse else None,
            estimated_objective=sense * numbers[at.OBJECTIVE] + 0.0,
            source=SOURCES[numbers[at.SOURCE]],
            out_of_range=self.out_of_range(workspace) if numbers[at.OUTSIDE] else [],
            prices=None if prices is None else self.named_prices(prices),
            proof=proven.proof if proven else None,
            recourse=proven.recourse if proven else None,
            violations=UNSET if feasible else self.violations(workspace, proven),
        )
