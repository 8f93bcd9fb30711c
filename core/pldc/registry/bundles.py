"""The registry as pldc's own packages use it."""

from sqlalchemy import select

from pldc.errors import CorruptPolicyError
from pldc.policy.storage.bundle import Bundle
from pldc.registry.registry import Registry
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
        self.identity, self.is_a_file = self._database.identity, self._database.is_a_file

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

    def always_proven(self) -> frozenset[str]:
        """The policies whose answers are proven without being asked."""
        with self._database.reading() as connection:
            return frozenset(connection.scalars(select(policies.c.name).filter_by(proving="always")))
