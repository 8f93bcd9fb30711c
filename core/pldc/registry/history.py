"""The history of a policy's moves, and what follows from it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, insert, select

from pldc.registry.tables import policies, promotions, versions

Action = Literal["promote", "rollback", "retire"]


@dataclass(frozen=True)
class Promotion:
    """One entry of the history: a promotion, a rollback or a retirement."""

    policy: str
    number: int
    """Counts the policy's entries from 1."""
    time: datetime
    action: Action
    version: int | None
    """What is live from now on; None after a retirement."""
    previous: int | None
    actor: str
    reason: str
    forced: bool = False
    model_change: bool = False
    gate: str = ""
    """The thresholds that a promotion passed, or the objections that it or a rollback overrode."""
    repeated: bool = False
    """True on what a move returns when there was nothing to do. The entry is then the earlier one."""
    new_scenarios: bool = False
    """Whether the model differed from the last live one only in its scenarios, and was accepted as such."""


def entries(connection: Connection, name: str) -> list[Promotion]:
    """`new_scenarios` has no column. It is the only way to another `model_id` that is no model change."""
    of_version = (versions.c.policy == promotions.c.policy) & (versions.c.version == promotions.c.version)
    query = select(promotions, versions.c.model_id).outerjoin_from(promotions, versions, of_version)
    query = query.where(promotions.c.policy == name).order_by(promotions.c.number)
    found, last_model = [], None
    for row in connection.execute(query).mappings():
        fields = dict(row)
        model = fields.pop("model_id") or last_model
        is_new = last_model not in (None, model) and not fields["model_change"]
        found.append(Promotion(**fields, new_scenarios=is_new))
        last_model = model
    return found


def append(connection: Connection, entry: Promotion) -> None:
    row = asdict(entry)
    del row["repeated"], row["new_scenarios"]
    connection.execute(insert(promotions), row)


def live(connection: Connection, at: datetime | None = None) -> dict[str, int]:
    return {name: version for name, version in _latest(connection, "version", at) if version is not None}


def retired(connection: Connection) -> set[str]:
    return {name for name, action in _latest(connection, "action") if action == "retire"}


def _latest(connection: Connection, column: str, at: datetime | None = None) -> list[tuple[str, Any]]:
    """A column of each policy's last entry: one step into the index, however long the history is."""
    latest = select(promotions.c[column]).where(promotions.c.policy == policies.c.name)
    if at is not None:
        latest = latest.where(promotions.c.time <= at)
    query = select(policies.c.name, latest.order_by(promotions.c.number.desc()).limit(1).scalar_subquery())
    return sorted((name, value) for name, value in connection.execute(query))


def rollback_target(history: Sequence[Promotion]) -> int | None:
    """The version that led to the live one, passing over any that has been rolled back."""
    trail: list[int] = []
    rolled_back: set[int | None] = set()
    for entry in history:
        if entry.version is None:
            continue
        if entry.action == "rollback":
            rolled_back.add(entry.previous)
            # Versions that a rollback jumped over are now ahead, and no way back.
            if entry.version in trail:
                while trail.pop() != entry.version:
                    pass
        trail.append(entry.version)
        rolled_back.discard(entry.version)
    current = history[-1].version if history else None
    return next((step for step in reversed(trail) if step != current and step not in rolled_back), None)
