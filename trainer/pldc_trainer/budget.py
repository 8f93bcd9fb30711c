"""The time that training may spend on what only makes answers quicker."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Budget:
    """Seconds that count from when it is made. By default there is no end to them.

    A step asks between its parts, and only when it has more to do. So a refusal means that it was cut short.
    """

    def __init__(self, seconds: float = math.inf) -> None:
        self._seconds, self._start, self._share = seconds, time.monotonic(), 1.0
        self._cut_short: list[str] = []

    def allows(self, step: str, seconds: float = 0.0) -> bool:
        """Whether a step may go on, with a part that is expected to take `seconds`."""
        has_time = time.monotonic() + seconds < self._start + self._share * self._seconds
        if not has_time and step not in self._cut_short:
            self._cut_short.append(step)
        return has_time

    @contextmanager
    def keeping(self, share: float) -> Iterator[None]:
        """Keep this share of the whole for the steps after the block."""
        self._share = 1 - share
        yield
        self._share = 1.0

    def notes(self) -> list[str]:
        """A sentence on the steps that were cut short, if any was."""
        note = (
            f"The budget of {self._seconds:g} s cut training short: {', '.join(self._cut_short)}. Proofs "
            "hold, but may be slower, and unproven answers may be further off. Raise `training.seconds`."
        )
        return [note] if self._cut_short else []
