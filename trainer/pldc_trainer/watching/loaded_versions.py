"""The versions that a watch holds in memory, and those that it cannot load."""

import logging
import time
from collections.abc import Collection
from typing import NamedTuple

from pldc.errors import RegistryError
from pldc.policy.answering.ladder import Ladder
from pldc.registry.bundles import BundleRegistry
from pldc.registry.watch.backlog import VersionKey
from pldc_trainer.watching.verdicts import described

log = logging.getLogger(__name__)

_MOST_HELD = 16
_RETRY_SECONDS = 30.0


class _Fault(NamedTuple):
    message: str
    retry_at: float


class LoadedVersions:
    """The versions used most recently, each with a prover that keeps its bases and cuts."""

    def __init__(self, registry: BundleRegistry) -> None:
        self._registry = registry
        self._held: dict[VersionKey, tuple[str, Ladder]] = {}
        self._faults: dict[VersionKey, _Fault] = {}

    def get(self, key: VersionKey) -> Ladder | None:
        """None if the version is damaged, missing or of a newer format. Raises RegistryError."""
        try:
            # A restored database can hold another version under the same number.
            checksum, held = self._registry.checksum(*key), self._held.pop(key, None)
            if held is None or held[0] != checksum:
                held = checksum, Ladder(self._registry.load(*key).data, key.version)
                held[1].proofs.load()
        except RegistryError:
            raise
        except Exception as error:  # Whatever is wrong with this version, the others must go on.
            message = f"The decisions of {key.policy}@{key.version} cannot be judged. {described(error)}"
            if key not in self._faults:
                log.error("%s", message)
            self._faults[key] = _Fault(message, time.monotonic() + _RETRY_SECONDS)
            return None
        self._faults.pop(key, None)
        self._held[key] = held
        if len(self._held) > _MOST_HELD:
            del self._held[next(iter(self._held))]
        return held[1]

    def is_worth_trying(self, key: VersionKey) -> bool:
        return key not in self._faults or time.monotonic() > self._faults[key].retry_at

    def faults(self, wanted: Collection[VersionKey]) -> dict[str, str]:
        """For each policy, why one of its `wanted` versions cannot be loaded."""
        return {key.policy: fault.message for key, fault in self._faults.items() if key in wanted}
