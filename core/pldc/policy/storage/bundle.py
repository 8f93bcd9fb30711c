"""A version as it is stored: a JSON record and named little-endian arrays, under one checksum.

The registry keeps the same parts in tables. A policy file is a zip of `manifest.json`, `record.json`
and one raw member for each array. Nothing is pickled.
"""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import msgspec

from pldc.errors import CorruptPolicyError, InputError
from pldc.files import write_whole
from pldc.stored_array import StoredArray

FORMAT = 3
"""The newest format that this release reads."""


class _Manifest(msgspec.Struct):
    checksum: str
    arrays: dict[str, tuple[str, tuple[int, ...]]]
    format: int


class _Format(msgspec.Struct):
    format: int


@dataclass(frozen=True)
class Bundle:
    """A version's stored parts. `formats` turns them into live types, and back."""

    format: int
    record: bytes
    arrays: Mapping[str, StoredArray]
    checksum: str

    @classmethod
    def sealed(cls, number: int, record: bytes, arrays: Mapping[str, StoredArray]) -> "Bundle":
        """These parts, in the format of this number, with their checksum."""
        return cls(number, record, arrays, _checksum(number, record, arrays))

    def verify(self, source: str) -> None:
        _require_known(self.format, source)
        if _checksum(self.format, self.record, self.arrays) != self.checksum:
            raise CorruptPolicyError(f"{source} is damaged: its contents do not match its checksum.")

    def to_bytes(self) -> bytes:
        shapes = {name: (array.dtype, array.shape) for name, array in self.arrays.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(
                "manifest.json", msgspec.json.encode(_Manifest(self.checksum, shapes, self.format))
            )
            archive.writestr("record.json", self.record)
            for name, array in self.arrays.items():
                archive.writestr(f"arrays/{name}", array.data)
        return buffer.getvalue()

    @classmethod
    def read(cls, path: Path) -> "Bundle":
        try:
            data, source = path.read_bytes(), str(path)
        except OSError as error:
            raise InputError(f"{path}: cannot read the policy ({error.strerror}).") from error
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                text = archive.read("manifest.json")
                _require_known(msgspec.json.decode(text, type=_Format).format, source)
                manifest = msgspec.json.decode(text, type=_Manifest)
                arrays = {
                    name: StoredArray(dtype, shape, archive.read(f"arrays/{name}"))
                    for name, (dtype, shape) in manifest.arrays.items()
                }
                bundle = cls(manifest.format, archive.read("record.json"), arrays, manifest.checksum)
        except (
            zipfile.BadZipFile,
            zlib.error,
            KeyError,
            ValueError,
            EOFError,
            OSError,
            RuntimeError,
        ) as error:
            raise CorruptPolicyError(f"{source} is damaged, or is not a policy file ({error}).") from error
        bundle.verify(source)
        return bundle

    def write(self, path: Path) -> None:
        """Write the whole file or nothing."""
        try:
            write_whole(path, self.to_bytes())
        except OSError as error:
            raise InputError(f"{path}: cannot write the policy ({error.strerror}).") from error


def _require_known(number: int, source: str) -> None:
    if number > FORMAT:
        raise CorruptPolicyError(
            f"{source} has the newer format {number}; this pldc reads up to format {FORMAT}. Upgrade pldc."
        )


def _checksum(number: int, record: bytes, arrays: Mapping[str, StoredArray]) -> str:
    digest = hashlib.sha256(f"{number}:{len(record)}:".encode() + record)
    for name, array in sorted(arrays.items()):
        digest.update(f"{name}:{array.dtype}:{list(array.shape)}:{len(array.data)}:".encode())
        digest.update(array.data)
    return digest.hexdigest()
