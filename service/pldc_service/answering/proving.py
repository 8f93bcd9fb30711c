"""A worker's proofs: which requests get one, in which queue they wait, and which provers are kept ready."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from typing import Any

from pldc.answer_fields import AnswerFields
from pldc.arrays import Vector
from pldc.policy.policy import Policy
from pldc.policy.proving.request import proof_request
from pldc_service.answering.prover_jobs import ProofTask
from pldc_service.answering.prover_queue import ProverQueue
from pldc_service.metrics.meter import Meter, Series
from pldc_service.reload.live import LivePolicies
from pldc_service.settings import Settings

_QUEUED_BATCHES = 16
_CHECK_SECONDS = 0.25


class Proving:
    """The provers of one worker. Batches have their own, so that no single proof waits for one."""

    def __init__(self, settings: Settings, live: LivePolicies, meter: Meter) -> None:
        self._settings = settings
        self._live = live
        self._singles = ProverQueue(settings.provers, settings.prover_queue, settings, meter)
        self._batches = ProverQueue(1, min(settings.prover_queue, _QUEUED_BATCHES), settings, meter)
        self._last_proven: dict[str, float] = {}

    def task_for(self, policy: Policy, fields: Mapping[str, Any], *, by_default: bool) -> ProofTask | None:
        """The proof that a request's fields ask for, if any. Its time starts now. Raises OptionError."""
        request = proof_request(
            policy.record,
            prove=fields.get("prove"),
            gap=fields.get("gap"),
            recourse=fields.get("recourse"),
            repair=fields.get("repair", True),
            by_default=by_default,
        )
        if request is None:
            return None
        if (timeout := fields.get("timeout")) is None:
            timeout = self._settings.proof_timeout
        deadline = time.monotonic() + min(timeout, self._settings.max_proof_timeout)
        return ProofTask(request, fields.get("prices", False), deadline)

    async def one(self, policy: Policy, task: ProofTask, quick: Vector) -> AnswerFields:
        """The answer to a single request, from its quick answer's workspace. See `ProverQueue.prove`."""
        self._last_proven[policy.name] = time.monotonic()
        return (await self._singles.prove(policy, task, [quick]))[0]

    async def many(self, policy: Policy, task: ProofTask, quick: Sequence[Vector]) -> list[AnswerFields]:
        """The answers to a batch, from its quick answers' workspaces. See `ProverQueue.prove`."""
        return await self._batches.prove(policy, task, quick)

    async def keep_ready(self) -> None:
        """Until cancelled, keep provers warm for the policies that prove always or have been asked to.

        So a promotion, or a prover's death, costs the next caller nothing.
        """
        while True:
            policies, always = self._live.policies, self._live.always_proven
            names = [*sorted(always), *sorted(self._last_proven, key=lambda name: -self._last_proven[name])]
            wanted = [name for name in dict.fromkeys(names) if name in policies]
            for name in wanted[: self._settings.prover_versions]:
                await self._singles.warm(policies[name])
            await asyncio.sleep(_CHECK_SECONDS)

    def gauges(self) -> dict[Series, float]:
        """This worker's readings for the metrics. Any thread may ask."""
        return {
            ("pldc_provers",): self._singles.running + self._batches.running,
            ("pldc_proof_requests",): self._singles.requests + self._batches.requests,
        }

    def close(self) -> None:
        """End the provers. Whoever waits for one, or asks later, gets a deadline answer at once."""
        self._singles.close()
        self._batches.close()
