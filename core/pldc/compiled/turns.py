"""What processes do so that a kernel is compiled by one of them, and the terminal is told by one.

Both use advisory locks, which need no writable folder and end with their process. Where there are none, as
on Windows, each process compiles and speaks for itself.
"""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

log = logging.getLogger(__name__)

# A process that is suspended keeps its lock.
_LONGEST_WAIT_SECONDS = 120.0
_STANDARD_ERROR = 2
_held: set[str] = set()


@contextmanager
def turn_to_compile(source: str) -> Iterator[None]:
    """Wait while another process compiles a kernel of this source file, and then keep the others waiting."""
    with ExitStack() as stack:
        # One kernel of a file may call another.
        if source not in _held:
            _held.add(source)
            stack.callback(_held.discard, source)
            with suppress(OSError):
                file = stack.enter_context(Path(source).open("rb"))
                latest = time.monotonic() + _LONGEST_WAIT_SECONDS
                while not _locked(file.fileno()) and time.monotonic() < latest:
                    time.sleep(0.1)
        yield


@cache
def announce_compiling() -> None:
    """Explain the wait, if standard error is a terminal that no running process has told already."""
    if not os.isatty(_STANDARD_ERROR):
        return
    if sys.platform != "win32":
        with suppress(OSError):
            # It stays open, and so locked, for as long as this process runs.
            if not _locked(os.open(os.ttyname(_STANDARD_ERROR), os.O_RDONLY | os.O_NOCTTY)):
                return
    message = "Compiling pldc's kernels for this machine. This can take a minute, and is kept for later runs."
    log.warning(message, extra={"event": "compiling"})


def _locked(descriptor: int) -> bool:
    """Take the file's lock, unless another has it. Raises OSError if the file cannot be locked at all."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True
