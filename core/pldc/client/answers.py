"""Answers as the service sends them. Fields that a newer service adds are passed over."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import msgspec

from pldc.answer_fields import Reply

if TYPE_CHECKING:
    from pldc.arrays import Mask, Matrix, Vector


class RemoteAnswer(Reply, frozen=True, kw_only=True):
    """A decision for one b, with the names of `pldc.Answer`. Act on it only when `status` is "ok"."""

    # What the service leaves out has a plain value here.
    violations: dict[str, float] = msgspec.field(default_factory=dict)
    request_id: str | None = None

    @property
    def values(self) -> "Vector":
        """x as an array, in the order of the policy's outputs."""
        import numpy as np

        return np.array(list(self.x.values()))

    def to_dict(self) -> dict[str, Any]:
        fields: dict[str, Any] = msgspec.to_builtins(self)
        return fields


@dataclass(frozen=True)
class RemoteAnswers(Sequence[RemoteAnswer]):
    """The answers to a batch, in order and all from one version."""

    policy: str
    version: int
    model_id: str
    answers: list[RemoteAnswer]

    @property
    def ok(self) -> "Mask":
        import numpy as np

        return np.array([answer.status == "ok" for answer in self], dtype=bool)

    @property
    def values(self) -> "Matrix":
        """One x a row."""
        import numpy as np

        return np.array([list(answer.x.values()) for answer in self]) if self else np.empty((0, 0))

    def __len__(self) -> int:
        return len(self.answers)

    @overload
    def __getitem__(self, index: int) -> RemoteAnswer: ...
    @overload
    def __getitem__(self, index: slice) -> list[RemoteAnswer]: ...
    def __getitem__(self, index: int | slice) -> RemoteAnswer | list[RemoteAnswer]:
        return self.answers[index]
