"""Writes a file so that a reader, or a restart after a crash, sees all of it or none."""

import os
from contextlib import suppress
from pathlib import Path


def write_whole(path: Path, *parts: bytes, durable: bool = True) -> None:
    """Replace the file with these parts. `durable` also waits until it is on disk. Raises OSError."""
    partial = path.with_name(f".{path.name}.{os.urandom(6).hex()}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(parts)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError:
        partial.unlink(missing_ok=True)
        raise
    if durable:
        _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """The new name outlasts a power cut only once its folder is on disk. Not every system can be asked."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
