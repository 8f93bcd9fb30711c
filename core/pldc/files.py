"""Writes a file so that a reader, or a restart after a crash, sees all of it or none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


@contextmanager
def replacing(path: Path, encoding: str | None = None, *, durable: bool = True) -> Iterator[Any]:
    """A file, of text if it has an `encoding`, that takes the path's place once it is whole.

    `durable` also waits until it is on disk. Raises OSError.
    """
    partial = path.parent / f".{path.name}.{os.urandom(6).hex()}.partial"
    try:
        with partial.open("w", encoding=encoding, newline="") if encoding else partial.open("wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if durable:
        sync_folder(path.parent)


def write_whole(path: Path, *parts: bytes, durable: bool = True) -> None:
    """Replace the file with these parts."""
    with replacing(path, durable=durable) as file:
        file.writelines(parts)


def sync_folder(folder: Path) -> None:
    """The new name outlasts a power cut only once its folder is on disk. Not every system can be asked."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
