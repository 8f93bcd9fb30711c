"""The inputs at which the model is built: to take differences, and to check what those give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Mask, Vector
from pldc.policy.allowed_values import AllowedValues

# So long that a weight keeps all of its digits beside a large right-hand side.
_FIXED_STEP = 2.0**20
# Differences within the ranges are rounded to this, so that other ranges are likely to give the same.
_DIGITS_WITHIN = 10
_HAIR, _MOST_VALUES = 1e-6, 100


class Probes(NamedTuple):
    """A base input, and the other value that each parameter takes in turn."""

    base: Vector
    other: Vector
    digits: int | None = None
    """How many of a result's significant digits to keep; None for all."""

    @property
    def steps(self) -> Vector:
        return self.other - self.base

    def moving(self, parameters: Sequence[int] | Indices) -> Vector:
        """The base, with these at their other value."""
        b = self.base.copy()
        b[parameters] = self.other[parameters]
        return b


@dataclass(frozen=True, eq=False)
class Domain:
    """The parameters' ranges, and the values of those that take only some."""

    low: Vector
    high: Vector
    allowed: AllowedValues
    listed: Mapping[int, Sequence[float]]

    @property
    def is_listed(self) -> Mask:
        return np.isin(np.arange(len(self.low)), list(self.listed))

    @property
    def middle(self) -> Vector:
        return self.at(np.full(len(self.low), 0.5))

    def at(self, shares: Vector) -> Vector:
        """The input that is these shares of the way from the low ends to the high ones."""
        return np.asarray(self.allowed.nearest(((1 - shares) * self.low + shares * self.high)[None])[0])

    def off_zero(self) -> "Domain":
        """With each end that is zero moved a hair inwards, unless it is a listed value."""
        hair = np.where(self.is_listed, 0, _HAIR * (self.high - self.low))
        return replace(self, low=self.low + hair * (self.low == 0), high=self.high - hair * (self.high == 0))

    def each_value(self) -> Iterator[Vector]:
        """Inputs in which the listed parameters take each of their values, or many where there are more."""
        for turn in range(min(max(map(len, self.listed.values()), default=0), _MOST_VALUES)):
            b = self.middle
            for at, values in self.listed.items():
                b[at] = values[turn * max(len(values), _MOST_VALUES) // _MOST_VALUES % len(values)]
            yield b

    def fixed_probes(self) -> Probes:
        """The same whatever the ranges are, so that rounding, and with it `model_id`, is the same too."""
        within = self.probes_within()
        return Probes(
            np.where(self.is_listed, within.base, 1.0),
            np.where(self.is_listed, within.other, 1 + _FIXED_STEP),
        )

    def probes_within(self) -> Probes:
        """From one end of each range to the other, so that a kink anywhere between them shows."""
        base, other = np.where(self.high != 0, (self.high, self.low), (self.low, self.high))
        return Probes(
            base, np.where(base != other, other, np.where(base != 0, 0.99 * base, 1)), _DIGITS_WITHIN
        )
