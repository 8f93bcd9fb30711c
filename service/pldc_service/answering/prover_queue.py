"""Gives proofs to provers, behind a bounded queue and a deadline. A caller is never kept past that."""

import asyncio
import logging
import time
from collections.abc import Sequence

from pldc.answer_fields import AnswerFields
from pldc.arrays import Vector
from pldc.errors import PldcError
from pldc.policy.ladder import Attempt
from pldc.policy.policy import Policy, ladder_of
from pldc_service.answering.prover_jobs import ProofTask
from pldc_service.answering.prover_process import ProverProcess
from pldc_service.metrics.meter import Meter
from pldc_service.refusals import Refusal
from pldc_service.settings import Settings
from pldc_service.side_process import ProcessLost

log = logging.getLogger(__name__)

# A prover stops itself at the deadline. It then has this long to reply, or half its time if that is less.
_GRACE_SECONDS = 0.25
_ROWS_AT_ONCE = 32
_MOST_SUMMARIES = 1_000_000
_RETRY_SECONDS = 30.0


class ProverQueue:
    """So many `provers`, with room for `queue` requests to wait. Use it from the event loop alone."""

    def __init__(self, provers: int, queue: int, settings: Settings, meter: Meter) -> None:
        self.requests = 0
        """Those that are being proven, and those that wait."""
        self._meter = meter
        self._room = provers + queue
        self._provers = [ProverProcess(settings, meter) for _ in range(provers)]
        self._idle = list(self._provers)
        self._free = asyncio.Semaphore(provers)
        self._turns: set[asyncio.Task[list[AnswerFields]]] = set()
        self._retry_at: dict[tuple[str, int | None], float] = {}

    @property
    def running(self) -> int:
        """How many of the provers have a process."""
        return sum(prover.is_running for prover in self._provers)

    async def prove(self, policy: Policy, task: ProofTask, quick: Sequence[Vector]) -> list[AnswerFields]:
        """An answer for each quick one's workspace: the prover's, or else that one with the status deadline.

        Raises:
            PldcError: The request names no second-stage column, or the version holds no model.
            Refusal: The rows' `recourse` would be too large.
        """
        answers, missed = [], "queue_full"
        if self.requests < self._room:
            self.requests += 1
            try:
                answers, missed = await self._prove_in_turns(policy, task, quick), "unanswered"
            finally:
                self.requests -= 1
        for workspace in quick[len(answers) :]:
            attempt = Attempt(ladder_of(policy), workspace, False)
            attempt.leave_unproven()
            answers.append(attempt.fields(AnswerFields))
            self._meter.count("pldc_proofs", policy.name, missed)
            if len(answers) % _ROWS_AT_ONCE == 0:
                await asyncio.sleep(0)
        return answers

    async def warm(self, policy: Policy) -> None:
        """Get the idle provers ready for this version, one at a time. A failure is logged."""
        version = policy.name, policy.version
        for prover in self._provers:
            if prover not in self._idle or self._free.locked() or prover.is_warm(policy):
                continue
            if version in self._retry_at and time.monotonic() < self._retry_at[version]:
                return
            await self._free.acquire()
            self._idle.remove(prover)
            extra = {"policy": policy.name, "version": policy.version}
            try:
                await prover.warm(policy)
                log.info("A prover is ready for %s@%d.", *version, extra={"event": "prover_ready", **extra})
            except (ProcessLost, PldcError) as error:
                self._retry_at[version] = time.monotonic() + _RETRY_SECONDS
                cause = str(error) or "its process was lost"
                log.error("No prover for %s@%d: %s", *version, cause, extra={"event": "no_prover", **extra})
            finally:
                self._release(prover)

    def close(self) -> None:
        """End the provers. Their callers, and later ones, get deadline answers at once."""
        for prover in self._provers:
            prover.close()

    async def _prove_in_turns(
        self, policy: Policy, task: ProofTask, quick: Sequence[Vector]
    ) -> list[AnswerFields]:
        answers: list[AnswerFields] = []
        latest = task.deadline + min(_GRACE_SECONDS, (task.deadline - time.monotonic()) / 2)
        while rows := quick[len(answers) : len(answers) + _ROWS_AT_ONCE]:
            if not (proven := await self._take_turn(policy, task, rows, latest)):
                break
            for workspace, answer in zip(rows, proven, strict=False):
                if len(answer.recourse or ()) * len(quick) > _MOST_SUMMARIES:
                    message = f"recourse would hold more than {_MOST_SUMMARIES:,} summaries. Ask for fewer."
                    raise Refusal(413, "too_many_rows", message, "recourse")
                self._meter.count("pldc_proofs", policy.name, _outcome(policy, workspace, answer))
            answers += proven
        return answers

    async def _take_turn(
        self, policy: Policy, task: ProofTask, rows: Sequence[Vector], latest: float
    ) -> list[AnswerFields]:
        try:
            async with asyncio.timeout(task.deadline - time.monotonic()):
                await self._free.acquire()
        except TimeoutError:
            return []
        # The one that worked last, since its bases are the closest, and the others may not have started.
        prover = self._idle.pop()
        # The turn can outlast its caller: a prover that is starting is still wanted by the next.
        turn = asyncio.create_task(prover.prove(policy, task, rows))
        self._turns.add(turn)
        turn.add_done_callback(lambda _: self._end_turn(turn, prover))
        await asyncio.wait([turn], timeout=latest - time.monotonic())
        return turn.result() if turn.done() and not isinstance(turn.exception(), ProcessLost) else []

    def _end_turn(self, turn: asyncio.Task[list[AnswerFields]], prover: ProverProcess) -> None:
        self._turns.remove(turn)
        self._release(prover)
        if not turn.cancelled():
            turn.exception()  # Its caller may have gone, and a failure of the prover's is logged already.

    def _release(self, prover: ProverProcess) -> None:
        self._idle.append(prover)
        self._free.release()


def _outcome(policy: Policy, quick: Vector, proven: AnswerFields) -> str:
    if proven.status != "ok":
        return proven.status
    same = quick[ladder_of(policy).reader.decisions].tolist() == list(proven.x.values())
    return "confirmed" if same else "improved"
