"""Answers. Each is a view of the numbers that the kernel wrote, which get their names when they are read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, overload

import msgspec
import numpy as np
from msgspec.structs import replace

from pldc.answer_fields import AnswerFields, Cause, Proof, RecourseSummary, Source, Status
from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.policy.data.policy_data import Measurement, PolicyData
from pldc.policy.kernel import layout as at

_Fields = TypeVar("_Fields", bound=AnswerFields)

# An answer that is handed out while it is unfinished has run out of time.
_STATUSES: dict[float, Status] = {
    at.OK: "ok",
    at.INFEASIBLE: "infeasible",
    at.UNREPAIRED: "unrepaired",
    at.UNFINISHED: "deadline",
}
_CODES = {status: code for code, status in _STATUSES.items()}
SOURCES: tuple[Source, ...] = ("pldc", "piece", "master")
"""In the order of `layout`'s values."""
_SOURCES: dict[float, Source] = dict(enumerate(SOURCES))


class Legend:
    """What one version's answers need to be read: their names, their sense, and where x and b are."""

    def __init__(self, data: PolicyData, version: int | None) -> None:
        self.data, self.record, self.version = data, data.record, version
        self.parameters = tuple(parameter.name for parameter in data.record.parameters)
        self.decisions, self.inputs = at.decisions_and_inputs(data.guard.first.size, len(self.parameters))
        self.sense, self.ranges = data.guard.first.sense, data.accepted_ranges


# A struct is made in a third of the time of a plain object.
class Answer(msgspec.Struct, eq=False, gc=False):
    """A decision for one b. Act on it only when `status` is "ok"."""

    _legend: Legend
    _workspace: Vector
    _marginal_costs: Vector | None = None
    _violations: dict[str, float] | None = None
    _proof: Proof | None = None
    recourse: dict[str, RecourseSummary] | None = None
    """The second-stage columns that were asked for, if x is feasible in every scenario."""
    cause: Cause | None = None
    """Why the status is "deadline"."""

    @property
    def status(self) -> Status:
        """One of "ok", "infeasible", "deadline" and "unrepaired"."""
        return _STATUSES[self._workspace.item(at.STATUS)]

    @property
    def source(self) -> Source:
        """The step that gave x: "pldc", "piece" or "master"."""
        return _SOURCES[self._workspace.item(at.SOURCE)]

    @property
    def max_violation(self) -> float:
        """The most by which x misses a row, a bound or a feasibility cut."""
        return self._workspace.item(at.VIOLATION)

    @property
    def feasible(self) -> bool:
        """Whether these very numbers meet the first stage and the feasibility cuts that are known."""
        return self._workspace.item(at.FEASIBLE) > 0

    @property
    def values(self) -> Vector:
        """x as an array, in the order of the policy's outputs."""
        return self._workspace[self._legend.decisions].copy()

    @property
    def inputs(self) -> Vector:
        """b as an array, in the order of the policy's parameters."""
        return self._workspace[self._legend.inputs].copy()

    @property
    def x(self) -> dict[str, float]:
        """The decision, by name."""
        return dict(zip(self._legend.record.outputs, self.values.tolist(), strict=True))

    @property
    def eta(self) -> float | None:
        """The expected recourse on the cuts, or φ's own η when `repair` is false. None for a plain LP."""
        legend = self._legend
        return legend.sense * self._workspace.item(at.ETA) + 0.0 if legend.record.has_recourse else None

    @property
    def estimated_objective(self) -> float:
        """The objective on the cuts, in the model's own sense. The true cost is in `proof`."""
        return self._legend.sense * self._workspace.item(at.OBJECTIVE) + 0.0

    @property
    def out_of_range(self) -> list[str]:
        """The parameters that are outside their trained range."""
        if not self._workspace.item(at.OUTSIDE):
            return []
        b, (low, high) = self.inputs, self._legend.ranges
        return [self._legend.parameters[i] for i in np.flatnonzero((b < low) | (b > high))]

    @property
    def violations(self) -> dict[str, float]:
        """By how much x misses each row, bound and feasibility cut that it does not meet."""
        if self._violations is not None:
            return self._violations
        return self._legend.data.measure(self.values, self.inputs).violations

    @property
    def prices(self) -> dict[str, float] | None:
        """Each parameter's marginal cost, d(estimated_objective)/d(parameter), if asked for and "ok"."""
        if self._marginal_costs is None:
            return None
        in_own_sense = self._legend.sense * self._marginal_costs + 0.0
        return dict(zip(self._legend.parameters, in_own_sense.tolist(), strict=True))

    @property
    def proof(self) -> Proof | None:
        """x's true cost, a bound on the true optimum and their gap. None if the proof was declined."""
        if self._proof is not None or self._workspace.item(at.PROOF_GAP) < 0:
            return self._proof
        return _stored_proof(self._workspace[: at.X].tolist(), self._legend.sense)

    @property
    def proven_ahead(self) -> bool:
        """Whether its proof is a stored one, whose `objective` is only a bound on x's true cost."""
        return self._proof is None and self._workspace.item(at.PROOF_GAP) >= 0

    @property
    def cell(self) -> int:
        """The stored cell with the highest dual bound at b."""
        return int(self._workspace.item(at.CELL))

    def to_dict(self) -> dict[str, Any]:
        """The answer as the service sends it, less the fields that only a service has."""
        plain: dict[str, Any] = msgspec.to_builtins(self.to_struct(AnswerFields))
        return plain

    def to_struct(self, kind: type[_Fields]) -> _Fields:
        """All of the fields from one reading, as a struct of this kind."""
        legend = self._legend
        record, sense, numbers = legend.record, legend.sense, self._workspace[: legend.inputs.start].tolist()
        feasible = numbers[at.FEASIBLE] > 0
        return kind(
            policy=record.name,
            version=legend.version,
            model_id=record.model_id,
            status=_STATUSES[numbers[at.STATUS]],
            cause=self.cause,
            feasible=feasible,
            max_violation=numbers[at.VIOLATION],
            # The lengths are equal by construction, and `strict` would cost a tenth of the whole.
            x=dict(zip(record.outputs, numbers[at.X :])),  # noqa: B905
            eta=sense * numbers[at.ETA] + 0.0 if record.has_recourse else None,
            estimated_objective=sense * numbers[at.OBJECTIVE] + 0.0,
            source=_SOURCES[numbers[at.SOURCE]],
            out_of_range=self.out_of_range if numbers[at.OUTSIDE] else [],
            prices=None if self._marginal_costs is None else self.prices,
            proof=self._proof if numbers[at.PROOF_GAP] < 0 else _stored_proof(numbers, sense),
            recourse=self.recourse,
            violations=msgspec.UNSET if feasible else self.violations,
        )

    def with_status(self, status: Status, cause: Cause | None = None, proof: Proof | None = None) -> "Answer":
        """The same decision under another status. Only an answer that is ok keeps its `prices`."""
        workspace = self._workspace[: self._legend.inputs.stop].copy()
        workspace[at.STATUS] = _CODES[status]
        slopes = self._marginal_costs if status == "ok" else None
        return Answer(self._legend, workspace, slopes, self._violations, proof, self.recourse, cause)

    def with_decision(self, x: Vector, measured: Measurement) -> "Answer":
        """The same answer with this x and its measures. If x is another, its source is the master."""
        workspace, decisions = self._workspace[: self._legend.inputs.stop].copy(), self._legend.decisions
        if not np.array_equal(workspace[decisions], x):
            workspace[decisions], workspace[at.SOURCE] = x, at.MASTER
        workspace[at.FEASIBLE], workspace[at.VIOLATION] = not measured.violations, measured.max_violation
        workspace[at.ETA], workspace[at.OBJECTIVE] = measured.eta, measured.objective
        return replace(self, _workspace=workspace, _violations=measured.violations)

    def with_marginal_costs(self, marginal_costs: Vector | None) -> "Answer":
        """The same answer with these `prices`, which are given in the minimising sense."""
        return replace(self, _marginal_costs=marginal_costs)

    def __repr__(self) -> str:
        proof = f", proof={self.proof}" if self.proof else ""
        return (
            f"Answer(status={self.status!r}, source={self.source!r}, x={self.x}, eta={self.eta}, "
            f"estimated_objective={self.estimated_objective}{proof})"
        )


def _stored_proof(numbers: list[float], sense: float) -> Proof:
    return Proof(sense * numbers[at.COST] + 0.0, sense * numbers[at.BOUND] + 0.0, numbers[at.PROOF_GAP], 0)


class Answers(Sequence[Answer]):
    """The answers to a batch, in order: one by one, or as arrays."""

    def __init__(self, legend: Legend, workspaces: Matrix, later: Mapping[int, Answer] | None = None) -> None:
        """`later` holds the answers that steps beyond the kernel gave, by row."""
        self._legend, self._workspaces, self._later = legend, workspaces, later or {}

    @property
    def ok(self) -> Mask:
        """Whether each answer's status is "ok"."""
        ok: Mask = self._workspaces[:, at.STATUS] == at.OK
        ok[list(self._later)] = [answer.status == "ok" for answer in self._later.values()]
        return ok

    @property
    def values(self) -> Matrix:
        """One x a row."""
        values = self._workspaces[:, self._legend.decisions].copy()
        for row, answer in self._later.items():
            values[row] = answer.values
        return values

    @property
    def cells(self) -> Indices:
        """For each input, the stored cell with the highest dual bound."""
        return self._workspaces[:, at.CELL].astype(np.int64)

    @property
    def from_pldc(self) -> Mask:
        """Where φ's own x passed the guard."""
        return np.asarray((self._workspaces[:, [at.STATUS, at.SOURCE]] == (at.OK, at.PLDC)).all(axis=1))

    @property
    def proven_ahead(self) -> Mask:
        """Where the kernel found a stored proof."""
        return np.asarray(self._workspaces[:, at.PROOF_GAP] >= 0)

    def unfinished(self, *, proven: bool) -> Sequence[int]:
        """The rows for which the kernel had no final answer, or none that is `proven`."""
        is_left = ~self.proven_ahead if proven else self._workspaces[:, at.STATUS] == at.UNFINISHED
        return list(map(int, np.flatnonzero(is_left)))

    def updated(self, later: Mapping[int, Answer]) -> "Answers":
        """The kernel's answers, with these in place of some."""
        return Answers(self._legend, self._workspaces, later)

    def __len__(self) -> int:
        return len(self._workspaces)

    def __iter__(self) -> Iterator[Answer]:
        return map(self._at, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Answer: ...
    @overload
    def __getitem__(self, index: slice) -> list[Answer]: ...
    def __getitem__(self, index: int | slice) -> Answer | list[Answer]:
        rows = range(len(self))[index]
        return list(map(self._at, rows)) if isinstance(rows, range) else self._at(rows)

    def _at(self, row: int) -> Answer:
        return self._later.get(row) or Answer(self._legend, self._workspaces[row])
