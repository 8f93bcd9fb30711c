"""Keeps a worker's policies and keys in step with the registry.

A new version is fetched, checked and warmed beside the old one, and then one reference is swapped.
"""

import logging
import math
import threading
import time
from functools import partial

from pldc.errors import PldcError, RegistryError
from pldc.registry.bundles import BundleRegistry
from pldc_service.access import Access
from pldc_service.reload.live import Fault, LivePolicies
from pldc_service.reload.loading import Loaded, Loading, made_ready
from pldc_service.reload.local_copy import Copied, LocalCopy, Manifest

log = logging.getLogger(__name__)

POLL_SECONDS = 0.4
_RETRY_FAULT_SECONDS = 5.0
_RECHECK_SECONDS = 30.0
# A load that takes this long shows as a fault until it ends. The first may also have to compile the kernels.
_SLOW_SECONDS, _FIRST_LOAD_SECONDS = 8.0, 120.0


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
        self._loaded: dict[str, Loaded] = {}
        self._loading: dict[str, Loading] = {}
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
                    policy = made_ready(self._copy.bundle(copied), name, copied.version, self._master_threads)
                    self._loaded[name] = Loaded(policy, copied, unsaved=None)
                except PldcError as error:
                    self._fail(name, copied.version, f"the local copy is unusable: {error}")
            self._retry_at.clear()
        from_copy = dict(self._loaded)
        self.poll()
        for loading in list(self._loading.values()):
            loading.wait(max(loading.began + self._patience - time.monotonic(), 0))
        for name, loaded in from_copy.items():
            if self._loaded.get(name) is loaded and self._live.database_up:
                _log_version("Serving %s@%d.", "serving", name, loaded.copied.version)
            elif self._loaded.get(name) is loaded:
                _log_version(
                    "Serving %s@%d from the local copy.", "serving_copy", name, loaded.copied.version
                )

    def catch_up(self, name: str) -> None:
        """Poll, and wait for this policy's version unless it is slow to load."""
        self.poll()
        if loading := self._loading.get(name):
            loading.wait(_SLOW_SECONDS)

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
                # What these find says nothing of their versions.
                self._loading.clear()
            else:
                if self._outage_logged:
                    log.info("The database is back.", extra={"event": "database_up"})
                self._live.database_up, self._outage_logged = True, False
            self._publish()
            if self._live.database_up:
                self._save()

    @property
    def _patience(self) -> float:
        return _SLOW_SECONDS if self._loaded else _FIRST_LOAD_SECONDS

    def _follow(self) -> None:
        promoted = self._registry.live()
        if self._loaded and not promoted and self._is_made_anew():
            raise RegistryError(f"The database {self._registry.location} was deleted, and is now empty.")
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
        self._loading = {
            name: each for name, each in self._loading.items() if promoted.get(name) == each.version
        }
        for name, version in promoted.items():
            if name in self._loading:
                self._look_at(name, self._loading[name])
            elif name in self._loaded and self._loaded[name].copied.version == version:
                continue
            elif name not in self._faults or time.monotonic() > self._retry_at.get(name, -math.inf):
                self._loading[name] = Loading(version, partial(self._load, name, version), self.poll)

    def _is_made_anew(self) -> bool:
        """Any command makes a missing SQLite file again. A registry never forgets a policy, so it shows."""
        return "://" not in self._registry.location and not self._registry.policies()

    def _drop_unregistered(self) -> None:
        """A database that was restored or replaced can have other contents under the same numbers."""
        for name, loaded in list(self._loaded.items()):
            stored = [Copied(info.version, info.checksum) for info in self._registry.versions(name)]
            if loaded.copied not in stored:
                del self._loaded[name]
                _log_version("The database does not hold our %s@%d.", "disowned", name, loaded.copied.version)

    def _load(self, name: str, version: int) -> Loaded:
        bundle = self._registry.bundle(name, version)
        policy = made_ready(bundle, name, version, self._master_threads)
        return Loaded(policy, Copied(version, bundle.checksum), bundle)

    def _look_at(self, name: str, loading: Loading) -> None:
        """The database has just answered, so even an error of its own is this version's fault."""
        version, outcome = loading.version, loading.outcome
        if outcome is None:
            if name not in self._faults and time.monotonic() > loading.began + self._patience:
                self._fail(name, version, f"{name}@{version} is slow to load. It is served once it has.")
            return
        del self._loading[name]
        if isinstance(outcome, Loaded):
            self._loaded[name] = outcome
            self._faults.pop(name, None)
            self._publish()
            _log_version("Serving %s@%d.", "serving", name, version)
        elif isinstance(outcome, RegistryError):
            self._fail(
                name, version, f"{name}@{version} could not be read, though the database is up. {outcome}"
            )
        else:
            known = isinstance(outcome, PldcError)
            self._fail(
                name, version, str(outcome) if known else f"{name}@{version} failed to load: {outcome!r}"
            )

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
