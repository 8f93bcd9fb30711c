"""Decisions on local disk, between the workers that made them and the database.

A worker appends to a file named TIME-RANDOM.open, and holds a lock on it. Sealing renames that to
TIME-COUNT-RANDOM.records, a segment, which never changes. The lock ends with its process, so an open file
without one was a killed worker's, and anyone may seal it.

A segment is deleted only after the database has taken it, and the database ignores a decision that it already
has. So a crash at any point loses nothing that was appended, and doubles nothing.
"""

import fcntl
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pldc.files import sync_folder
from pldc.registry.decisions import Decision
from pldc_service.decision_log.records import count_records, read_frames, read_records

_READERS = {".records": read_records, ".segment": read_frames}
_SEALED = re.compile(r"\d+-(\d+)-\w+\.(?:records|segment)")
_SINCE = re.compile(r"(\d+)-.*\.(?:open|records|segment)")
_DISK_BLOCK = 4096


class Segment(NamedTuple):
    """A sealed file of the spool: how many decisions it holds, and the bytes of disk that it takes."""

    path: Path
    decisions: int
    size: int

    def read(self) -> list[Decision]:
        """Its decisions in order, without those that are damaged. Raises OSError."""
        return [entry.decision() for entry in _READERS[self.path.suffix](self.path.read_bytes())]


class OpenSegment:
    """A new file of the spool, for decisions from the Unix time `since` on. Every method raises OSError."""

    def __init__(self, folder: Path, since: float) -> None:
        self.decisions = self.size = 0
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._path = folder / f"{int(since * 1e9):020d}-{os.urandom(4).hex()}.open"
        self._file = self._path.open("xb", buffering=0)
        fcntl.flock(self._file, fcntl.LOCK_EX)

    def append(self, records: Sequence[bytes]) -> None:
        """Hand records to the operating system. After a failure, the file can only be sealed."""
        data = b"".join(records)
        written = self._file.write(data)
        while written < len(data):
            written += self._file.write(memoryview(data)[written:])
        self.decisions += len(records)
        self.size += written

    def seal(self) -> None:
        """Wait until it is on disk, and give it to the shipper."""
        with self._file:
            if self.decisions:
                self._file.truncate(self.size)
                _seal(self._path, self._file.fileno(), self.decisions)
            else:
                self._path.unlink(missing_ok=True)


class Spool:
    """A folder of segments, which workers add to and the shipper empties."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def seal_abandoned(self) -> None:
        """Seal the files of workers that were killed. One that fails stays for the next call."""
        for path in self.folder.glob("*.open"):
            with suppress(OSError), path.open("r+b") as file:
                # An empty one may be so new that its worker has yet to lock it.
                if path.stat().st_size:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _seal(path, file.fileno(), count_records(file.read()))

    def oldest(self) -> float:
        """The Unix time from which it holds decisions, sealed or not. Infinite if it holds none."""
        for path in sorted(self.folder.glob("*")):
            if named := _SINCE.fullmatch(path.name):
                with suppress(FileNotFoundError):  # It has just been sealed, and so still counts.
                    if not path.stat().st_size:
                        continue
                return int(named[1]) / 1e9
        return math.inf

    def segments(self) -> list[Segment]:
        """Oldest first."""
        found = []
        for path in sorted(self.folder.glob("*")):
            with suppress(FileNotFoundError):  # Another replica shares the folder, and has sent it.
                if named := _SEALED.fullmatch(path.name):
                    found.append(Segment(path, int(named[1]), max(path.stat().st_size, _DISK_BLOCK)))
        return found


def _seal(path: Path, descriptor: int, decisions: int) -> None:
    os.fsync(descriptor)
    since, _, random = path.stem.partition("-")
    path.rename(path.with_name(f"{since}-{decisions}-{random}.records"))
    sync_folder(path.parent)
