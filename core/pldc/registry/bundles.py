"""The registry as pldc's own packages use it."""

from collections.abc import Callable

from sqlalchemy import select

from pldc.errors import CorruptPolicyError
from pldc.policy.storage.bundle import Bundle
from pldc.registry import following, history
from pldc.registry.following import Following, Traces
from pldc.registry.registry import Registry
from pldc.registry.replicas import Replicas
from pldc.registry.search import Search
from pldc.registry.tables import policies
from pldc.registry.versions import info, label
from pldc.registry.watch.store import WatchStore


class BundleRegistry(Registry):
    """A registry that also hands out versions as they are stored, and the watch's tables. Not exported."""

    def __init__(self, url: str | None = None) -> None:
        super().__init__(url)
        self.watch = WatchStore(self._database)
        self.search = Search(self._database)
        self.replicas = Replicas(self._database)
        self.identity, self.is_a_file = self._database.identity, self._database.is_a_file

    def follow(self, recall: Callable[[], Traces]) -> Following:
        """From now on, take any registry but the one that left these traces for an outage."""
        self._database.guard = guard = Following(self.location, recall)
        return guard

    def confirm(self) -> None:
        """Raises RegistryError unless the database answers, and holds the registry that is followed."""
        with self._database.reading():
            pass

    def adopt(self, registry_id: str) -> dict[str, int]:
        """Let the replicas that follow another registry follow this one. Returns what is live."""
        with self._database.writing() as connection:
            return following.adopt(connection, registry_id)

    def retired(self) -> set[str]:
        """The policies whose last move was a retirement."""
        with self._database.reading() as connection:
            return history.retired(connection)

    def bundle(self, name: str, version: int) -> Bundle:
        """A version's record and arrays, checked against their checksum."""
        bundle = self._fetch(name, version)
        bundle.verify(label(name, version))
        return bundle

    def live_version(self, name: str) -> int:
        """The number of the live version. Raises NotFoundError if there is none."""
        return self._live_version(name)

    def checksum(self, name: str, version: int) -> str:
        """What tells a version from any other under its number. Raises NotFoundError."""
        with self._database.reading() as connection:
            return info(connection, name, version).checksum

    def differ_only_in_scenarios(self, name: str, version: int, other: int) -> bool:
        """Whether `new_scenarios` would allow a move from one version's model to the other's."""
        from pldc.registry.stored_models import have_one_system

        try:
            with self._database.reading() as connection:
                return have_one_system(connection, name, version, other)
        except CorruptPolicyError:
            return False

    def proven_on_request(self) -> frozenset[str]:
        """The policies whose answers are proven only where a request asks for that."""
        with self._database.reading() as connection:
            return frozenset(connection.scalars(select(policies.c.name).filter_by(proving="on-request")))
