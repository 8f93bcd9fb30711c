"""A trained policy, as its users see it."""

import math
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pldc.policy.answer import Answer, Answers
from pldc.policy.data import PolicyData
from pldc.policy.inputs import Input
from pldc.policy.kernel.layout import GUARDED, OK, RAW
from pldc.policy.ladder import Attempt, Ladder
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle, to_bundle


class Policy:
    """One version of a policy, ready to answer. It is immutable, and safe to use from several threads.

    Get one from `pldc_trainer.train`, `Registry.load` or `Policy.load`. The constructor is not public.
    """

    def __init__(self, data: PolicyData, version: int | None = None) -> None:
        self.record = data.record
        self.version = version
        self.name = data.record.name
        self.model_id = data.record.model_id
        self.parameters = tuple(parameter.name for parameter in data.record.parameters)
        self.outputs = data.record.outputs
        self._ladder = Ladder(data, version)
        self._evaluator, self._reader = self._ladder.evaluator, self._ladder.reader

    def prescribe(
        self, b: Input, *, repair: bool = True, prices: bool = False, timeout: float | None = None
    ) -> Answer:
        """Answer with the first of φ(b), the best stored piece and the master that passes the guard.

        Args:
            b: Every parameter, by name or in the order of `parameters`.
            repair: If false, the answer is φ(b) whether it passes or not.
            prices: Also give the objective's derivative in each parameter.
            timeout: The most seconds to spend on the master. Zero forbids it.

        Raises:
            ParameterError: A parameter is missing, unknown, not a number or not finite.
        """
        status, workspace = self._evaluator.decide(b, GUARDED if repair else RAW)
        if status == OK and not prices:
            return Answer(self._reader, workspace)
        attempt = Attempt(self._ladder, workspace, prices)
        attempt.finish(_deadline(timeout))
        return attempt.answer()

    def prescribe_batch(
        self,
        rows: Sequence[Input] | NDArray[Any],
        *,
        repair: bool = True,
        prices: bool = False,
        timeout: float | None = None,
    ) -> Answers:
        """Answer for each row as `prescribe` would. `timeout` is for all rows' master solves together.

        Raises:
            ParameterError: A row is bad. No row is answered, and the message names the first.
        """
        batch = self._ladder.start_batch(rows, repair=repair, prices=prices)
        batch.finish(_deadline(timeout))
        return batch.answers()

    def warm(self, threads: int = 1) -> None:
        """Build and solve a master for each of so many threads, so that no answer has to."""
        self._ladder.master.warm(self._ladder.data.pldc.anchor_b[0], threads)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy to one file, whole or not at all. Raises InputError if that fails."""
        to_bundle(self._ladder.data).write(Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Policy":
        """Read a policy file of any release. Raises InputError, or CorruptPolicyError if it is damaged."""
        return cls(from_bundle(Bundle.read(Path(path)), str(path)))

    def __repr__(self) -> str:
        return f"Policy(name={self.name!r}, version={self.version}, model_id={self.model_id!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Policy, (self._ladder.data, self.version)


def ladder_of(policy: Policy) -> Ladder:
    """A policy's engine, for pldc's own packages. An attribute would be a promise to its users."""
    return policy._ladder


def data_of(policy: Policy) -> PolicyData:
    """What a policy stores, for pldc's own packages."""
    return ladder_of(policy).data


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout
