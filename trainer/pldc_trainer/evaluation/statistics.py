"""The paper's statistics: a paired t-test, and upper confidence limits on a share."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

from pldc.arrays import Vector
from pldc.model.distribution import Scenarios

SIGNIFICANCE = 0.05
NULL_DIFFERENCE = 1e-8


@dataclass(frozen=True)
class PairedTest:
    """A paired t-test's verdicts on a decision, against a reference."""

    differs: bool
    """Two-sided."""
    is_worse: bool
    """One-sided."""
    relative_difference: float


def paired_test(costs: Vector, reference: Vector, scenarios: Scenarios, floor: float = 1.0) -> PairedTest:
    """Compare two decisions by their costs in the same sampled scenarios, relative to at least `floor`."""
    assert scenarios.draws is not None
    shares, differences = scenarios.weights / scenarios.weights.sum(), costs - reference
    mean, scale = float(shares @ differences), max(floor, abs(float(shares @ reference)))
    freedom = max(scenarios.draws - 1, 1)
    error = math.sqrt(float(shares @ (differences - mean) ** 2) / freedom)
    null = NULL_DIFFERENCE * scale
    return PairedTest(
        differs=abs(mean) - null > float(special.stdtrit(freedom, 1 - SIGNIFICANCE / 2)) * error,
        is_worse=mean - null > float(special.stdtrit(freedom, 1 - SIGNIFICANCE)) * error,
        relative_difference=abs(mean) / scale,
    )


def upper_limit(
    count: int, trials: int, confidence: float, interval: Literal["clopper-pearson", "paper"]
) -> float:
    """The upper end of a two-sided interval for the share that `count` is of the trials."""
    tail = 1 - (1 - confidence) / 2
    if count >= trials:
        return 1.0
    if interval == "paper":
        return min(1.0, count / trials + float(special.ndtri(tail)) / math.sqrt(4 * trials))
    return float(special.betaincinv(count + 1, trials - count, tail))


def mean_with_error(values: Vector, scenarios: Scenarios) -> tuple[float, float]:
    """A sample's mean, and the half-width of its 95% confidence interval."""
    assert scenarios.draws is not None
    shares, freedom = scenarios.weights / scenarios.weights.sum(), max(scenarios.draws - 1, 1)
    mean = float(shares @ values)
    error = math.sqrt(float(shares @ (values - mean) ** 2) / freedom)
    return mean, float(special.stdtrit(freedom, 1 - SIGNIFICANCE / 2)) * error
