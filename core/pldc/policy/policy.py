"""A trained policy, as its users see it."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import checked_request
from pldc.policy.data.inputs import Input
from pldc.policy.data.own_scenarios import GivenScenarios
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.kernel.answer import Answer, Answers
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle, to_bundle


class Policy:
    """One version of a policy, ready to answer. It is immutable, and safe to use from several threads.

    Get one from `pldc_trainer.train`, `Registry.load` or `Policy.load`. The constructor and `data`, which is
    all that the version stores, are for pldc's own packages.
    """

    def __init__(self, data: PolicyData, version: int | None = None) -> None:
        self._ladder = ladder = Ladder(data, version)
        self.data, self.record, self.version = data, data.record, version
        self.name, self.model_id = ladder.name, ladder.model_id
        self.parameters, self.outputs = ladder.parameters, ladder.outputs
        self._plain = {prove: checked_request(data, prove=prove) for prove in (None, True, False)}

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
        scenarios: GivenScenarios | None = None,
    ) -> Answer:
        """The decision for b, proven feasible in every scenario and within `gap` of the optimum.

        Args:
            b: Every parameter, by name or in the order of `parameters`. A vector may be given whole, as a
                list or an array if it has a `size`, and as a mapping if it has an `index`.
            repair: If false, the answer is φ(b) as it is, and unproven. A version without φ refuses that.
            prices: Also give each parameter's marginal cost.
            timeout: The most seconds for the master and the proof. Zero forbids both. By default a proof
                has 10, and without one there is no limit.
            prove: True asks for a pass even where a stored proof would do, so that the true cost is exact.
                False declines the proof: the answer is then optimal only on the stored cuts.
            gap: The proof's relative gap; by default the version's optimality tolerance.
            recourse: Patterns of the second-stage columns to report.
            scenarios: In place of the version's: an array under each of `record.headings`, and perhaps
                one under "probability".

        Raises:
            ParameterError: A parameter is missing, unknown, not a number, not finite, not among its values,
                or a price at which the model is unbounded; or a vector has the wrong length.
            InputError: An option is out of its range, or contradicts another.
        """
        if (
            repair
            and not prices
            and timeout is None
            and gap is None
            and recourse is None
            and scenarios is None
        ):
            return self._ladder.answer(b, self._plain[prove])
        request = checked_request(
            self.data,
            repair=repair,
            prices=prices,
            timeout=timeout,
            prove=prove,
            gap=gap,
            recourse=recourse,
            scenarios=scenarios,
        )
        return self._ladder.answer(b, request)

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
        scenarios: GivenScenarios | None = None,
    ) -> Answers:
        """Answer for each row as `prescribe` would. A `timeout` that is given is for all rows together.

        Raises:
            ParameterError: A row is bad. No row is answered, and the message names the first.
            InputError: An option is out of its range, or contradicts another.
        """
        request = checked_request(
            self.data,
            repair=repair,
            prices=prices,
            timeout=timeout,
            prove=prove,
            gap=gap,
            recourse=recourse,
            scenarios=scenarios,
        )
        if timeout is None:
            return self._ladder.answer_all(rows, request)
        self._ladder.load(request)
        return self._ladder.answer_all(rows, request, time.monotonic() + timeout)

    def warm(self, threads: int = 1) -> None:
        """Get ready for answers and proofs in `threads` threads at once, so that the first are as quick."""
        self._ladder.warm(threads)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """φ as dense arrays, by cell, then output (η last), then parameter, in the minimising sense.

        The keys are "u", "v", "z", "anchor_b" and "anchor_y"; a version without φ has only the last two.
        They are copies, and a wide policy makes them on each call.
        """
        names = ("u", "v", "z") if self.data.has_pldc else ()
        return {name: np.array(getattr(self.data.pldc, name)) for name in (*names, "anchor_b", "anchor_y")}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy to one file, whole or not at all. Raises InputError if that fails."""
        to_bundle(self.data).write(Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Policy":
        """Read a policy file of any release. Raises InputError, or CorruptPolicyError if it is damaged."""
        return cls(from_bundle(Bundle.read(Path(path)), str(path)))

    def __repr__(self) -> str:
        return f"Policy(name={self.name!r}, version={self.version}, model_id={self.model_id!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Policy, (self.data, self.version)
