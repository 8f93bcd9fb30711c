"""Answers. Each is a view of the numbers that the kernel wrote, which get their names when they are read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import msgspec

from pldc.answer_fields import AnswerFields, Proof, RecourseSummary, Source, Status
from pldc.arrays import Mask, Matrix, Vector
from pldc.policy.kernel import layout as at
from pldc.policy.reading import SOURCES, STATUSES, Proven, WorkspaceReader


# A struct is made in a third of the time of a plain object.
class Answer(msgspec.Struct, eq=False, gc=False):
    """A decision for one b. Act on it only when `status` is "ok"."""

    _reader: WorkspaceReader
    _workspace: Vector
    _prices: Vector | None = None
    _proven: Proven | None = None

    @property
    def status(self) -> Status:
        """One of "ok", "infeasible", "deadline" and "unrepaired"."""
        return STATUSES[self._workspace.item(at.STATUS)]

    @property
    def source(self) -> Source:
        """The step that gave x: "pldc", "piece" or "master"."""
        return SOURCES[self._workspace.item(at.SOURCE)]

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
        return self._workspace[self._reader.decisions].copy()

    @property
    def inputs(self) -> Vector:
        """b as an array, in the order of the policy's parameters."""
        return self._workspace[self._reader.inputs].copy()

    @property
    def x(self) -> dict[str, float]:
        """The decision, by name."""
        return dict(zip(self._reader.record.outputs, self.values.tolist(), strict=True))

    @property
    def eta(self) -> float | None:
        """The expected recourse on the cuts, or φ's own η when `repair` is false. None for a plain LP."""
        reader = self._reader
        return reader.in_own_sense(self._workspace.item(at.ETA)) if reader.record.has_recourse else None

    @property
    def estimated_objective(self) -> float:
        """The objective on the cuts, in the model's own sense. It is not the true cost."""
        return self._reader.in_own_sense(self._workspace.item(at.OBJECTIVE))

    @property
    def out_of_range(self) -> list[str]:
        """The parameters that are outside their trained range."""
        return self._reader.out_of_range(self._workspace)

    @property
    def violations(self) -> dict[str, float]:
        """By how much x misses each row, bound and feasibility cut that it does not meet."""
        return self._reader.violations(self._workspace, self._proven)

    @property
    def prices(self) -> dict[str, float] | None:
        """d(estimated_objective)/d(parameter), if asked for and the status is "ok"."""
        return None if self._prices is None else self._reader.named_prices(self._prices)

    @property
    def proof(self) -> Proof | None:
        """x's true cost, a bound on the true optimum and their gap. None unless a proof was asked for."""
        return self._proven.proof if self._proven else None

    @property
    def recourse(self) -> dict[str, RecourseSummary] | None:
        """The second-stage columns that were asked for, if x is feasible in every scenario."""
        return self._proven.recourse if self._proven else None

    def to_dict(self) -> dict[str, Any]:
        """The answer as the service sends it, less the fields that only a service has."""
        fields = self._reader.fields(AnswerFields, self._workspace, self._prices, self._proven)
        plain: dict[str, Any] = msgspec.to_builtins(fields)
        return plain

    def __repr__(self) -> str:
        proof = f", proof={self.proof}" if self.proof else ""
        return (
            f"Answer(status={self.status!r}, source={self.source!r}, x={self.x}, eta={self.eta}, "
            f"estimated_objective={self.estimated_objective}{proof})"
        )


class Answers(Sequence[Answer]):
    """The answers to a batch, in order: one by one, or as arrays."""

    def __init__(self, reader: WorkspaceReader, workspaces: Matrix, reworked: Mapping[int, Answer]) -> None:
        self._reader = reader
        self._workspaces = workspaces
        self._reworked = reworked

    @property
    def ok(self) -> Mask:
        """Whether each answer's status is "ok"."""
        ok: Mask = self._workspaces[:, at.STATUS] == at.OK
        return ok

    @property
    def values(self) -> Matrix:
        """One x a row."""
        return self._workspaces[:, self._reader.decisions].copy()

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
        return self._reworked.get(row) or Answer(self._reader, self._workspaces[row])
