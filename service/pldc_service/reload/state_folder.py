"""Which folder holds a database's local copy and unsent decisions, so that nothing passes to another."""

import hashlib
import logging
import os
import re
from contextlib import suppress
from pathlib import Path

from pldc.errors import NotFoundError
from pldc.files import write_whole
from pldc.registry.bundles import BundleRegistry
from pldc.registry.following import ServedVersion, Traces
from pldc_service.decision_log.spool import Spool
from pldc_service.reload.local_copy import LocalCopy

log = logging.getLogger(__name__)

_OWNER = "database"


def folder_for(state_dir: Path, identity: str) -> Path:
    """Where the address alone tells the database, this is the folder that release e08c185 used."""
    return state_dir / hashlib.sha256(os.fsencode(identity)).hexdigest()[:16]


def claim(folder: Path, registry: BundleRegistry) -> None:
    """Mark the folder as this database's own, and say which that is."""
    with suppress(OSError):
        (folder / _OWNER).write_bytes(os.fsencode(registry.location) + b"\n")


def replica_name(folder: Path) -> str:
    """What the registry calls the replica that has this folder, through any restart."""
    path = folder / "replica"
    with suppress(OSError, ValueError):
        if re.fullmatch("[0-9a-f]{8}", name := path.read_text()):
            return name
    name = os.urandom(4).hex()
    with suppress(OSError):
        write_whole(path, name.encode())
    return name


def traces_in(folder: Path) -> Traces:
    """What tells the registry that the folder belongs to: its local copy, or else its unsent decisions."""
    manifest = LocalCopy(folder / "copy").manifest()
    if manifest and (manifest.registry_id or manifest.policies):
        served = (
            ServedVersion(name, each.version, each.checksum) for name, each in manifest.policies.items()
        )
        return Traces(manifest.registry_id, tuple(served), tuple(manifest.keys))
    for segment in Spool(folder / "spool").segments():
        with suppress(OSError):
            if unsent := segment.read():
                return Traces(served=tuple({ServedVersion(each.policy, each.version) for each in unsent}))
    return Traces()


class Inheritance:
    """The folder of a released replica, which told databases apart by their address alone.

    Its unsent decisions may be another database's. They are taken over once this one turns out to hold the
    very versions of its local copy.
    """

    def __init__(self, state_dir: Path, registry: BundleRegistry, spool: Spool) -> None:
        self._folder, self._registry, self._spool = folder_for(state_dir, registry.location), registry, spool
        self._is_settled = registry.identity == registry.location

    def settle(self) -> None:
        """Does its work once. Raises RegistryError or OSError, and can then be called again."""
        if self._is_settled:
            return
        segments = [] if (self._folder / _OWNER).exists() else Spool(self._folder / "spool").segments()
        if segments and self._is_ours():
            self._spool.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for segment in segments:
                segment.path.replace(self._spool.folder / segment.path.name)
        elif segments:
            message = "The decisions in %s stay there, since they cannot be shown to be this database's."
            log.warning(message, self._folder, extra={"event": "decisions_unsent"})
        self._is_settled = True

    def _is_ours(self) -> bool:
        manifest = LocalCopy(self._folder / "copy").manifest()
        copied = manifest.policies if manifest else {}
        try:
            found = [
                self._registry.checksum(name, each.version) == each.checksum for name, each in copied.items()
            ]
        except NotFoundError:
            return False
        return bool(found) and all(found)
