"""Keeps a worker's policies and keys in step with the registry.

A new version is fetched, checked and warmed beside the old one, and then one reference is swapped.
"""

import logging
import math
import threading
import time
from dataclasses import dataclass

from pldc.errors import PldcError, RegistryError
from pldc.policy.policy import Policy
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle
from pldc.registry.bundles import BundleRegistry
from pldc_service.access import Access
from pldc_service.reload.live import Fault, LivePolicies
from pldc_service.reload.local_copy import Copied, LocalCopy, Manifest

log = logging.getLogger(__name__)

POLL_SECONDS = 0.4
_RETRY_FAULT_SECONDS = 5.0
_RECHECK_SECONDS = 30.0


@dataclass
class _Loaded:
    """A version that is loaded and warm."""

    policy: Policy
    copied: Copied
    unsaved: Bundle | None
    """The version as stored, until the local copy has it."""


class Follower:
    """Polls the registry, and publishes what it finds to `live`, to `access` and to the local copy."""

    def __init__(
        self,
        registry: BundleRegistry,
        copy: LocalCopy,
        live: LivePolicies,
        access: Access,
        master_threads: int,
    ) -> None:
        self.copy_failing = False
        self._registry = registry
        self._copy = copy
        self._live = live
        self._access = access
        self._master_threads = master_threads
        self._loaded: dict[str, _Loaded] = {}
        self._faults: dict[str, Fault] = {}
        self._retry_at: dict[str, float] = {}
        self._recheck_at = -math.inf
        self._saved: Manifest | None = None
        self._outage_logged = False
        self._polling = threading.Lock()

    def start(self) -> None:
        """Load the local copy, and then poll, so that the database can overrule it before it is served."""
        manifest = self._saved = self._copy.manifest()
        if manifest is not None:
            self._access.replace_keys(manifest.keys)
            self._live.always_proven = manifest.always_proven
            for name, copied in manifest.policies.items():
                try:
                    policy = self._ready(self._copy.bundle(copied), name, copied.version)
                    self._loaded[name] = _Loaded(policy, copied, unsaved=None)
                except PldcError as error:
                    self._fail(name, copied.version, f"the local copy is unusable: {error}")
            self._retry_at.clear()
        from_copy = dict(self._loaded)
        self.poll()
        for name, loaded in from_copy.items():
            if self._loaded.get(name) is loaded and self._live.database_up:
                _log_version("Serving %s@%d.", "serving", name, loaded.copied.version)
            elif self._loaded.get(name) is loaded:
                _log_version(
                    "Serving %s@%d from the local copy.", "serving_copy", name, loaded.copied.version
                )

    def poll(self) -> None:
        """Follow the registry once. If it cannot be reached, what is loaded goes on serving."""
        with self._polling:
            try:
                self._follow()
            except RegistryError as error:
                if not self._outage_logged:
                    log.warning("%s", error, extra={"event": "database_down"})
                self._live.database_up, self._outage_logged = False, True
                self._recheck_at = -math.inf
            else:
                if self._outage_logged:
                    log.info("The database is back.", extra={"event": "database_up"})
                self._live.database_up, self._outage_logged = True, False
            self._publish()
            if self._live.database_up:
                self._save()

    def _follow(self) -> None:
        promoted = self._registry.live()
        # After what is live, so that a setting made before a promotion holds from its first answer.
        self._live.always_proven = self._registry.always_proven()
        if (keys := self._registry.keys.active()) != self._access.keys:
            self._access.replace_keys(keys)
        for name in self._loaded.keys() - promoted.keys():
            _log_version("No longer serving %s@%d.", "retired", name, self._loaded.pop(name).copied.version)
        self._faults = {
            name: fault for name, fault in self._faults.items() if promoted.get(name) == fault.version
        }
        if time.monotonic() > self._recheck_at:
            self._drop_unregistered()
            self._recheck_at = time.monotonic() + _RECHECK_SECONDS
        for name, version in promoted.items():
            if name in self._loaded and self._loaded[name].copied.version == version:
                continue
            if name not in self._faults or time.monotonic() > self._retry_at.get(name, -math.inf):
                self._load(name, version)

    def _drop_unregistered(self) -> None:
        """A database that was restored or replaced can have other contents under the same numbers."""
        for name, loaded in list(self._loaded.items()):
            stored = [Copied(info.version, info.checksum) for info in self._registry.versions(name)]
            if loaded.copied not in stored:
                del self._loaded[name]
                _log_version("The database does not hold our %s@%d.", "disowned", name, loaded.copied.version)

    def _load(self, name: str, version: int) -> None:
        try:
            bundle = self._registry.bundle(name, version)
            policy = self._ready(bundle, name, version)
        except RegistryError:
            raise
        except Exception as error:  # Whatever is wrong with the new version, the old one must go on.
            known = isinstance(error, PldcError)
            self._fail(name, version, str(error) if known else f"{name}@{version} failed to load: {error!r}")
            return
        self._loaded[name] = _Loaded(policy, Copied(version, bundle.checksum), bundle)
        self._faults.pop(name, None)
        # At once, since other policies may still have to be loaded.
        self._publish()
        _log_version("Serving %s@%d.", "serving", name, version)

    def _ready(self, bundle: Bundle, name: str, version: int) -> Policy:
        policy = Policy(from_bundle(bundle, f"{name}@{version}"), version)
        policy.warm(self._master_threads)
        b = [each.low if each.values else (each.low + each.high) / 2 for each in policy.record.parameters]
        policy.prescribe(b, timeout=0).to_dict()
        return policy

    def _fail(self, name: str, version: int, message: str) -> None:
        fault = Fault(version, message)
        if self._faults.get(name) != fault:
            log.error("%s", message, extra={"event": "reload_fault", "policy": name, "version": version})
        self._faults[name] = fault
        self._retry_at[name] = time.monotonic() + _RETRY_FAULT_SECONDS

    def _publish(self) -> None:
        self._live.policies = {name: loaded.policy for name, loaded in self._loaded.items()}
        self._live.faults = dict(self._faults)

    def _save(self) -> None:
        policies = {name: loaded.copied for name, loaded in self._loaded.items()}
        manifest = Manifest(policies, dict(self._access.keys or {}), self._live.always_proven)
        unsaved = [loaded.unsaved for loaded in self._loaded.values() if loaded.unsaved]
        if manifest == self._saved and not unsaved:
            return
        try:
            self._copy.save(manifest, unsaved)
        except OSError as error:
            if not self.copy_failing:
                log.error("The local copy cannot be written: %s", error, extra={"event": "copy_failed"})
            self.copy_failing, self._saved = True, None
            return
        self.copy_failing, self._saved = False, manifest
        for loaded in self._loaded.values():
            loaded.unsaved = None


def _log_version(message: str, event: str, name: str, version: int) -> None:
    log.info(message, name, version, extra={"event": event, "policy": name, "version": version})
