"""Passes over a step that has lately kept failing, and tries it again ever more rarely."""

_GROWTH, _MOST_SKIPPED = 4, 256


class Backoff:
    """One failure alone changes nothing, and one success ends it."""

    def __init__(self) -> None:
        self._skips_left = self._next_skips = 0

    def is_due(self) -> bool:
        """Whether to try the step now. If so, `note` how it went."""
        self._skips_left -= 1
        return self._skips_left < 0

    def note(self, has_failed: bool) -> None:
        self._skips_left = self._next_skips * has_failed
        self._next_skips = min(_GROWTH * max(self._next_skips, 1), _MOST_SKIPPED) * has_failed
