"""The randomness of a problem: independent factors, each of which sets some entries of the core."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.errors import ModelError

MAX_LISTED_SCENARIOS = 100_000
MAX_SCENARIO_VALUES = 200_000_000


class Kind(StrEnum):
    """Which of a model's numbers a random entry is."""

    RHS = "rhs"
    MATRIX = "matrix"
    COST = "cost"
    LOWER = "lower"
    UPPER = "upper"
    WEIGHT = "weight"
    LOWER_WEIGHT = "lower weight"
    UPPER_WEIGHT = "upper weight"
    COST_WEIGHT = "cost weight"
    MATRIX_WEIGHT = "matrix weight"
    CONSTANT = "constant"
    CONSTANT_WEIGHT = "constant weight"


WEIGHT_KINDS = {
    Kind.RHS: Kind.WEIGHT,
    Kind.LOWER: Kind.LOWER_WEIGHT,
    Kind.UPPER: Kind.UPPER_WEIGHT,
    Kind.COST: Kind.COST_WEIGHT,
    Kind.MATRIX: Kind.MATRIX_WEIGHT,
    Kind.CONSTANT: Kind.CONSTANT_WEIGHT,
}
"""For each kind of number that a parameter can move, the kind of a weight on it."""
_TARGET_KINDS = {weight: target for target, weight in WEIGHT_KINDS.items()}


class Entry(NamedTuple):
    """One number of the core, by index, or a parameter's weight on one. An absent row or column is -1."""

    kind: Kind
    row: int = -1
    column: int = -1
    parameter: str = ""
    """Whose weight this is; empty for a number of the core."""

    @property
    def target(self) -> "Entry":
        """The number of the core that this sets or moves."""
        return Entry(_TARGET_KINDS.get(self.kind, self.kind), self.row, self.column)

    def weight_of(self, parameter: str) -> "Entry":
        """That parameter's weight on this number."""
        return Entry(WEIGHT_KINDS[self.kind], self.row, self.column, parameter)


def _mean(values: Matrix, weights: Vector) -> Vector:
    possible = weights > 0
    return np.asarray(np.average(values[possible], axis=0, weights=weights[possible]))


@dataclass(frozen=True, eq=False)
class Discrete:
    """Outcomes that set several entries at once. Values replace the core's; a bound's may be infinite."""

    entries: tuple[Entry, ...]
    values: Matrix
    """One row an outcome, one column an entry."""
    probabilities: Vector
    """As written, so they need not sum to one."""

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        shares = self.probabilities / self.probabilities.sum()
        return self.values[rng.choice(len(shares), size=count, p=shares)]

    def expectation(self) -> Vector:
        return _mean(self.values, self.probabilities)

    def spread(self) -> Vector:
        with np.errstate(invalid="ignore"):
            deviations = np.nan_to_num(np.abs(self.values - self.expectation()), posinf=0)
        return np.asarray(np.average(deviations, axis=0, weights=self.probabilities))

    def extremes(self) -> Matrix:
        return np.array([self.values.min(axis=0), self.values.max(axis=0)])


@dataclass(frozen=True)
class Normal:
    """One normal draw, which every entry takes (a fixed column has two entries)."""

    entries: tuple[Entry, ...]
    mean: float
    variance: float

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        return rng.normal(self.mean, math.sqrt(self.variance), (count, 1)).repeat(len(self.entries), axis=1)

    def expectation(self) -> Vector:
        return np.full(len(self.entries), self.mean)

    def spread(self) -> Vector:
        return np.full(len(self.entries), math.sqrt(2 / math.pi * self.variance))

    def extremes(self) -> Matrix:
        reach = np.inf if self.variance else 0.0
        return np.array([[self.mean - reach], [self.mean + reach]]).repeat(len(self.entries), axis=1)


@dataclass(frozen=True)
class Uniform:
    """One uniform draw, which every entry takes."""

    entries: tuple[Entry, ...]
    low: float
    high: float

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        return rng.uniform(self.low, self.high, (count, 1)).repeat(len(self.entries), axis=1)

    def expectation(self) -> Vector:
        return np.full(len(self.entries), (self.low + self.high) / 2)

    def spread(self) -> Vector:
        return np.full(len(self.entries), (self.high - self.low) / 4)

    def extremes(self) -> Matrix:
        return np.array([[self.low], [self.high]], dtype=float).repeat(len(self.entries), axis=1)


Factor = Discrete | Normal | Uniform


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A finite set of scenarios: one row each, one column for each of the distribution's entries."""

    values: Matrix
    weights: Vector
    draws: int | None = None
    """The size of the sample that these came from, before equal ones were merged; None if not sampled."""

    def __len__(self) -> int:
        return len(self.weights)

    def mean(self) -> Vector:
        """Each entry's mean. An infinite bound in a scenario of weight zero has no part in it."""
        return _mean(self.values, self.weights)

    def merged(self) -> "Scenarios":
        """The same, with equal scenarios joined. One of weight zero stays, since its constraints do."""
        values, group = np.unique(self.values, axis=0, return_inverse=True)
        weights = np.bincount(group.ravel(), self.weights).astype(float)
        return Scenarios(values, weights, self.draws)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Independent factors. No entry belongs to two of them."""

    factors: tuple[Factor, ...] = ()

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return tuple(entry for factor in self.factors for entry in factor.entries)

    @property
    def count(self) -> int | None:
        """The number of scenarios, or None if a factor is continuous."""
        sizes = [len(factor.values) for factor in self.factors if isinstance(factor, Discrete)]
        return math.prod(sizes) if len(sizes) == len(self.factors) else None

    @property
    def mass(self) -> float:
        """The sum of all scenarios' probabilities, as written."""
        return math.prod(float(f.probabilities.sum()) for f in self.factors if isinstance(f, Discrete))

    def describe_count(self) -> str:
        if self.count is None:
            return "infinitely many"
        return f"{self.count:,}" if self.count < 10**12 else f"about {Decimal(self.count):.0e}"

    def listed(self) -> Scenarios:
        """Every scenario."""
        count = self.count
        if count is None or count > MAX_LISTED_SCENARIOS or count * len(self.entries) > MAX_SCENARIO_VALUES:
            raise ModelError(
                f"the model has {self.describe_count()} scenarios, too many to list. Solve a sample: pass "
                "--scenarios 500 to `pldc solve`, or set `scenarios = 500` under [solver] in the study."
            )
        factors = [factor for factor in self.factors if isinstance(factor, Discrete)]
        columns, weights, stride = [np.empty((count, 0))], np.ones(count), count
        for factor in factors:
            stride //= len(factor.values)
            outcome = np.arange(count) // stride % len(factor.values)
            columns.append(factor.values[outcome])
            weights *= factor.probabilities[outcome]
        return Scenarios(np.hstack(columns), weights).merged()

    def draw(self, count: int, rng: np.random.Generator) -> Matrix:
        """Independent observations, in the order drawn."""
        if count * max(1, len(self.entries)) > MAX_SCENARIO_VALUES:
            raise ModelError(
                f"{count:,} scenarios of {len(self.entries):,} random entries are past the limit of "
                f"{MAX_SCENARIO_VALUES:,} values. Take a smaller sample."
            )
        return np.hstack([np.empty((count, 0)), *(factor.draw(count, rng) for factor in self.factors)])

    def sampled(self, count: int, rng: np.random.Generator) -> Scenarios:
        """A sample whose weights sum to the mass, so that it estimates the problem as written.

        No draw gives an outcome of probability zero, so each is added, with the first draw's other entries.
        """
        parts, start = [self.draw(count, rng)], 0
        for factor in self.factors:
            if isinstance(factor, Discrete):
                never_drawn = factor.values[factor.probabilities == 0]
                parts.append(parts[0][:1].repeat(len(never_drawn), axis=0))
                parts[-1][:, start : start + len(factor.entries)] = never_drawn
            start += len(factor.entries)
        values = np.vstack(parts)
        weights = np.where(np.arange(len(values)) < count, self.mass / count, 0.0)
        return Scenarios(values, weights, count).merged()

    def mean(self) -> Scenarios:
        """The one scenario of the mean-value problem."""
        values = np.concatenate([np.empty(0), *(factor.expectation() for factor in self.factors)])
        return Scenarios(values[None, :], np.array([self.mass]))

    def spread(self) -> Vector:
        """Each entry's mean absolute deviation; zero for one that can be infinite."""
        return np.concatenate([np.empty(0), *(factor.spread() for factor in self.factors)])

    def extremes(self) -> Matrix:
        """Two rows: each entry's least value, and its greatest."""
        return np.hstack([np.empty((2, 0)), *(factor.extremes() for factor in self.factors)])
