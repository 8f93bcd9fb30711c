"""The results of judged decisions, and their running counts."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple, get_args

from sqlalchemy import Connection, delete, insert, select, true, update

from pldc.registry.database import Database, insert_missing, now
from pldc.registry.tables import decisions, policies, watch_counts, watch_results

Outcome = Literal["optimal", "suboptimal", "infeasible", "unsolvable", "undecided"]
"""`infeasible` is an x that fails the first stage or a scenario. It is `unsolvable` instead if every x does,
and the answer did not claim otherwise. `undecided` is a decision that could not be judged."""

OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
SKIPPED = "skipped"
"""Counted like an outcome: a decision that the sample left out."""


class Result(NamedTuple):
    """What a logged decision truly cost."""

    decision_id: str
    time: float
    """The decision's, in Unix seconds."""
    policy: str
    version: int
    outcome: Outcome
    gap: float | None = None
    """Infinite for an infeasible x, which is beyond any gap. None if it is unsolvable or undecided."""
    objective: float | None = None
    bound: float | None = None
    note: str | None = None
    """Why it is undecided."""
    to_learn: bool = False
    """It was served badly at an input that has a solution, and no retraining has taken it up."""


class CountKey(NamedTuple):
    """What a count of judged decisions is kept by."""

    policy: str
    version: int
    outcome: str


class Results:
    """The stored results. `Backlog.settle` writes them, and pruning the log deletes them."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def worst(self, policy: str, version: int, limit: int) -> list[tuple[Result, bytes]]:
        """The results with the largest gaps, the worst first, each with its decision's inputs as JSON."""
        columns = watch_results.c
        query = (
            select(*(columns[name] for name in Result._fields), decisions.c.inputs)
            .join(decisions, decisions.c.decision_id == columns.decision_id)
            .where(columns.policy == policy, columns.version == version, columns.gap.is_not(None))
            .order_by(columns.gap.desc())
        )
        with self._database.reading() as connection:
            return [(Result._make(row[:-1]), row.inputs) for row in connection.execute(query.limit(limit))]

    def to_learn(self, policy: str, limit: int) -> dict[str, bytes]:
        """The inputs that were served worst and have not been taken up, as JSON by decision id."""
        columns = watch_results.c
        query = (
            select(columns.decision_id, decisions.c.inputs)
            .join(decisions, decisions.c.decision_id == columns.decision_id)
            .where(columns.policy == policy, columns.to_learn == true())
            .order_by(columns.gap.desc())
        )
        with self._database.reading() as connection:
            return {row.decision_id: row.inputs for row in connection.execute(query.limit(limit))}

    def announce(self, policy: str, candidate: int) -> None:
        """Note that a retraining has stored this version."""
        with self._database.writing() as connection:
            connection.execute(update(policies).filter_by(name=policy).values(candidate=candidate))

    def take_up(self, decision_ids: Collection[str]) -> None:
        """Note that a retraining has dealt with these."""
        with self._database.writing_for_watch() as connection:
            chosen = watch_results.c.decision_id.in_(list(decision_ids))
            connection.execute(update(watch_results).where(chosen).values(to_learn=False))


def store(connection: Connection, results: Sequence[Result], ok: Collection[str]) -> list[Result]:
    """Store, count and return the results whose decisions have none. `ok` are the ids of the ok answers."""
    identity = watch_results.c.decision_id
    known = set(connection.scalars(select(identity).where(identity.in_([r.decision_id for r in results]))))
    new = [result for result in results if result.decision_id not in known]
    if new:
        moment = now(connection)
        rows = [{**r._asdict(), "judged_at": moment, "was_ok": r.decision_id in ok} for r in new]
        connection.execute(insert(watch_results), rows)
        count(connection, Counter(CountKey(r.policy, r.version, r.outcome) for r in new))
    return new


def count(connection: Connection, more: Mapping[CountKey, int], column: str = "decisions") -> None:
    """Add to the counts. The caller holds the watch's lock."""
    for key, number in more.items():
        row = key._asdict()
        connection.execute(insert_missing(connection, watch_counts), {**row, "decisions": 0, "pruned": 0})
        connection.execute(
            update(watch_counts).filter_by(**row).values({column: watch_counts.c[column] + number})
        )


def prune(connection: Connection, before: float, limit: int) -> int:
    """Delete up to `limit` results of decisions made before this time, and return how many."""
    columns = watch_results.c
    query = select(columns.decision_id, columns.policy, columns.version, columns.outcome)
    old = connection.execute(query.where(columns.time < before).limit(limit)).all()
    if old:
        connection.execute(delete(watch_results).where(columns.decision_id.in_([row[0] for row in old])))
        count(connection, Counter(CountKey(*row[1:]) for row in old), "pruned")
    return len(old)
