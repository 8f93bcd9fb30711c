"""Decisions on local disk, between the workers that made them and the database.

A segment is an immutable file of msgpack frames, named TIME-COUNT-RANDOM.segment. It is deleted only after
the database has taken it, and the database ignores a decision that it already has. So a crash at any point
loses nothing that was spooled, and doubles nothing.
"""

import os
import re
import time
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from pldc.registry.decisions import Decision
from pldc_service.files import write_whole


class Entry(msgspec.Struct, array_like=True, gc=False):
    """A `Decision` as it is spooled, with its inputs not yet written as JSON.

    It is stored as an array, and a released spool must stay readable. So add a field only at the end, with a
    default.
    """

    decision_id: str
    time: float
    policy: str
    version: int
    request_id: str | None
    key: str | None
    status: str
    source: str
    elapsed_us: float
    inputs: dict[str, float]
    answer: bytes

    def decision(self) -> Decision:
        """The row of the decision log."""
        return Decision(
            self.decision_id,
            self.time,
            self.policy,
            self.version,
            self.request_id,
            self.key,
            self.status,
            self.source,
            self.elapsed_us,
            _to_json(self.inputs),
            self.answer,
        )


encode_entry = msgspec.msgpack.Encoder().encode
_decode_frames = msgspec.msgpack.Decoder(list[list[Entry]]).decode
_to_json = msgspec.json.Encoder().encode
_NAME = re.compile(r"\d+-(\d+)-\w+\.segment")
_DISK_BLOCK = 4096
# In msgpack, this and a length of four bytes open an array.
_ARRAY_32 = b"\xdd"


def array_of(items: Sequence[bytes]) -> bytes:
    """The msgpack array of items that are encoded already: a frame of entries, or a segment of frames."""
    # A large join lets go of the GIL, where the encoder would hold up requests while it copied.
    return b"".join([_ARRAY_32, len(items).to_bytes(4), *items])


class Segment(NamedTuple):
    """One file of the spool: how many decisions it holds, and the bytes of disk that it takes."""

    path: Path
    decisions: int
    size: int


class Spool:
    """A folder of segments, which workers add to and the shipper empties."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def add(self, frames: Sequence[bytes], decisions: int) -> None:
        """Write one segment from encoded frames that hold so many decisions. Raises OSError."""
        content = array_of(frames)
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        name = f"{time.time_ns():020d}-{decisions}-{os.urandom(4).hex()}.segment"
        write_whole(self.folder / name, zlib.crc32(content).to_bytes(4), content)

    def segments(self) -> list[Segment]:
        """Oldest first."""
        found = []
        for path in sorted(self.folder.glob("*.segment")):
            try:
                if named := _NAME.fullmatch(path.name):
                    found.append(Segment(path, int(named[1]), max(path.stat().st_size, _DISK_BLOCK)))
            except FileNotFoundError:  # Another replica shares the folder, and has sent it.
                continue
        return found


def read_segment(segment: Segment) -> list[Decision]:
    """The segment's decisions, in order. Raises ValueError if the file is damaged."""
    data = memoryview(segment.path.read_bytes())
    if zlib.crc32(data[4:]) != int.from_bytes(data[:4]):
        raise ValueError("its contents do not match its checksum")
    return [entry.decision() for frame in _decode_frames(data[4:]) for entry in frame]
