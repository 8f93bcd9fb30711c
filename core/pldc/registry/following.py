"""Which registry a database holds, so that a replica takes no other at the same address for its own.

A registry has an id, which its backups share. It also lists the ids of the registries whose replicas it has
adopted.
"""

import hashlib
import re
from collections.abc import Callable
from typing import NamedTuple

from sqlalchemy import Connection, select

from pldc.errors import GateError, InputError, RegistryError
from pldc.registry import history
from pldc.registry.database import insert_missing
from pldc.registry.tables import api_keys, promotions, registry_ids, versions

_ID_LENGTH = 16


class OtherRegistryError(RegistryError):
    """The database answers, but is empty or holds another registry than the one that is followed."""


class ServedVersion(NamedTuple):
    """A version that a replica has served, with its checksum if that is known."""

    policy: str
    version: int
    checksum: str | None = None


class Traces(NamedTuple):
    """What a replica has kept of its registry: the id, or from 0.2.0 only versions and key hashes."""

    registry_id: str | None = None
    served: tuple[ServedVersion, ...] = ()
    keys: tuple[str, ...] = ()


class Following:
    """Holds a process to the registry of which `recall` finds traces. Any thread may use it.

    With no traces there is nothing to lose, and it takes the first registry in which anything has been live.
    """

    def __init__(self, location: str, recall: Callable[[], Traces]) -> None:
        self.registry_id: str | None = None
        """None until the database has shown that it holds the registry."""
        self._location = location
        self._recall = recall
        self._traces = Traces()

    def admit_empty(self) -> None:
        """Raises OtherRegistryError unless a new registry will do."""
        if followed := self._followed():
            raise self._refusal("is empty", followed)

    def admit(self, connection: Connection) -> None:
        """Raises OtherRegistryError unless this is the followed registry, or one that has adopted it."""
        followed = self._followed()
        ids = {row.id: row.is_own for row in connection.execute(select(registry_ids))}
        if followed is None:
            if connection.scalar(select(promotions.c.number).limit(1)) is None:
                return
        elif followed not in ids and not self._is_recognised(connection):
            raise self._refusal("holds another registry", followed)
        self.registry_id = max(ids, key=ids.__getitem__, default=None)

    def _followed(self) -> str | None:
        if self.registry_id:
            return self.registry_id
        if not any(self._traces):
            self._traces = self._recall()
        if self._traces.registry_id or not self._traces.served:
            return self._traces.registry_id
        # A registry of 0.2.0 had no id. This one stands in for it, so that it too can be adopted.
        return hashlib.sha256(repr(sorted(self._traces.served)).encode()).hexdigest()[:_ID_LENGTH]

    def _is_recognised(self, connection: Connection) -> bool:
        """Without an id, the registry is the one that has had the very versions live, and knows the keys."""
        if self.registry_id or self._traces.registry_id:
            return False
        query = select(versions.c.policy, versions.c.version, versions.c.checksum).join(promotions)
        been_live = {ServedVersion._make(row) for row in connection.execute(query)}
        been_live |= {each._replace(checksum=None) for each in been_live}
        keys = set(connection.scalars(select(api_keys.c.hash)))
        return been_live.issuperset(self._traces.served) and keys.issuperset(self._traces.keys)

    def _refusal(self, finding: str, followed: str) -> OtherRegistryError:
        return OtherRegistryError(
            f"The database {self._location} {finding}. This replica follows the registry {followed}, so it "
            "serves what it has and keeps its decisions. Restore that registry's backup. Or, to follow a new "
            f"registry on purpose, promote a version there and run `pldc db adopt {followed}`."
        )


def adopt(connection: Connection, registry_id: str) -> dict[str, int]:
    """Let the replicas of another registry follow this one, and return what they will serve."""
    if not re.fullmatch(f"[0-9a-f]{{{_ID_LENGTH}}}", registry_id):
        raise InputError(
            f"{registry_id[:100]!r} is not a registry's id. Expected the {_ID_LENGTH} hexadecimal digits "
            "that the replica's log and console give."
        )
    if not (live := history.live(connection)):
        raise GateError("Nothing is live here, so the replicas would stop serving. Promote a version first.")
    connection.execute(insert_missing(connection, registry_ids), {"id": registry_id, "is_own": False})
    return live
