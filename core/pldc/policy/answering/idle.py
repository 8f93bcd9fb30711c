"""Solvers that stay hot between requests. Each belongs to the thread that has borrowed it."""

from collections.abc import Callable
from typing import Generic, TypeVar

_Solver = TypeVar("_Solver")
_MOST_IDLE = 64


class Idle(Generic[_Solver]):
    """The solvers that no thread is using. The last one to come back is the first to go out."""

    def __init__(self, make: Callable[[], _Solver]) -> None:
        self._make = make
        self._solvers: list[_Solver] = []

    def take(self) -> _Solver | None:
        """An idle solver, if there is one."""
        try:
            return self._solvers.pop()
        except IndexError:
            return None

    def take_or_make(self) -> _Solver:
        return self.take() or self._make()

    def give_back(self, solver: _Solver) -> None:
        """One that an error has interrupted is not given back."""
        if len(self._solvers) < _MOST_IDLE:
            self._solvers.append(solver)

    def warm(self, count: int, use: Callable[[_Solver], object]) -> None:
        """Have `count` solvers idle, and `use` each once."""
        solvers = []
        for _ in range(count):
            solvers.append(self.take_or_make())
            use(solvers[-1])
        self._solvers += solvers
