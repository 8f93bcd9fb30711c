"""Finds logged decisions. A search by id, time, status or gap follows an index of its own."""

import math
from datetime import UTC, datetime
from typing import Any

import msgspec
from sqlalchemy import ColumnElement, Select, and_, func, select, text, tuple_

from pldc.errors import NotFoundError, printable
from pldc.registry import versions
from pldc.registry.database import Database
from pldc.registry.decisions import Decision, Moment, unix_seconds
from pldc.registry.tables import decisions, watch_results
from pldc.registry.watch.results import Outcome

_LISTED = tuple(name for name in Decision._fields if name != "scenarios")
_JUDGED = ("outcome", "gap", "objective", "bound", "note")


class WatchResult(msgspec.Struct, frozen=True):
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
    scenarios: dict[str, list[float]] | None
    """Those that the request brought. Only `Search.one` reads them."""
    judgement: WatchResult | None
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
        sharing = select(func.count()).select_from(decisions).filter_by(policy=policy, request_id=identity)
        with self._database.reading() as connection:
            own = connection.scalar(select(decisions.c.scenarios).filter_by(decision_id=found[0].decision_id))
            count = 1 if found[0].decision_id == identity else connection.scalar(sharing)
        scenarios = own and msgspec.json.decode(own)
        return msgspec.structs.replace(found[0], scenarios=scenarios, sharing_request_id=count)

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
            columns = *(log[name] for name in _LISTED), *(results[name] for name in _JUDGED)
            query = select(*columns).select_from(joined).where(*wanted)
            rows = connection.execute(query.order_by(*(column.desc() for column in order)).limit(limit))
            return [_found(Decision(*row[: len(_LISTED)]), *row[len(_LISTED) :]) for row in rows]


def _found(decision: Decision, outcome: Outcome | None, gap: float | None, *others: Any) -> Found:
    fields: dict[str, Any] = decision._asdict() | {
        "time": datetime.fromtimestamp(decision.time, UTC),
        "inputs": msgspec.json.decode(decision.inputs),
        "answer": msgspec.json.decode(decision.answer),
    }
    judgement = WatchResult(outcome, None if gap == math.inf else gap, *others) if outcome else None
    return Found(**fields, judgement=judgement)
