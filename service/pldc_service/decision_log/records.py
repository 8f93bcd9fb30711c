"""Decisions as bytes on disk.

A record is a mark, a length, a checksum and an entry in msgpack. A reader that meets a torn or damaged one
goes on at the next mark, so that it costs only itself.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from zlib import crc32

import msgspec

from pldc.registry.decisions import Decision


class Entry(msgspec.Struct, array_like=True, gc=False):
    """A `Decision` as it is spooled, with its inputs not yet written as JSON.

    It is stored as an array, and a released spool must stay readable. So add a field only at the end, with a
    default, both here and in `Decision`.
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
    scenarios: bytes | None = None

    def decision(self) -> Decision:
        """The row of the decision log."""
        fields = list(msgspec.structs.astuple(self))
        fields[_INPUTS] = _to_json(self.inputs)
        return Decision(*fields)


_INPUTS = Entry.__struct_fields__.index("inputs")
# No text in UTF-8 holds these bytes.
_MARK = b"\xc1\xf5\xfe\xc0"
_HEAD = struct.Struct(">4sII")
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Entry).decode
_decode_frames = msgspec.msgpack.Decoder(list[list[Entry]]).decode
_to_json = msgspec.json.Encoder().encode


def record_of(entry: Entry) -> bytes:
    body = _encode(entry)
    return _HEAD.pack(_MARK, len(body), crc32(body)) + body


def count_records(data: bytes) -> int:
    """How many were begun, the torn and the damaged too."""
    return sum(1 for _ in _bodies(data))


def read_records(data: bytes) -> list[Entry]:
    """The sound ones, in order."""
    entries = []
    for body in filter(None, _bodies(data)):
        with suppress(msgspec.DecodeError):  # It must not hold up the log for ever.
            entries.append(_decode(body))
    return entries


def read_frames(data: bytes) -> list[Entry]:
    """A file of release 0.1.0 or 0.2.0: one checksum, then lists of entries. Empty if it is damaged."""
    if len(data) <= 4 or crc32(data[4:]) != int.from_bytes(data[:4]):
        return []
    return [entry for frame in _decode_frames(data[4:]) for entry in frame]


def _bodies(data: bytes) -> Iterator[bytes | None]:
    """Each record's entry, or None where it is not sound."""
    start = 0
    while 0 <= start < len(data):
        begin = start + _HEAD.size
        _, length, checksum = _HEAD.unpack(data[start:begin].ljust(_HEAD.size, b"\0"))
        body = data[begin : begin + length]
        if body and crc32(body) == checksum:
            yield body
            start = begin + length
        else:
            yield None
            start = data.find(_MARK, start + 1)
