"""Aversion to risk. In place of its mean, the recourse Q enters the objective as

    (1 − weight) E[Q] + weight CVaR[Q],    CVaR[Q] = minₜ  t + E[(Q − t)₊] / (1 − level)

CVaR is the mean of the dearest 1 − level of the outcomes. It is also the largest of all means of Q under
probabilities that are at most 1/(1 − level) times the true ones. So the probabilities that attain it at one
point give a lower bound at every other, and a pass's cut under them is valid everywhere.

Costs are in the minimising sense, so a maximisation's tail is its lowest profits. Probabilities that do not
sum to one scale the result by their sum, as they do a mean.
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Vector


@dataclass(frozen=True)
class Risk:
    """A blend of the mean and the conditional value at risk (CVaR)."""

    level: float
    weight: float

    def __str__(self) -> str:
        return f"{1 - self.weight:g} × its mean + {self.weight:g} × its CVaR at level {self.level:g}"

    def adjusted(self, costs: Vector, probabilities: Vector) -> Vector:
        """The probabilities under which the mean of these costs is their risk-adjusted value."""
        dearest = np.argsort(-costs, kind="stable")
        ordered, tail = probabilities[dearest], np.empty(len(costs))
        room = (1 - self.level) * probabilities.sum() - np.append(0, np.cumsum(ordered)[:-1])
        tail[dearest] = np.clip(room, 0, ordered) / (1 - self.level)
        return (1 - self.weight) * probabilities + self.weight * tail

    def terms(self, costs: Vector, probabilities: Vector) -> Vector:
        """A term for each cost, such that their plain mean is the risk-adjusted value."""
        dearest = np.argsort(-costs)
        is_past = np.cumsum(probabilities[dearest]) >= (1 - self.level) * probabilities.sum()
        threshold = costs[dearest[is_past.argmax() if is_past.any() else -1]]
        tail = threshold + np.maximum(costs - threshold, 0) / (1 - self.level)
        return np.asarray((1 - self.weight) * costs + self.weight * tail)
