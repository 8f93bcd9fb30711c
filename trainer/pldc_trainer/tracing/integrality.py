"""Which variables must be whole, judged over all builds.

An integer variable that no build uses is left out. One that every build fixes at a whole number is
continuous.
"""

from itertools import compress

from pldc_trainer.tracing.snapshot import OtherStructureError, Snapshot


class NotIdleError(Exception):
    """A build uses integer variables that the first did not use. Tracing must start again, with them."""

    def __init__(self, names: frozenset[str]) -> None:
        self.names = names


class Integrality:
    """What the builds have shown so far. The `needed` integers are kept, even where they are idle."""

    def __init__(self, needed: frozenset[str]) -> None:
        self.whole: set[str] = set()
        self.is_settled = False
        """Once it is, a build that would change the verdict has another structure."""
        self._needed = needed
        self._idle: frozenset[str] | None = None
        self._continuous: set[str] = set()

    def without_idle(self, built: Snapshot) -> Snapshot:
        """Raises NotIdleError."""
        idle = built.idle_integers() - self._needed
        if self._idle is None:
            self._idle, self._needed = idle, built.integers - idle
        if used := self._idle & (built.integers - idle):
            raise (
                OtherStructureError(f'whether "{min(used)}" is used')
                if self.is_settled
                else NotIdleError(used)
            )
        return built.without(idle)

    def note(self, built: Snapshot) -> None:
        """Raises OtherStructureError for a variable that is integer in one build and not in another."""
        lower, upper = built.column_lower, built.column_upper
        free = set(compress(built.columns, ((lower != upper) | (lower != lower.round())).tolist()))
        whole, continuous = free & built.integers, free - built.integers
        changed = whole - self.whole if self.is_settled else whole & self._continuous
        if changed := changed | (continuous & self.whole):
            raise OtherStructureError(f'whether "{min(changed)}" is integer')
        self.whole |= whole
        self._continuous |= continuous
