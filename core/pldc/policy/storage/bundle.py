"""A version as it is stored: a JSON record and named little-endian arrays, under one checksum.

The registry keeps the same parts in tables. A policy file is a zip of `manifest.json`, `record.json`
and one raw member for each array. Nothing is pickled.
"""

import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from pldc.errors import CorruptPolicyError, InputError

FORMAT = 1
_DTYPES = ("<f8", "<i8", "|b1", "|u1")


@dataclass(frozen=True)
class StoredArray:
    dtype: str
    shape: tuple[int, ...]
    data: bytes

    @classmethod
    def of(cls, array: NDArray[Any]) -> "StoredArray":
        dtype = {"f": "<f8", "i": "<i8", "b": "|b1", "u": "|u1"}[array.dtype.kind]
        return cls(dtype, array.shape, array.astype(dtype).tobytes())

    def array(self) -> NDArray[Any]:
        if self.dtype not in _DTYPES:
            raise ValueError(f"unknown element type {self.dtype}")
        return np.frombuffer(self.data, self.dtype).reshape(self.shape)


class _Manifest(msgspec.Struct):
    checksum: str
    arrays: dict[str, tuple[str, tuple[int, ...]]]
    format: int


class _Format(msgspec.Struct):
    format: int


@dataclass(frozen=True)
class Bundle:
    format: int
    record: bytes
    arrays: Mapping[str, StoredArray]
    checksum: str

    @classmethod
    def sealed(cls, record: bytes, arrays: Mapping[str, StoredArray]) -> "Bundle":
        return cls(FORMAT, record, arrays, _checksum(FORMAT, record, arrays))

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
    def from_bytes(cls, data: bytes, source: str) -> "Bundle":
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
        partial = path.parent / f".{path.name}.{os.urandom(6).hex()}.partial"
        try:
            try:
                with partial.open("wb") as file:
                    file.write(self.to_bytes())
                    file.flush()
                    os.fsync(file.fileno())
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot write the policy ({error.strerror}).") from error

    @classmethod
    def read(cls, path: Path) -> "Bundle":
        try:
            data = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: cannot read the policy ({error.strerror}).") from error
        return cls.from_bytes(data, str(path))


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
