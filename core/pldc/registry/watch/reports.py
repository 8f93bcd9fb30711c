"""How each policy's watch is doing and what it has found: what the metrics, the console and the CLI show.

Every figure comes from a count or an index, so a report stays quick on a long log.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from sqlalchemy import Connection, Row, exists, func, select, true

from pldc.registry import tables
from pldc.registry.database import now
from pldc.registry.replicas import RECENT
from pldc.registry.tables import policies, watch_backlog, watch_counts, watch_heartbeats, watch_results
from pldc.registry.watch import backlog
from pldc.registry.watch.backlog import VersionKey
from pldc.registry.watch.results import OUTCOMES, SKIPPED

QUIET_AFTER = timedelta(seconds=30)
BEHIND_AFTER = timedelta(seconds=30)
ANNOUNCED_FOR = timedelta(days=1)
# Rows of a policy's arrivals that are counted. They pile up for as long as no watch runs.
_MOST_COUNTED = 50_000

State = Literal["watching", "behind", "failing", "quiet", "ran-once"]


@dataclass(frozen=True)
class Findings:
    """What is known of one version's logged decisions. A count is of the results that are still stored."""

    judged: int = 0
    optimal: int = 0
    suboptimal: int = 0
    infeasible: int = 0
    unsolvable: int = 0
    """No decision exists at the input, and the answer claimed none."""
    undecided: int = 0
    skipped: int = 0
    """Left out of the sample, since the watch could not keep up."""
    waiting: int = 0
    max_gap: float | None = None
    """The largest true gap of a feasible answer."""
    beyond_max_gap: bool = False
    """The policy has a `max_gap`, and an `ok` answer was further off than that or infeasible."""


@dataclass(frozen=True)
class WatchReport:
    """One policy's watch."""

    state: State
    seen_at: datetime
    silent_seconds: float
    lag_seconds: float
    """How long the decision that has waited longest has waited."""
    fault: str | None
    retraining: bool
    breached: list[int]
    """The versions of which an `ok` answer was lately found to be beyond `max_gap`."""
    candidate: int | None
    """A version that a watch has lately trained, unless it or a later one has been live."""
    versions: dict[int, Findings] = field(default_factory=dict)
    totals: dict[int, Counter[str]] = field(default_factory=dict)
    """By version and outcome, with the results that have been pruned, so that none ever falls."""


def read(connection: Connection, only: str | None) -> dict[str, WatchReport]:
    """A report for each policy that has had a watch, or for the one named."""
    beats = defaultdict(list)
    for beat in connection.execute(select(watch_heartbeats).order_by(watch_heartbeats.c.seen_at.desc())):
        beats[beat.policy].append(beat)
    moment = now(connection)
    return {
        name: _report(connection, name, beats[name], moment) for name in sorted(beats) if only in (None, name)
    }


def _report(connection: Connection, name: str, beats: Sequence[Row[Any]], moment: datetime) -> WatchReport:
    totals: dict[int, Counter[str]] = defaultdict(Counter)
    stored: dict[int, Counter[str]] = defaultdict(Counter)
    for row in connection.execute(select(watch_counts).filter_by(policy=name)):
        totals[row.version][row.outcome] = row.decisions
        stored[row.version][row.outcome] = row.decisions - row.pruned
    columns = watch_backlog.c
    queued = select(columns.version, func.count(), func.min(columns.queued_at)).filter_by(policy=name)
    waiting, lag = Counter[int](), timedelta(0)
    for version, number, since in connection.execute(queued.group_by(columns.version)):
        waiting[version], lag = number, max(lag, moment - since)
    # A watch that runs takes in arrivals at once, even those that are late. So only the backlog says this.
    behind = lag > BEHIND_AFTER or 2 * max(waiting.values(), default=0) > backlog.MOST_WAITING
    for version, number, made in _arrivals(connection, name):
        waiting[version] += number
        lag = max(lag, moment - datetime.fromtimestamp(made, UTC))
    keys = [VersionKey(name, version) for version in sorted({*stored, *waiting})]
    breaches = {key: found for key in keys if (found := _last_breach(connection, key))}
    versions = {
        key.version: _findings(connection, key, stored[key.version], waiting[key.version], key in breaches)
        for key in keys
    }
    # The standing watches speak for the policy, and only without any does the last that ran once.
    speaking = [beat for beat in beats if not beat.once] or beats[:1]
    latest, fault = speaking[0], next((beat.fault for beat in speaking if beat.fault), None)
    silent = max(moment - latest.seen_at, timedelta(0))
    return WatchReport(
        state=_state(latest.once, silent, fault, behind),
        seen_at=latest.seen_at,
        silent_seconds=silent.total_seconds(),
        lag_seconds=lag.total_seconds(),
        fault=fault,
        retraining=any(beat.retraining and moment - beat.seen_at <= QUIET_AFTER for beat in beats),
        breached=[key.version for key, found in breaches.items() if moment - found <= RECENT],
        candidate=_candidate(connection, name, moment),
        versions=versions,
        totals=dict(totals),
    )


def _arrivals(connection: Connection, name: str) -> Sequence[Row[Any, Any, Any]]:
    """By version: how many decisions no watch has taken in, and the Unix time of the first."""
    arrivals = tables.watch_arrivals
    oldest = (
        select(arrivals).filter_by(policy=name).order_by(arrivals.c.number).limit(_MOST_COUNTED).subquery()
    )
    query = select(oldest.c.version, func.sum(oldest.c.decisions), func.min(oldest.c.time))
    return connection.execute(query.group_by(oldest.c.version)).all()


def _last_breach(connection: Connection, key: VersionKey) -> datetime | None:
    """When an `ok` answer was last found to be beyond `max_gap`. Any other status claims nothing."""
    allowed = connection.scalar(select(policies.c.max_gap).filter_by(name=key.policy))
    if allowed is None:
        return None
    columns = watch_results.c
    query = select(func.max(columns.judged_at)).filter_by(**key._asdict())
    found: datetime | None = connection.scalar(query.where(columns.was_ok == true(), columns.gap > allowed))
    return found


def _candidate(connection: Connection, name: str, moment: datetime) -> int | None:
    stored, moves = tables.versions.c, tables.promotions.c
    query = select(stored.version).where(
        stored.policy == name,
        stored.version == select(policies.c.candidate).filter_by(name=name).scalar_subquery(),
        stored.created_at >= moment - ANNOUNCED_FOR,
        ~exists().where(moves.policy == name, moves.version >= stored.version),
    )
    version: int | None = connection.scalar(query)
    return version


def _state(once: bool, silent: timedelta, fault: str | None, behind: bool) -> State:
    if silent > QUIET_AFTER and not once:
        return "quiet"
    if fault:
        return "failing"
    if once:
        return "ran-once"
    return "behind" if behind else "watching"


def _findings(
    connection: Connection, key: VersionKey, counts: Counter[str], waiting: int, is_beyond: bool
) -> Findings:
    gap = watch_results.c.gap
    largest = connection.scalar(select(func.max(gap)).filter_by(**key._asdict()).where(gap < math.inf))
    return Findings(
        judged=sum(counts[outcome] for outcome in OUTCOMES),
        **{outcome: counts[outcome] for outcome in (*OUTCOMES, SKIPPED)},
        waiting=waiting,
        max_gap=largest,
        beyond_max_gap=is_beyond,
    )
