"""Times a proof and a solve by turns, so that whatever else the machine does falls on both alike."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from examples.rts_gmlc.source import Array

_Result = TypeVar("_Result")
_Other = TypeVar("_Other")


@dataclass
class Timed(Generic[_Result]):
    """A function of b, with the result and the times of each call."""

    function: Callable[[Array], _Result]
    results: list[_Result] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    processor_seconds: list[float] = field(default_factory=list)
    """Of all of this process's threads. If the clock's are far more, other work had the core."""

    def call(self, b: Array) -> None:
        processor, clock = time.process_time(), time.perf_counter()
        self.results.append(self.function(b))
        self.seconds.append(time.perf_counter() - clock)
        self.processor_seconds.append(time.process_time() - processor)


def by_turns(
    one: Callable[[Array], _Result], other: Callable[[Array], _Other], inputs: Iterable[Array]
) -> tuple[Timed[_Result], Timed[_Other]]:
    """Call both at each input. Each always follows the other, so neither finds its data in the cache."""
    sides = Timed(one), Timed(other)
    for b in inputs:
        for side in sides:
            side.call(b)
    return sides
