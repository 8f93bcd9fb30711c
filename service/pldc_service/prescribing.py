"""From the body of a request to the body of its answer, for one b and for a batch."""

import asyncio
from collections.abc import Awaitable, Iterator, Mapping
from time import perf_counter, time
from typing import Any

import msgspec

from pldc.policy.answer import Answer, Answers, Source, Status
from pldc.policy.policy import Policy
from pldc_service.journal import PACKED_AT_ONCE, Journal
from pldc_service.live import Live
from pldc_service.masters import Masters
from pldc_service.metrics import Meter
from pldc_service.parsing import read_many, read_one
from pldc_service.refusals import Refusal
from pldc_service.settings import Settings

_to_json = msgspec.json.Encoder().encode
# A batch gives the event loop back after this many rows, so that single requests get their turn.
_ROWS_AT_ONCE = 32
_QUEUED_BATCHES = 16
# Ample for the other fields, and for the odd row that is too long, which should be named.
_OTHER_COMMAS = 10_000


class _Reply(msgspec.Struct, gc=False, omit_defaults=True):
    """`schemas.Prescription`, in the form that is quickest to fill and to write."""

    policy: str
    version: int
    model_id: str
    status: Status
    feasible: bool
    max_violation: float
    x: dict[str, float]
    eta: float | None
    estimated_objective: float
    source: Source
    out_of_range: list[str]
    prices: dict[str, float] | None
    decision_id: str
    elapsed_us: float
    request_id: str | None = None
    violations: dict[str, float] | None = None


class Prescriber:
    def __init__(self, settings: Settings, live: Live, journal: Journal, meter: Meter) -> None:
        self._live = live
        self._journal = journal
        self._meter = meter
        self._max_rows = settings.max_batch_rows
        self._masters = Masters(settings.master_threads, settings.master_queue, settings.master_deadline)
        # Batches have their own thread, so that a long one makes no single request miss its deadline.
        self._batch_master = Masters(1, min(settings.master_queue, _QUEUED_BATCHES), settings.batch_deadline)

    def one(self, body: bytes, key: str | None, arrived: float) -> bytes | Awaitable[bytes]:
        """The reply, which has to be awaited only if it needs the master's thread."""
        fields = read_one(body)
        policy = self._live.choose(fields)
        prices, started = fields.get("prices", False), perf_counter()
        answer = policy.prescribe(fields["b"], repair=fields.get("repair", True), prices=prices, timeout=0)
        if _needs_master(answer, prices) and self._masters.is_on:
            if _needs_master(quick := policy._hurried(answer, prices), prices):
                return self._with_master(policy, fields, answer, key, arrived, started)
            answer = quick
        return self._single(policy, fields, answer, key, arrived, started)

    async def many(self, body: bytes, key: str | None, arrived: float) -> bytes:
        fields = await asyncio.to_thread(self._read_batch, body)
        rows = fields["b"]
        policy = self._live.choose(fields)
        started = perf_counter()
        answers = await self._decide_all(policy, fields)
        elapsed_us = round((perf_counter() - started) * 1e6 / max(len(rows), 1), 1)
        replies: list[msgspec.Raw] = []
        for b, answer in zip(rows, answers, strict=True):
            reply = self._issue(policy, b, answer, fields.get("request_id"), key, elapsed_us)
            replies.append(msgspec.Raw(reply))
            if len(replies) % _ROWS_AT_ONCE == 0:
                await asyncio.sleep(0)
        whole = {"policy": policy.name, "version": policy.version, "model_id": policy.model_id}
        self._meter.observe("batch", policy.name, [perf_counter() - arrived])
        return _to_json({**whole, "answers": replies})

    def close(self) -> None:
        self._masters.close()
        self._batch_master.close()

    async def _with_master(
        self, policy: Policy, fields: Any, late: Answer, key: str | None, arrived: float, started: float
    ) -> bytes:
        b, repair, prices = fields["b"], fields.get("repair", True), fields.get("prices", False)
        answer = await self._masters.solve(
            lambda left: policy.prescribe(b, repair=repair, prices=prices, timeout=left), late
        )
        return self._single(policy, fields, answer, key, arrived, started)

    def _single(
        self, policy: Policy, fields: Any, answer: Answer, key: str | None, arrived: float, started: float
    ) -> bytes:
        elapsed_us = int((perf_counter() - started) * 1e7) / 10
        reply = self._issue(policy, fields["b"], answer, fields.get("request_id"), key, elapsed_us)
        self._meter.seconds[policy.name].append(perf_counter() - arrived)
        return reply

    def _read_batch(self, body: bytes) -> Any:
        """Commas are counted first: millions of tiny rows fit in a body, and take seconds to read."""
        if not (policies := self._live.policies):
            raise self._live.nothing_live()
        commas_a_row = max(",".join(policy.parameters).count(",") + 1 for policy in policies.values())
        if body.count(b",") <= self._max_rows * commas_a_row + _OTHER_COMMAS:
            fields = read_many(body)
            if len(fields["b"]) <= self._max_rows:
                return fields
        message = f"the batch holds more than the limit of {self._max_rows} rows. Send it in parts."
        raise Refusal(413, "too_many_rows", message, "b")

    async def _decide_all(self, policy: Policy, fields: Mapping[str, Any]) -> Iterator[Answer]:
        rows, prices = fields["b"], fields.get("prices", False)

        def decide(some: list[Any], seconds: float) -> Answers:
            return policy.prescribe_batch(
                some, repair=fields.get("repair", True), prices=prices, timeout=seconds
            )

        def decide_without_master() -> tuple[Answers, list[int]]:
            answers = decide(rows, 0)
            return answers, [row for row, answer in enumerate(answers) if _needs_master(answer, prices)]

        answers, unfinished = await asyncio.to_thread(decide_without_master)
        finished: dict[int, Answer] = {}
        if unfinished:
            hard = [rows[row] for row in unfinished]
            finished = await self._batch_master.solve(
                lambda left: dict(zip(unfinished, decide(hard, left), strict=True)), finished
            )
        return (finished.get(row, answer) for row, answer in enumerate(answers))

    def _issue(
        self,
        policy: Policy,
        b: Any,
        answer: Answer,
        request_id: str | None,
        key: str | None,
        elapsed_us: float,
    ) -> bytes:
        """Give an answer its id, and log the very bytes that the caller gets."""
        journal, name, version = self._journal, policy.name, policy.version or 0
        status, feasible, violation, x, eta, objective, source, out_of_range, prices = answer._all()
        decision_id = next(journal.ids)
        reply = _to_json(
            _Reply(
                name, version, policy.model_id, status, feasible, violation, x, eta, objective, source,
                out_of_range, prices, decision_id, elapsed_us, request_id,
                None if feasible else answer.violations,
            )
        )  # fmt: skip
        if out_of_range:
            self._meter.count("pldc_out_of_range", name)
        inputs = b if type(b) is dict else dict(zip(policy.parameters, b, strict=True))
        journal.entries.append(
            (decision_id, time(), name, version, request_id, key, status, source, elapsed_us, inputs, reply)
        )
        if len(journal.entries) >= PACKED_AT_ONCE:
            journal.pack()
        return reply


def _needs_master(answer: Answer, prices: bool) -> bool:
    """Of an answer that was given no time for it."""
    status = answer.status
    return status == "deadline" or (prices and status == "ok" and answer.prices is None)
