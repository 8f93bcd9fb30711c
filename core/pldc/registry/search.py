"""Finds logged decisions. A search by id, time, status or gap follows an index of its own."""

import math
from datetime import UTC, datetime
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Select, and_, func, select, text, tuple_

from pldc.errors import NotFoundError
from pldc.registry import versions
from pldc.registry.database import Database
from pldc.registry.decisions import Decision, Moment, unix_seconds
from pldc.registry.export import printable
from pldc.registry.tables import decisions, watch_results
from pldc.registry.watch.results import Outcome

_JUDGED = ("outcome", "gap", "objective", "bound", "note")


class Judgement(msgspec.Struct, frozen=True):
    """What a watch found. The gap is null unless the answer was feasible and could be judged."""

    outcome: Outcome
    gap: float | None
    objective: float | None
    bound: float | None
    note: str | None


class Found(msgspec.Struct, frozen=True):
    """One logged decision, whole."""

    decision_id: str
    time: datetime
    policy: str
    version: int
    request_id: str | None
    key: str | None
    status: str
    source: str
    elapsed_us: float
    inputs: dict[str, float]
    answer: dict[str, Any]
    """As the caller got it."""
    judgement: Judgement | None
    """Null until a watch has judged it."""
    sharing_request_id: int = 1
    """How many decisions have the request id by which this one, the latest of them, was found."""


class Search:
    """The searches of the decision log. Each raises NotFoundError for an unknown policy."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def one(self, policy: str, identity: str) -> Found:
        """The decision with this id, or else the latest with this request id. Raises NotFoundError."""
        if not (found := self.many(policy, identity=identity, limit=1)):
            raise NotFoundError(
                f'No decision of "{policy}" has the decision id or request id "{printable(identity[:200])}". '
                "A decision reaches the log within seconds, and stays until it is pruned."
            )
        if found[0].decision_id == identity:
            return found[0]
        with self._database.reading() as connection:
            query = select(func.count()).select_from(decisions).filter_by(policy=policy, request_id=identity)
            return msgspec.structs.replace(found[0], sharing_request_id=connection.scalar(query))

    def many(
        self,
        policy: str,
        *,
        identity: str | None = None,
        since: Moment | None = None,
        until: Moment | None = None,
        status: str | None = None,
        min_gap: float | None = None,
        before: str | None = None,
        limit: int = 50,
    ) -> list[Found]:
        """The latest decisions that match; or with `min_gap`, those with the largest gaps that a watch found.

        `identity` is a decision id or a request id. `before` is the last decision of the page before.
        """
        log, results = decisions.c, watch_results.c
        order = (log.time, log.decision_id) if min_gap is None else (results.gap, results.decision_id)
        joined = decisions.join(
            watch_results, log.decision_id == results.decision_id, isouter=min_gap is None
        )
        wanted: list[ColumnElement[bool]] = [log.policy == policy]
        wanted += [] if since is None else [log.time >= unix_seconds(since)]
        wanted += [] if until is None else [log.time < unix_seconds(until)]
        # The literal lets the database use the index that holds only such decisions.
        wanted += [] if status is None else [log.status == status]
        wanted += [] if status in (None, "ok") else [and_(text("status != 'ok'"))]
        wanted += [] if min_gap is None else [results.policy == policy, results.gap >= min_gap]
        with self._database.reading() as connection:
            versions.require_policy(connection, policy)

            def first(query: Select[Any], decision_id: str) -> Any:
                is_an_id = decision_id.isascii() and decision_id.isprintable()
                return (
                    connection.execute(query.where(log.decision_id == decision_id)).first()
                    if is_an_id
                    else None
                )

            if identity is not None:
                is_own = first(select(log.decision_id), identity) is not None
                wanted.append(log.decision_id == identity if is_own else log.request_id == identity)
            if before is not None and (last := first(select(*order).select_from(joined), before)) is not None:
                wanted += [order[0] <= last[0], tuple_(*order) < tuple(last)]
            query = select(decisions, *(results[name] for name in _JUDGED)).select_from(joined).where(*wanted)
            rows = connection.execute(query.order_by(*(column.desc() for column in order)).limit(limit))
            return [_found(Decision._make(row[: -len(_JUDGED)]), *row[-len(_JUDGED) :]) for row in rows]


def _found(decision: Decision, outcome: Outcome | None, gap: float | None, *others: Any) -> Found:
    fields: dict[str, Any] = decision._asdict() | {
        "time": datetime.fromtimestamp(decision.time, UTC),
        "inputs": msgspec.json.decode(decision.inputs),
        "answer": msgspec.json.decode(decision.answer),
    }
    judgement = Judgement(outcome, None if gap == math.inf else gap, *others) if outcome else None
    return Found(**fields, judgement=judgement)
