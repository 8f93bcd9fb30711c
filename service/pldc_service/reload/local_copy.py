"""The last good versions and the key hashes on local disk, for a start without the database."""

import time
from collections.abc import Iterable
from pathlib import Path

import msgspec

from pldc.errors import CorruptPolicyError
from pldc.files import write_whole
from pldc.policy.storage.bundle import Bundle
from pldc.registry.keys import Key

# Workers share the folder, and another may have written a version that it has yet to list.
_SPARED_SECONDS = 60


class Copied(msgspec.Struct, frozen=True):
    """Names a version in the local copy."""

    version: int
    checksum: str


class Manifest(msgspec.Struct, frozen=True):
    """What was live, and the active keys by hash. It is stored as live.json, and released ones must open."""

    policies: dict[str, Copied]
    keys: dict[str, Key]
    on_request: frozenset[str] = frozenset()
    registry_id: str | None = None


class LocalCopy:
    """A folder with a manifest and the versions that it lists.

    Versions are filed by checksum, so workers that write at once write the same thing.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._manifest = folder / "live.json"

    def manifest(self) -> Manifest | None:
        """None if there is none, or it is damaged."""
        try:
            return msgspec.json.decode(self._manifest.read_bytes(), type=Manifest)
        except (OSError, ValueError):
            return None

    def bundle(self, copied: Copied) -> Bundle:
        """A version as stored. Raises InputError or CorruptPolicyError."""
        path = self.path(copied.checksum)
        bundle = Bundle.read(path)
        if bundle.checksum != copied.checksum:
            raise CorruptPolicyError(f"{path} is not the version that was copied.")
        return bundle

    def save(self, manifest: Manifest, new: Iterable[Bundle]) -> None:
        """Write the new versions and the manifest, and delete the versions that it does not list.

        Raises OSError. There is then no manifest, since a stale one would revive old versions and keys.
        """
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            for bundle in new:
                write_whole(self.path(bundle.checksum), bundle.to_bytes())
            write_whole(self._manifest, msgspec.json.encode(manifest))
        except OSError:
            self._manifest.unlink(missing_ok=True)
            raise
        wanted = {self.path(copied.checksum) for copied in manifest.policies.values()}
        for path in set(self._folder.glob("*.pldc")) - wanted:
            try:
                if path.stat().st_mtime < time.time() - _SPARED_SECONDS:
                    path.unlink()
            except FileNotFoundError:
                continue

    def path(self, checksum: str) -> Path:
        return self._folder / f"{checksum}.pldc"
