"""From the body of a request to the body of its answer, for one b and for a batch."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Iterator, Mapping
from time import monotonic, perf_counter, time
from typing import Any, TypeVar

import msgspec
from msgspec.structs import force_setattr

from pldc.answer_fields import Reply
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import UNPROVEN, Request, checked_request
from pldc.policy.data.own_scenarios import MOST_NUMBERS, MOST_SCENARIOS
from pldc.policy.kernel.answer import Answer
from pldc_service.answering.lanes import Lanes
from pldc_service.answering.parsing import read_many, read_one
from pldc_service.decision_log.ids import decision_ids
from pldc_service.decision_log.records import Entry
from pldc_service.decision_log.writer import SpoolWriter
from pldc_service.metrics.meter import Meter
from pldc_service.refusals import Refusal
from pldc_service.reload.live import LivePolicies
from pldc_service.settings import Settings

_Item = TypeVar("_Item")

_to_json = msgspec.json.Encoder().encode
# A batch gives the event loop back after this long, so that single requests get their turn.
_TURN_SECONDS = 0.0003
_PART_BYTES = 2**18
_MOST_SUMMARIES = 1_000_000
# Ample for the other fields, and for the odd row that is too long, which should be named.
_OTHER_COMMAS = 10_000
_OTHER_BRACKETS = 100_000
_OPTIONS = frozenset(("repair", "prices", "prove", "gap", "recourse", "scenarios"))
# A longer body is read in a thread.
_SHORT_BYTES = 2**16
# The commas of the largest scenarios that any version takes.
_SCENARIO_COMMAS = MOST_NUMBERS + MOST_SCENARIOS
# Each row of a batch is logged with its scenarios.
_MOST_SCENARIO_NUMBERS = 5_000_000


class _NewReply(Reply, frozen=True, kw_only=True):
    """A reply that has yet to be given the fields that only a service knows."""

    decision_id: str = ""
    elapsed_us: float = 0.0


class Prescriber:
    """Takes requests up the ladder, and logs and counts their answers. Use it from the event loop alone.

    `key` is the name of the caller's key, and `arrived` the time of its headers by `perf_counter`.
    """

    def __init__(
        self, settings: Settings, live: LivePolicies, lanes: Lanes, decisions: SpoolWriter, meter: Meter
    ) -> None:
        self.ids = decision_ids()
        self._is_logging = settings.decision_log
        self._live = live
        self._lanes = lanes
        self._decisions = decisions
        self._meter = meter
        self._max_rows = settings.max_batch_rows

    def one(self, body: bytes, key: str | None, arrived: float) -> bytes | Awaitable[bytes]:
        """The reply to /prescribe, which has to be awaited only if the answer needs a thread.

        Raises Refusal or InputError for a request that cannot be answered.
        """
        if len(body) > _SHORT_BYTES:
            return self._one_that_is_long(body, key, arrived)
        fields = read_one(body)
        policy = self._live.choose(fields)
        return self._answer(policy, fields, *self._request(policy, fields), key, arrived)

    async def _one_that_is_long(self, body: bytes, key: str | None, arrived: float) -> bytes:
        fields = await asyncio.to_thread(self._read_long, body)
        policy = self._live.choose(fields)
        request, scenarios = await asyncio.to_thread(self._request, policy, fields)
        reply = self._answer(policy, fields, request, scenarios, key, arrived)
        return reply if isinstance(reply, bytes) else await reply

    def _answer(
        self,
        policy: Ladder,
        fields: Mapping[str, Any],
        request: Request,
        scenarios: bytes | None,
        key: str | None,
        arrived: float,
    ) -> bytes | Awaitable[bytes]:
        started, b, request_id = perf_counter(), fields["b"], fields.get("request_id")
        deadline = monotonic() + self._lanes.seconds_for(request, fields.get("timeout"))
        answer = policy.answer(b, request, deadline, briefly=True)

        def issue(answer: Answer) -> bytes:
            elapsed_us = int((perf_counter() - started) * 1e7) / 10
            reply = self._issue(policy, b, scenarios, answer, request_id, key, elapsed_us)
            self._decisions.write()
            return reply

        async def in_a_thread() -> bytes:
            reply = issue(await self._lanes.finish(policy, answer, request, deadline))
            self._meter.observe(_route(request), policy.name, [perf_counter() - arrived])
            return reply

        if not request.is_met_by(answer) and monotonic() < deadline:
            return in_a_thread()
        reply = issue(answer)
        self._meter.seconds[_route(request), policy.name].append(perf_counter() - arrived)
        return reply

    async def many(self, body: bytes, key: str | None, arrived: float) -> deque[bytes]:
        """The reply to /prescribe/batch, in parts. Raises as `one` does, and then no row is answered."""
        fields = await asyncio.to_thread(self._read_batch, body)
        rows, policy = fields["b"], self._live.choose(fields)
        started, (request, scenarios) = perf_counter(), await asyncio.to_thread(self._request, policy, fields)
        if request.scenarios and request.scenarios.values.size * len(rows) > _MOST_SCENARIO_NUMBERS:
            message = f"the rows times the scenarios' numbers exceed {_MOST_SCENARIO_NUMBERS:,}."
            raise Refusal(413, "too_many_rows", f"{message} Send the batch in parts.", "b")
        deadline = monotonic() + self._lanes.seconds_for(request, fields.get("timeout"), batch=True)
        reported = await asyncio.to_thread(policy.proofs.columns, request.recourse)
        if reported is not None and len(reported) * len(rows) > _MOST_SUMMARIES:
            message = f"recourse would hold more than {_MOST_SUMMARIES:,} summaries. Ask for fewer."
            raise Refusal(413, "too_many_rows", message, "recourse")
        batch = await self._lanes.answer_all(policy, rows, request, deadline)
        elapsed_us = round((perf_counter() - started) * 1e6 / max(len(rows), 1), 1)
        head = _to_json({"policy": policy.name, "version": policy.version, "model_id": policy.model_id})
        parts, part, comma = deque[bytes](), bytearray(head[:-1] + b',"answers":['), b""
        turn_ends = perf_counter() + _TURN_SECONDS
        for b, answer in zip(_drained(rows), batch, strict=True):
            part += comma
            part += self._issue(policy, b, scenarios, answer, fields.get("request_id"), key, elapsed_us)
            comma = b","
            if len(part) >= _PART_BYTES:
                parts.append(bytes(part))
                part.clear()
            if perf_counter() >= turn_ends:
                self._decisions.write()
                await asyncio.sleep(0)
                turn_ends = perf_counter() + _TURN_SECONDS
        self._decisions.write()
        parts.append(bytes(part + b"]}"))
        self._meter.observe("batch", policy.name, [perf_counter() - arrived])
        return parts

    def _request(self, policy: Ladder, fields: Mapping[str, Any]) -> tuple[Request, bytes | None]:
        """What is asked for, and its own scenarios as they are logged."""
        on_request = policy.name in self._live.on_request
        if _OPTIONS.isdisjoint(fields):
            return UNPROVEN if on_request else policy.default_request, None
        options = {name: fields[name] for name in _OPTIONS & fields.keys()}
        request = checked_request(policy.data, on_request=on_request, **options)
        return request, _to_json(fields["scenarios"]) if request.scenarios else None

    def _read_long(self, body: bytes) -> Any:
        """As in a batch, commas and brackets are counted first."""
        row = max(self._rows(), key=len)
        if body.count(b",") > row.count(b",") + _SCENARIO_COMMAS + _OTHER_COMMAS:
            message = f"the body holds more than a b and the limit of {MOST_NUMBERS:,} numbers in scenarios."
            raise Refusal(413, "body_too_large", message)
        if _brackets(body) > _brackets(row) + _OTHER_BRACKETS:
            raise Refusal(413, "too_deep", "the body holds lists or objects where numbers belong.")
        return read_one(body)

    def _rows(self) -> list[bytes]:
        """For each live policy, a text with the most commas and brackets that its b can have."""
        if not (policies := self._live.policies):
            raise self._live.nothing_live()
        return [f"[{','.join(policy.parameters)},".encode() for policy in policies.values()]

    def _read_batch(self, body: bytes) -> Any:
        """Commas and brackets are counted first: millions fit in a body, and take seconds to read."""
        rows, others = self._rows(), _OTHER_COMMAS + _SCENARIO_COMMAS * (b'"scenarios"' in body)
        if body.count(b",") <= self._max_rows * max(row.count(b",") for row in rows) + others:
            if _brackets(body) > self._max_rows * max(map(_brackets, rows)) + _OTHER_BRACKETS:
                raise Refusal(
                    413, "too_deep", "the batch's rows hold lists or objects, and not numbers.", "b"
                )
            fields = read_many(body)
            if len(fields["b"]) <= self._max_rows:
                return fields
        message = f"the batch holds more than the limit of {self._max_rows} rows. Send it in parts."
        raise Refusal(413, "too_many_rows", message, "b")

    def _issue(
        self,
        policy: Ladder,
        b: Any,
        scenarios: bytes | None,
        given: Answer,
        request_id: str | None,
        key: str | None,
        elapsed_us: float,
    ) -> bytes:
        """Give an answer its id, and log the very bytes that the caller gets."""
        name, version = policy.name, policy.version or 0
        decision_id = next(self.ids)
        answer = given.to_struct(_NewReply)
        # Passing these on as keywords would cost a tenth of the whole answer.
        force_setattr(answer, "decision_id", decision_id)
        force_setattr(answer, "elapsed_us", elapsed_us)
        if request_id is not None:
            force_setattr(answer, "request_id", request_id)
        reply, status, source = _to_json(answer), answer.status, answer.source
        self._meter.count("pldc_decisions", name, status, source)
        if answer.out_of_range:
            self._meter.count("pldc_out_of_range", name)
        if answer.proof:
            outcome = "stored" if given.proven_ahead else _outcome(answer, answer.proof.passes)
            self._meter.count("pldc_proofs", name, outcome)
        if self._is_logging:
            # The log has the single names, whichever way they came.
            if type(b) is dict and policy.vectors and not policy.vectors.keys().isdisjoint(b.keys()):
                b = given.inputs.tolist()
            inputs = b if type(b) is dict else dict(zip(policy.parameters, b, strict=True))
            head = decision_id, time(), name, version, request_id, key, status, source, elapsed_us
            self._decisions.add(Entry(*head, inputs, reply, scenarios))
        return reply


def _route(request: Request) -> str:
    return "prescribe" if request.gap is None else "proof"


def _outcome(answer: Reply, passes: int) -> str:
    if answer.status == "ok":
        return "confirmed" if passes <= 1 else "improved"
    return "queue_full" if answer.cause == "busy" else answer.status


def _drained(items: list[_Item]) -> Iterator[_Item]:
    """Empties the list as it is read. Freeing millions of numbers at once would hold up other requests."""
    items.reverse()
    while items:
        yield items.pop()


def _brackets(text: bytes) -> int:
    return text.count(b"[") + text.count(b"{")
