"""Chooses where a request's call of the ladder runs, and how long it may take."""

import asyncio
import time
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace

from pldc.answer_fields import Cause
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import Request
from pldc.policy.data.inputs import checked_matrix
from pldc.policy.kernel.answer import Answer
from pldc_service.answering.lane import Lane
from pldc_service.metrics.meter import Series
from pldc_service.settings import Settings

_QUEUED_BATCHES = 16
_GRACE_SECONDS = 0.25


class Lanes:
    """One worker's threads for what is too long for its event loop. Use it from that loop alone.

    Proofs and unproven answers have their own, and so have batches, so that none makes another kind late.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._master = Lane("master", settings.master_threads, settings.master_queue, _GRACE_SECONDS)
        self._prover = Lane("prover", settings.provers, settings.prover_queue, _GRACE_SECONDS)
        # A batch that is late still holds the rows that it has finished, so it is waited for.
        self._batch_master = Lane("batch master", 1, min(settings.master_queue, _QUEUED_BATCHES), None)
        self._batch_prover = Lane("batch prover", 1, min(settings.prover_queue, _QUEUED_BATCHES), None)

    def seconds_for(self, request: Request, timeout: float | None, *, batch: bool = False) -> float:
        """How long a request that gave this `timeout` may take, with its wait."""
        settings = self._settings
        if not _needs_prover(request):
            return settings.batch_deadline if batch else settings.master_deadline
        return min(settings.proof_timeout if timeout is None else timeout, settings.max_proof_timeout)

    async def finish(self, ladder: Ladder, so_far: Answer, request: Request, deadline: float) -> Answer:
        """The whole answer to a request that a brief try has not met. Failing that, it is `so_far`."""
        lane = self._prover if _needs_prover(request) else self._master
        outcome = await lane.run(partial(ladder.answer, so_far.inputs, request, deadline), deadline)
        return outcome if isinstance(outcome, Answer) else _cut_short(so_far, outcome)

    async def answer_all(
        self, ladder: Ladder, rows: Sequence[Any], request: Request, deadline: float
    ) -> Iterable[Answer]:
        """The answers to a batch. One that the kernel alone can answer waits in no queue."""
        inputs = await asyncio.to_thread(checked_matrix, rows, ladder.parameters)
        if (answers := await asyncio.to_thread(ladder.answer_all_at_once, inputs, request)) is not None:
            return answers
        outcome: Sequence[Answer] | Cause = "timeout"
        if time.monotonic() < deadline:
            lane = self._batch_prover if _needs_prover(request) else self._batch_master
            outcome = await lane.run(partial(ladder.answer_all, inputs, request, deadline), deadline)
        if not isinstance(outcome, str):
            return outcome
        so_far = await asyncio.to_thread(ladder.answer_all, inputs, request, 0.0)
        return (_cut_short(answer, outcome) for answer in so_far)

    def gauges(self) -> dict[Series, float]:
        """This worker's readings for the metrics. Any thread may ask."""
        return {
            ("pldc_provers",): self._settings.provers,
            ("pldc_proof_requests",): self._prover.jobs + self._batch_prover.jobs,
        }

    def close(self) -> None:
        """Whoever waits for a thread, or asks for one later, gets the best answer so far at once."""
        for lane in (self._master, self._prover, self._batch_master, self._batch_prover):
            lane.close()


def _needs_prover(request: Request) -> bool:
    return request.gap is not None or request.scenarios is not None


def _cut_short(answer: Answer, cause: Cause) -> Answer:
    return replace(answer, cause=cause) if answer.cause else answer
