"""The inputs at which the model is built: to take differences, and to check what those give."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Mask, Vector
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.inputs import MAX_MAGNITUDE

# So long that a weight keeps all of its digits beside a large right-hand side.
_FIXED_STEP = 2.0**20
# Differences within the ranges are rounded to this, so that other ranges are likely to give the same.
_DIGITS_WITHIN = 10
HAIR = 1e-6
_MOST_FORK_GROUPS = 6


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
        hair = np.where(self.is_listed, 0, HAIR * (self.high - self.low))
        return replace(self, low=self.low + hair * (self.low == 0), high=self.high - hair * (self.high == 0))

    def each_value(self) -> Iterator[Vector]:
        """Inputs in which the listed parameters take each of their values."""
        for turn in range(max(map(len, self.listed.values()), default=0)):
            b = self.middle
            for at, values in self.listed.items():
                b[at] = values[turn % len(values)]
            yield b

    def corners(self, *chosen: Mask) -> list[Vector]:
        """Those that are high where `chosen`, enough more to set any two apart, and the opposite of each."""
        count = len(self.low)
        digits = np.arange(count) >> np.arange((count - 1).bit_length())[:, None] & 1
        is_high = np.vstack([*chosen, digits == 1])
        return list(map(self.at, np.unique(np.vstack([is_high, ~is_high]), axis=0).astype(float)))

    def down_to(self, floor: float) -> "Domain":
        """All that a caller can give above the floor, and the ranges. Listed values stay as they are."""
        low, high = np.minimum(self.low, floor), np.maximum(self.high, MAX_MAGNITUDE)
        return replace(
            self, low=np.where(self.is_listed, self.low, low), high=np.where(self.is_listed, self.high, high)
        )

    def far_out(self, shares: Vector) -> Vector:
        """An input far above the ranges, or far below them where the shares are negative."""
        far = np.maximum(_FIXED_STEP, 100 * np.maximum(abs(self.low), abs(self.high)))
        return np.where(self.is_listed, self.at(abs(shares)), far * (shares + 0.1 * np.sign(shares)))

    def at_forks(self, forks: Iterable[tuple[Vector, Vector]]) -> Iterator[Vector]:
        """Inputs at, beside and far from the forks that lie here. Each comes with the input that met it."""
        crossed = {}
        for form, b in forks:
            moved = np.flatnonzero(form[:-1])
            weights, ends = form[moved], np.array([self.low[moved], self.high[moved]])
            below, above = np.where(weights > 0, ends, ends[::-1])
            least, most = weights @ below + form[-1], weights @ above + form[-1]
            if least <= 0 <= most and least < most:
                root = below + least / (least - most) * (above - below)
                root[0] = -(weights[1:] @ root[1:] + form[-1]) / weights[0]  # Exactly, for an `==`.
                hair = HAIR * (above - below)
                values = np.clip([root, root - hair, root + hair, below, above], *ends)
                crossed[moved.tobytes(), root.tobytes()] = b, moved, values
        kept = list(crossed.values())[: _MOST_FORK_GROUPS * len(self.low)]
        for group in disjoint_groups({at: fork[1] for at, fork in enumerate(kept)})[:_MOST_FORK_GROUPS]:
            inputs = np.tile(kept[group[0]][0], (7, 1))
            for turn, (_, moved, values) in enumerate(map(kept.__getitem__, group)):
                # The last two inputs send one fork one way and the next the other, for an `and not`.
                inputs[:, moved] = [*values, *values[-2:][:: (-1) ** turn]]
            yield from np.unique(self.allowed.nearest(inputs), axis=0)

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


def disjoint_groups(places: Mapping[int, Indices]) -> list[list[int]]:
    """The keys, in groups within which no two have a place in common, and so can share a build."""
    groups: list[tuple[list[int], set[int]]] = []
    for key, own in places.items():
        group = next((each for each in groups if each[1].isdisjoint(own.tolist())), None)
        if group is None:
            groups.append(group := ([], set()))
        group[0].append(key)
        group[1].update(own.tolist())
    return [keys for keys, _ in groups]
