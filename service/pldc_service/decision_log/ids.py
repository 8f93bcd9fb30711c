"""Decision ids, which are ULIDs: 48 bits of milliseconds and 80 more, in 26 letters and digits."""

import os
import time
from collections.abc import Iterator
from itertools import chain

_DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_PAIRS = [first + second for first in _DIGITS for second in _DIGITS]


def decision_ids() -> Iterator[str]:
    """Endless. Ids share a time and 70 random bits, and count in the last ten, so one costs a concatenation.

    The time is that of the first id of each 1,024. Start a new iterator to bring it up to date.
    """
    return chain.from_iterable(map(prefix.__add__, _PAIRS) for prefix in iter(_prefix, None))


def _prefix() -> str:
    bits = time.time_ns() // 1_000_000 << 70 | int.from_bytes(os.urandom(9)) >> 2
    return "".join([_PAIRS[bits >> shift & 1023] for shift in range(110, -1, -10)])
