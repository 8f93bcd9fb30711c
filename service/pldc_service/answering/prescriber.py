"""From the body of a request to the body of its answer, for one b and for a batch."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Iterable, Iterator, Mapping
from time import perf_counter, time
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec.structs import asdict, force_setattr

from pldc.answer_fields import AnswerFields, Reply
from pldc.policy.ladder import Attempt, BatchAttempt
from pldc.policy.policy import Policy, ladder_of
from pldc_service.answering.master_queue import MasterQueue
from pldc_service.answering.parsing import read_many, read_one
from pldc_service.answering.prover_jobs import ProofTask
from pldc_service.answering.proving import Proving
from pldc_service.decision_log.buffer import DecisionBuffer
from pldc_service.decision_log.spool import Entry
from pldc_service.metrics.meter import Meter
from pldc_service.refusals import Refusal
from pldc_service.reload.live import LivePolicies
from pldc_service.settings import Settings

_Item = TypeVar("_Item")

_to_json = msgspec.json.Encoder().encode
# A batch gives the event loop back after this long, so that single requests get their turn.
_TURN_SECONDS = 0.0003
_PART_BYTES = 2**18
_QUEUED_BATCHES = 16
# Ample for the other fields, and for the odd row that is too long, which should be named.
_OTHER_COMMAS = 10_000
_OTHER_BRACKETS = 100_000
_PROOF_FIELDS = frozenset(("prove", "gap", "recourse"))


class _NewReply(Reply, frozen=True, kw_only=True):
    """A reply that has yet to be given the fields that only a service knows."""

    decision_id: str = ""
    elapsed_us: float = 0.0


class _FromProvers(NamedTuple):
    """An answer that has come back from the provers, to be read as an `Attempt` is."""

    answer: AnswerFields

    def fields(self, kind: type[Reply]) -> Reply:
        return kind(**asdict(self.answer))


class Prescriber:
    """Takes requests up the ladder, and logs and counts their answers. Use it from the event loop alone.

    `key` is the name of the caller's key, and `arrived` the time of its headers by `perf_counter`.
    """

    def __init__(
        self,
        settings: Settings,
        live: LivePolicies,
        proving: Proving,
        decisions: DecisionBuffer,
        meter: Meter,
    ) -> None:
        self._live = live
        self._proving = proving
        self._decisions = decisions
        self._meter = meter
        self._max_rows = settings.max_batch_rows
        self._master_queue = MasterQueue(
            settings.master_threads, settings.master_queue, settings.master_deadline
        )
        # Batches have their own thread, so that a long one makes no single request miss its deadline.
        self._batch_queue = MasterQueue(
            1, min(settings.master_queue, _QUEUED_BATCHES), settings.batch_deadline
        )

    def one(self, body: bytes, key: str | None, arrived: float) -> bytes | Awaitable[bytes]:
        """The reply to /prescribe, which has to be awaited only if it needs the master's thread or a prover.

        Raises Refusal or InputError for a request that cannot be answered.
        """
        fields = read_one(body)
        policy = self._live.choose(fields)
        started = perf_counter()
        always = policy.name in self._live.always_proven
        if (always or not _PROOF_FIELDS.isdisjoint(fields)) and (
            task := self._proving.task_for(policy, fields, by_default=always)
        ):
            return self._with_proof(policy, fields, task, key, arrived, started)
        attempt = ladder_of(policy).start(
            fields["b"], repair=fields.get("repair", True), prices=fields.get("prices", False)
        )
        if not attempt.is_finished and self._master_queue.is_on:
            attempt.try_briefly()
            if not attempt.is_finished:
                return self._with_master(policy, fields, attempt, key, arrived, started)
        return self._single(policy, fields, attempt, key, arrived, started)

    async def many(self, body: bytes, key: str | None, arrived: float) -> deque[bytes]:
        """The reply to /prescribe/batch, in parts. Raises as `one` does, and then no row is answered."""
        fields = await asyncio.to_thread(self._read_batch, body)
        rows = fields["b"]
        policy = self._live.choose(fields)
        started = perf_counter()
        batch = await self._decide_all(policy, fields)
        elapsed_us = round((perf_counter() - started) * 1e6 / max(len(rows), 1), 1)
        head = _to_json({"policy": policy.name, "version": policy.version, "model_id": policy.model_id})
        parts, part, comma = deque[bytes](), bytearray(head[:-1] + b',"answers":['), b""
        turn_ends = perf_counter() + _TURN_SECONDS
        for b, answer in zip(_drained(rows), batch, strict=True):
            part += comma
            part += self._issue(policy, b, answer, fields.get("request_id"), key, elapsed_us)
            comma = b","
            if len(part) >= _PART_BYTES:
                parts.append(bytes(part))
                part.clear()
            if perf_counter() >= turn_ends:
                await self._decisions.make_room()
                await asyncio.sleep(0)
                turn_ends = perf_counter() + _TURN_SECONDS
        parts.append(bytes(part + b"]}"))
        self._meter.observe("batch", policy.name, [perf_counter() - arrived])
        return parts

    def close(self) -> None:
        """Drop the master solves that wait."""
        self._master_queue.close()
        self._batch_queue.close()

    async def _with_master(
        self, policy: Policy, fields: Any, attempt: Attempt, key: str | None, arrived: float, started: float
    ) -> bytes:
        await self._master_queue.finish(attempt)
        return self._single(policy, fields, attempt, key, arrived, started)

    async def _with_proof(
        self, policy: Policy, fields: Any, task: ProofTask, key: str | None, arrived: float, started: float
    ) -> bytes:
        """The quick answer is made here, so that the caller has it whatever becomes of the prover."""
        attempt = ladder_of(policy).start(fields["b"])
        if not attempt.is_finished and self._master_queue.is_on:
            attempt.try_briefly()
            if not attempt.is_finished:
                await self._master_queue.finish(attempt, task.deadline)
        proven = _FromProvers(await self._proving.one(policy, task, attempt.workspace))
        elapsed_us = round((perf_counter() - started) * 1e6, 1)
        reply = self._issue(policy, fields["b"], proven, fields.get("request_id"), key, elapsed_us)
        self._meter.observe("proof", policy.name, [perf_counter() - arrived])
        return reply

    def _single(
        self, policy: Policy, fields: Any, attempt: Attempt, key: str | None, arrived: float, started: float
    ) -> bytes:
        elapsed_us = int((perf_counter() - started) * 1e7) / 10
        reply = self._issue(policy, fields["b"], attempt, fields.get("request_id"), key, elapsed_us)
        self._meter.seconds[policy.name].append(perf_counter() - arrived)
        return reply

    def _read_batch(self, body: bytes) -> Any:
        """Commas and brackets are counted first: millions fit in a body, and take seconds to read."""
        if not (policies := self._live.policies):
            raise self._live.nothing_live()
        rows = [f"[{','.join(policy.parameters)},".encode() for policy in policies.values()]
        if body.count(b",") <= self._max_rows * max(row.count(b",") for row in rows) + _OTHER_COMMAS:
            if _brackets(body) > self._max_rows * max(map(_brackets, rows)) + _OTHER_BRACKETS:
                raise Refusal(
                    413, "too_deep", "the batch's rows hold lists or objects, and not numbers.", "b"
                )
            fields = read_many(body)
            if len(fields["b"]) <= self._max_rows:
                return fields
        message = f"the batch holds more than the limit of {self._max_rows} rows. Send it in parts."
        raise Refusal(413, "too_many_rows", message, "b")

    async def _decide_all(
        self, policy: Policy, fields: Mapping[str, Any]
    ) -> Iterable[Attempt | _FromProvers]:
        task = self._proving.task_for(policy, fields, by_default=False)
        # A proof gives its own prices.
        repair, prices = fields.get("repair", True), fields.get("prices", False) and not task

        def start() -> tuple[BatchAttempt, bool]:
            batch = ladder_of(policy).start_batch(fields["b"], repair=repair, prices=prices)
            return batch, batch.is_finished

        batch, is_finished = await asyncio.to_thread(start)
        if not is_finished:
            # Each row keeps its own result, so at the deadline only the rows not yet reached lack one.
            await self._batch_queue.finish(batch, task.deadline if task else math.inf)
        if task is None:
            return batch
        quick = await asyncio.to_thread(lambda: [attempt.workspace for attempt in batch])
        return map(_FromProvers, _drained(await self._proving.many(policy, task, quick)))

    def _issue(
        self,
        policy: Policy,
        b: Any,
        attempt: Attempt | _FromProvers,
        request_id: str | None,
        key: str | None,
        elapsed_us: float,
    ) -> bytes:
        """Give an answer its id, and log the very bytes that the caller gets."""
        decisions, name, version = self._decisions, policy.name, policy.version or 0
        decision_id = next(decisions.ids)
        answer = attempt.fields(_NewReply)
        # Passing these on as keywords would cost a tenth of the whole answer.
        force_setattr(answer, "decision_id", decision_id)
        force_setattr(answer, "elapsed_us", elapsed_us)
        if request_id is not None:
            force_setattr(answer, "request_id", request_id)
        reply, status, source = _to_json(answer), answer.status, answer.source
        if answer.out_of_range:
            self._meter.count("pldc_out_of_range", name)
        inputs = b if type(b) is dict else dict(zip(policy.parameters, b, strict=True))
        decisions.add(
            Entry(
                decision_id, time(), name, version, request_id, key, status, source, elapsed_us, inputs, reply
            )
        )
        return reply


def _drained(items: list[_Item]) -> Iterator[_Item]:
    """Empties the list as it is read. Freeing millions of numbers at once would hold up other requests."""
    items.reverse()
    while items:
        yield items.pop()


def _brackets(text: bytes) -> int:
    return text.count(b"[") + text.count(b"{")
