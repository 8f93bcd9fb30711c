"""The registry as pldc's own packages use it, to copy versions without opening them."""

from pldc.policy.storage.bundle import Bundle
from pldc.registry.registry import Registry
from pldc.registry.versions import label


class BundleRegistry(Registry):
    """A registry that also hands out versions as they are stored. It is not exported."""

    def bundle(self, name: str, version: int) -> Bundle:
        """A version's record and arrays, checked against their checksum."""
        bundle = self._fetch(name, version)
        bundle.verify(label(name, version))
        return bundle

    def live_version(self, name: str) -> int:
        """The number of the live version. Raises NotFoundError if there is none."""
        return self._live_version(name)
