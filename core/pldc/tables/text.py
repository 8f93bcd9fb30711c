"""A file's bytes, and the text that they hold."""

import gzip
import zlib
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from charset_normalizer import from_bytes

from pldc.errors import InputError

MAX_FILE_BYTES = 256 * 2**20

# The lowest rank wins. By its own ranking, the library reads some valid UTF-8 ("Preis €") as Windows-1252.
_RANKS = {"utf_8": 0, "utf_16": 0, "utf_32": 0, "cp1252": 1, "latin_1": 2, "utf_16_le": 3, "utf_16_be": 3}
# The library's default suits prose. This lets symbols and numbers pass, but not a zero byte beside each.
_MOST_MESS = 2.0


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            is_packed = file.peek(2).startswith(b"\x1f\x8b")
            return read_limited(gzip.GzipFile(fileobj=file) if is_packed else file, str(path))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}). Pack it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def read_limited(stream: IO[bytes] | BufferedIOBase, name: str) -> bytes:
    """All that a stream holds. Raises `InputError` past the limit of size."""
    content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    return content


def decode(content: bytes, name: str) -> str:
    """The text, with every line ended by a line feed alone."""
    readings = from_bytes(content, cp_isolation=[*_RANKS], threshold=_MOST_MESS, preemptive_behaviour=False)
    best = min(readings, key=lambda reading: (_RANKS[reading.encoding], reading.chaos), default=None)
    if best is None or "\0" in str(best):
        raise InputError(f"{name} is not text, or holds a NUL character. Save it as text, in UTF-8.")
    # DOS ends a file with Ctrl-Z, and joining files leaves byte-order marks in the middle.
    return str(best).rstrip("\x1a").replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
