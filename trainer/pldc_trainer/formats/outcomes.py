"""The outcomes of one discrete factor as a stoch file lists them: each as changes to an earlier one."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pldc.arrays import Vector
from pldc.model.distribution import Discrete, Entry
from pldc_trainer.formats.source import Source

MAX_LISTED_VALUES = 50_000_000
"""Outcomes times entries, over the whole file. A short file can ask for far more than it spells out."""

PROBABILITY_TOLERANCE = 1e-4


@dataclass(eq=False)
class Outcomes:
    """The outcomes of one block, of one independent entry or of the scenarios, as they are being read."""

    title: str
    line: int
    positions: dict[Entry, int] = field(default_factory=dict)
    changes: list[dict[int, float]] = field(default_factory=list)
    parents: list[int | None] = field(default_factory=list)
    """The outcome that each one starts from; None for the core."""
    probabilities: list[float] = field(default_factory=list)

    @property
    def size(self) -> int:
        return len(self.changes) * len(self.positions)

    def open(self, probability: float, parent: int | None) -> None:
        self.changes.append({})
        self.parents.append(parent)
        self.probabilities.append(probability)

    def set(self, entry: Entry, value: float) -> bool:
        """Give the latest outcome a value. False if it already has another one."""
        position = self.positions.setdefault(entry, len(self.positions))
        return self.changes[-1].setdefault(position, value) == value

    def factor(self, source: Source, in_core: Callable[[Entry], float]) -> Discrete:
        probabilities = np.array(self.probabilities)
        if not probabilities.any():
            raise source.error(f"the probabilities of {self.title} are all zero.", self.line)
        if remark := remark_on_sum(self.title, probabilities):
            source.warn(remark, self.line)
        root = np.array([in_core(entry) for entry in self.positions])
        values = np.empty((len(self.changes), len(root)))
        for outcome, parent, changes in zip(values, self.parents, self.changes, strict=True):
            outcome[:] = root if parent is None else values[parent]
            outcome[list(changes)] = list(changes.values())
        return Discrete(tuple(self.positions), values, probabilities)


def remark_on_sum(title: str, probabilities: Vector) -> str | None:
    """A warning if the probabilities do not sum to one."""
    total = float(probabilities.sum())
    # Rounded, so that 0.9999 does not fall on either side by the order of summation.
    if round(abs(total - 1), 12) <= PROBABILITY_TOLERANCE:
        return None
    return f"the probabilities of {title} sum to {total:.6g}, not 1. They are used as written."
