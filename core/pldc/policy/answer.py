"""Answers. Each is a view of the numbers that the kernel wrote, which get their names when they are read."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.policy import kernel
from pldc.policy import layout as at

if TYPE_CHECKING:
    from pldc.policy.policy import Policy

Status = Literal["ok", "infeasible", "deadline", "unrepaired"]
Source = Literal["pldc", "piece", "master"]
_Named = dict[str, float]

_MEANINGS: dict[float, tuple[Status, Source]] = {
    kernel.OK_PLDC: ("ok", "pldc"),
    kernel.OK_PIECE: ("ok", "piece"),
    kernel.OK_MASTER: ("ok", "master"),
    kernel.INFEASIBLE: ("infeasible", "master"),
    kernel.UNREPAIRED: ("unrepaired", "pldc"),
    kernel.LATE_PLDC: ("deadline", "pldc"),
    kernel.LATE_PIECE: ("deadline", "piece"),
}


class Answer:
    """A decision for one b. Act on it only when `status` is "ok"."""

    __slots__ = ("_policy", "_prices", "_sheet")

    def __init__(self, policy: "Policy", sheet: Vector, prices: Vector | None = None) -> None:
        self._policy = policy
        self._sheet = sheet
        self._prices = prices

    @property
    def status(self) -> Status:
        return _MEANINGS[self._sheet.item(at.VERDICT)][0]

    @property
    def source(self) -> Source:
        return _MEANINGS[self._sheet.item(at.VERDICT)][1]

    @property
    def max_violation(self) -> float:
        return self._sheet.item(at.VIOLATION)

    @property
    def feasible(self) -> bool:
        """Whether these very numbers meet the first stage and the stored feasibility cuts."""
        return self.max_violation <= self._policy.record.feasibility_tolerance

    @property
    def values(self) -> Vector:
        """x as an array, in the order of the policy's outputs."""
        return self._sheet[self._policy._decisions].copy()

    @property
    def inputs(self) -> Vector:
        """b as an array, in the order of the policy's parameters."""
        return self._sheet[self._policy._inputs].copy()

    @property
    def x(self) -> dict[str, float]:
        return dict(zip(self._policy.outputs, self.values.tolist(), strict=True))

    @property
    def eta(self) -> float | None:
        """The expected recourse on the cuts, or φ's own η when `repair` is false. None for a plain LP."""
        policy = self._policy
        return policy._sense * self._sheet.item(at.ETA) + 0.0 if policy.record.has_recourse else None

    @property
    def estimated_objective(self) -> float:
        """The objective on the cuts, in the model's own sense. It is not the true cost."""
        return self._policy._sense * self._sheet.item(at.OBJECTIVE) + 0.0

    @property
    def out_of_range(self) -> list[str]:
        if not self._sheet.item(at.OUTSIDE):
            return []
        pairs = zip(self._policy.record.parameters, self.inputs.tolist(), strict=True)
        return [parameter.name for parameter, value in pairs if not parameter.low <= value <= parameter.high]

    @property
    def violations(self) -> dict[str, float]:
        """By how much x misses each row, bound and feasibility cut that it does not meet."""
        guard, x, b = self._policy._guard, self.values, self.inputs
        cuts = guard.cuts.at(np.concatenate([x, b]))[guard.cuts.is_feasibility]
        amounts = np.concatenate([guard.first.row_violations(x, b), guard.first.bound_violations(x), cuts])
        names = [
            *guard.first.rows,
            *(f"{column} (bound)" for column in guard.first.columns),
            *(f"(feasibility cut {k + 1})" for k in range(len(cuts))),
        ]
        missed = np.flatnonzero(amounts > self._policy.record.feasibility_tolerance)
        return {names[index]: float(amounts[index]) for index in missed}

    @property
    def prices(self) -> dict[str, float] | None:
        """d(estimated_objective)/d(parameter), if asked for and the status is "ok"."""
        if self._prices is None:
            return None
        signed = self._policy._sense * self._prices + 0.0
        return dict(zip(self._policy.parameters, signed.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The answer as the service sends it, less the fields that only a service has."""
        policy = self._policy
        status, feasible, violation, x, eta, objective, source, out_of_range, prices = self._all()
        fields = {
            "policy": policy.name,
            "version": policy.version,
            "model_id": policy.model_id,
            "status": status,
            "feasible": feasible,
            "max_violation": violation,
            "x": x,
            "eta": eta,
            "estimated_objective": objective,
            "source": source,
            "out_of_range": out_of_range,
            "prices": prices,
        }
        if not feasible:
            fields["violations"] = self.violations
        return fields

    def _all(
        self,
    ) -> tuple[Status, bool, float, _Named, float | None, float, Source, list[str], _Named | None]:
        """What `to_dict` reports, in its order, from one reading of the sheet."""
        policy = self._policy
        record, sense = policy.record, policy._sense
        numbers = self._sheet[: policy._inputs.start].tolist()
        status, source = _MEANINGS[numbers[at.VERDICT]]
        return (
            status,
            numbers[at.VIOLATION] <= record.feasibility_tolerance,
            numbers[at.VIOLATION],
            # The lengths are equal by construction, and `strict` would cost a tenth of the whole.
            dict(zip(policy.outputs, numbers[at.X :])),  # noqa: B905
            sense * numbers[at.ETA] + 0.0 if record.has_recourse else None,
            sense * numbers[at.OBJECTIVE] + 0.0,
            source,
            self.out_of_range if numbers[at.OUTSIDE] else [],
            None if self._prices is None else self.prices,
        )

    def __repr__(self) -> str:
        return (
            f"Answer(status={self.status!r}, source={self.source!r}, x={self.x}, eta={self.eta}, "
            f"estimated_objective={self.estimated_objective})"
        )


class Answers(Sequence[Answer]):
    """The answers to a batch, in order: one by one, or as arrays."""

    def __init__(self, policy: "Policy", sheets: Matrix, prices: dict[int, Vector | None]) -> None:
        self._policy = policy
        self._sheets = sheets
        self._prices = prices

    @property
    def ok(self) -> Mask:
        return self._sheets[:, at.VERDICT] <= kernel.OK_MASTER

    @property
    def values(self) -> Matrix:
        """One x a row."""
        return self._sheets[:, self._policy._decisions].copy()

    def __len__(self) -> int:
        return len(self._sheets)

    def __iter__(self) -> Iterator[Answer]:
        return (Answer(self._policy, sheet, self._prices.get(row)) for row, sheet in enumerate(self._sheets))

    @overload
    def __getitem__(self, index: int) -> Answer: ...
    @overload
    def __getitem__(self, index: slice) -> list[Answer]: ...
    def __getitem__(self, index: int | slice) -> Answer | list[Answer]:
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        return Answer(self._policy, self._sheets[rows], self._prices.get(rows))
