"""A trained policy, as its users see it."""

import math
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.compiled.compiling import compile_entries
from pldc.errors import OptionError
from pldc.policy.answer import Answer, Answers
from pldc.policy.data import PolicyData
from pldc.policy.inputs import Input
from pldc.policy.kernel.layout import GUARDED, OK, RAW
from pldc.policy.ladder import Attempt, BatchAttempt, Ladder
from pldc.policy.proving.request import DEFAULT_TIMEOUT, ProofRequest, proof_request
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
        self._decide, self._reader = self._ladder.decide, self._ladder.reader

    def prescribe(
        self,
        b: Input,
        *,
        repair: bool = True,
        prices: bool = False,
        timeout: float | None = None,
        prove: bool | None = None,
        gap: float | None = None,
        recourse: Sequence[str] | None = None,
    ) -> Answer:
        """Answer with the first of φ(b), the best stored piece and the master that passes the guard.

        Args:
            b: Every parameter, by name or in the order of `parameters`.
            repair: If false, the answer is φ(b) whether it passes or not. A version without φ refuses that.
            prices: Also give the objective's derivative in each parameter.
            timeout: The most seconds for the master and the proof. Zero forbids both. By default a proof
                has 10, and without one there is no limit.
            prove: Check the answer on every scenario, and improve it until it is proven within `gap`.
            gap: The proof's relative gap; by default the version's optimality tolerance.
            recourse: Patterns of the second-stage columns to report. It implies `prove`.

        Raises:
            ParameterError: A parameter is missing, unknown, not a number, not finite, not among its values,
                or a price at which the model is unbounded.
            InputError: An option is out of its range, or contradicts another.
        """
        status, workspace = self._decide(b, GUARDED if repair else RAW)
        if status == OK and not (prices or prove) and gap is None and recourse is None:
            return Answer(self._reader, workspace)
        attempt = Attempt(self._ladder, workspace, prices)
        self._complete(
            attempt,
            timeout,
            proof_request(self.record, prove=prove, gap=gap, recourse=recourse, repair=repair),
        )
        return attempt.answer()

    def prescribe_batch(
        self,
        rows: Sequence[Input] | NDArray[Any],
        *,
        repair: bool = True,
        prices: bool = False,
        timeout: float | None = None,
        prove: bool | None = None,
        gap: float | None = None,
        recourse: Sequence[str] | None = None,
    ) -> Answers:
        """Answer for each row as `prescribe` would. `timeout` is for all rows together.

        Raises:
            ParameterError: A row is bad. No row is answered, and the message names the first.
            InputError: An option is out of its range, or contradicts another.
        """
        request = proof_request(self.record, prove=prove, gap=gap, recourse=recourse, repair=repair)
        batch = self._ladder.start_batch(rows, repair=repair, prices=prices)
        self._complete(batch, timeout, request)
        return batch.answers()

    def warm(self, threads: int = 1) -> None:
        """Compile the kernels and solve a master for each of so many threads, so that no answer has to."""
        compile_entries("pldc")
        self._ladder.master.warm(self._ladder.data.pldc.anchor_b[0], threads)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """φ as dense arrays, by cell, then output (η last), then parameter, in the minimising sense.

        The keys are "u", "v", "z", "anchor_b" and "anchor_y"; a version without φ has only the last two.
        They are copies, and a wide policy makes them on each call.
        """
        data = self._ladder.data
        names = ("u", "v", "z") if data.has_pldc else ()
        return {name: np.array(getattr(data.pldc, name)) for name in (*names, "anchor_b", "anchor_y")}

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

    def _complete(
        self, attempt: Attempt | BatchAttempt, timeout: float | None, request: ProofRequest | None
    ) -> None:
        if request is None:
            if timeout and not attempt.is_finished:
                compile_entries("pldc.solve")
            attempt.finish(math.inf if timeout is None else time.monotonic() + timeout)
            return
        if timeout is not None and not timeout >= 0:
            raise OptionError(
                f"timeout must be a number of seconds, at least 0, but is {timeout}.", "timeout"
            )
        self._ladder.provers.load()
        attempt.prove(request, time.monotonic() + (DEFAULT_TIMEOUT if timeout is None else timeout))


def ladder_of(policy: Policy) -> Ladder:
    """A policy's engine, for pldc's own packages. An attribute would be a promise to its users."""
    return policy._ladder  # noqa: SLF001


def data_of(policy: Policy) -> PolicyData:
    """What a policy stores, for pldc's own packages."""
    return ladder_of(policy).data
