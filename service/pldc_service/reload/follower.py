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
from pldc.registry.following import Following, OtherRegistryError
from pldc_service.access import Access
from pldc_service.reload.live import LivePolicies, ReloadFault
from pldc_service.reload.loading import Loaded, Loading, made_ready
from pldc_service.reload.local_copy import Copied, LocalCopy, Manifest

log = logging.getLogger(__name__)

POLL_SECONDS = 0.4
_RETRY_FAULT_SECONDS = 5.0
_RECHECK_SECONDS = 30.0
# A load that takes this long shows as a fault until it ends. The first may also have to compile the kernels.
_SLOW_SECONDS, _FIRST_LOAD_SECONDS = 8.0, 120.0
_UNRECORDED = (
    'The registry has no record that "{}" was promoted or retired, as after a restore of an older backup. '
    "It is served until it is. Its version is in {}, for `pldc import`."
)


class Follower:
    """Polls the registry, and publishes what it finds to `live`, to `access` and to the local copy."""

    def __init__(
        self,
        registry: BundleRegistry,
        following: Following,
        copy: LocalCopy,
        live: LivePolicies,
        access: Access,
        threads: int,
    ) -> None:
        self.copy_failing = False
        self._registry = registry
        self._following = following
        self._registry_id: str | None = None
        self._copy = copy
        self._live = live
        self._access = access
        self._threads = threads
        self._loaded: dict[str, Loaded] = {}
        self._loading: dict[str, Loading] = {}
        self._faults: dict[str, ReloadFault] = {}
        self._disowned: set[str] = set()
        self._retry_at: dict[str, float] = {}
        self._recheck_at = -math.inf
        self._saved: Manifest | None = None
        self._logged_outage: type[RegistryError] | None = None
        self._polling = threading.Lock()

    def start(self) -> None:
        """Load the local copy, and then poll, so that the database can overrule it before it is served."""
        manifest = self._saved = self._copy.manifest()
        if manifest is not None:
            self._access.replace_keys(manifest.keys)
            self._live.on_request, self._registry_id = manifest.on_request, manifest.registry_id
            for name, copied in manifest.policies.items():
                try:
                    policy = made_ready(self._copy.bundle(copied), name, copied.version, self._threads)
                    self._loaded[name] = Loaded(policy, copied, unsaved=None)
                except PldcError as error:
                    self._fail(name, copied.version, f"the local copy is unusable: {error}")
            self._retry_at.clear()
        from_copy = dict(self._loaded)
        self.poll()
        for loading in list(self._loading.values()):
            loading.wait(self._patience)
        if self._loading:
            # It shows as a fault from the first request on, and not as a policy that nobody has promoted.
            self.poll()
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
            self._live.asked_at = time.monotonic()
            try:
                self._follow()
            except RegistryError as error:
                self._note_outage(error)
                self._recheck_at = -math.inf
                # What these find says nothing of their versions.
                self._loading.clear()
            else:
                if self._logged_outage:
                    log.info("The database is back.", extra={"event": "database_up"})
                self._live.outage = self._logged_outage = None
            self._live.asked_at = math.inf
            self._publish()
            if self._live.database_up:
                self._save()

    @property
    def _patience(self) -> float:
        return _SLOW_SECONDS if self._loaded else _FIRST_LOAD_SECONDS

    def _note_outage(self, error: RegistryError) -> None:
        self._live.outage = str(error)
        if type(error) is self._logged_outage:
            return
        self._logged_outage = type(error)
        if isinstance(error, OtherRegistryError):
            log.error("%s", error, extra={"event": "other_registry"})
        else:
            log.warning("%s", error, extra={"event": "database_down"})

    def _follow(self) -> None:
        promoted = self._registry.live()
        # After what is live, so that a setting made before a promotion holds from its first answer.
        on_request, keys = self._registry.proven_on_request(), self._registry.keys.active()
        if (on_request, keys) != (self._live.on_request, self._access.keys):
            # A read that waited for a restore may have been answered by another registry.
            self._registry.confirm()
            self._live.on_request = on_request
            self._access.replace_keys(keys)
        if self._following.registry_id != self._registry_id:
            # It has adopted this replica, or is the first that the replica knows by its id.
            self._retire(self._loaded.keys() - self._registry.live().keys())
            self._registry_id, self._recheck_at = self._following.registry_id, -math.inf
        elif missing := self._loaded.keys() - promoted.keys():
            self._retire(missing & self._registry.retired())
        unrecorded = {name: self._loaded[name].copied for name in self._loaded.keys() - promoted.keys()}
        self._faults = {
            name: fault
            for name, fault in self._faults.items()
            if promoted.get(name) == fault.version or name in unrecorded
        }
        for name, copied in unrecorded.items():
            self._fail(name, copied.version, _UNRECORDED.format(name, self._copy.path(copied.checksum)))
            # Its contents are not vouched for, and whatever is promoted next is loaded at once.
            self._disowned.add(name)
            del self._retry_at[name]
        self._load_changed(promoted)

    def _retire(self, names: set[str]) -> None:
        for name in names:
            _log_version("No longer serving %s@%d.", "retired", name, self._loaded.pop(name).copied.version)

    def _load_changed(self, promoted: dict[str, int]) -> None:
        current = {name for name, each in self._loaded.items() if promoted.get(name) == each.copied.version}
        if time.monotonic() > self._recheck_at:
            self._recheck(current)
        self._loading = {
            name: each for name, each in self._loading.items() if promoted.get(name) == each.version
        }
        for name, version in promoted.items():
            if name in self._loading:
                self._look_at(name, self._loading[name])
            elif name in current and name not in self._disowned:
                self._faults.pop(name, None)
            elif name not in self._faults or time.monotonic() > self._retry_at.get(name, -math.inf):
                self._loading[name] = Loading(version, partial(self._load, name, version), self.poll)

    def _recheck(self, names: set[str]) -> None:
        """A database that was restored or replaced can have other contents under the same numbers."""
        for name in names - self._disowned:
            copied = self._loaded[name].copied
            if copied not in [Copied(info.version, info.checksum) for info in self._registry.versions(name)]:
                self._disowned.add(name)
                _log_version("The database holds another %s@%d.", "disowned", name, copied.version)
        self._recheck_at = time.monotonic() + _RECHECK_SECONDS

    def _load(self, name: str, version: int) -> Loaded:
        bundle = self._registry.bundle(name, version)
        policy = made_ready(bundle, name, version, self._threads)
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
            self._disowned.discard(name)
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
        fault = ReloadFault(version, message)
        if self._faults.get(name) != fault:
            log.error("%s", message, extra={"event": "reload_fault", "policy": name, "version": version})
        self._faults[name] = fault
        self._retry_at[name] = time.monotonic() + _RETRY_FAULT_SECONDS

    def _publish(self) -> None:
        self._live.policies = {name: loaded.policy for name, loaded in self._loaded.items()}
        self._live.faults = dict(self._faults)

    def _save(self) -> None:
        policies = {name: loaded.copied for name, loaded in self._loaded.items()}
        manifest = Manifest(policies, dict(self._access.keys or {}), self._live.on_request, self._registry_id)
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
