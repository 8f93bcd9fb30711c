"""The served prices against finite differences of true optima.

The optimum is convex in each parameter, so a true marginal cost lies between the left and the right
difference. A price's error is its distance from that interval.
"""

from dataclasses import dataclass

import numpy as np

from examples.rts_gmlc.case import Case
from examples.rts_gmlc.comparison import spread
from examples.rts_gmlc.extensive import ExtensiveForm
from examples.rts_gmlc.replay import Replay
from examples.rts_gmlc.source import Array

STEP_MW = 0.1


@dataclass(frozen=True, eq=False)
class PriceCheck:
    """In $/MWh, one row an interval and one column a parameter."""

    served: Array
    left: Array
    right: Array

    @property
    def errors(self) -> Array:
        return np.asarray(np.abs(self.served - np.clip(self.served, self.left, self.right)))


def served_prices(replay: Replay) -> Array:
    """NaN where the service ran out of time for them."""
    missing = [np.nan] * len(replay.inputs[0])
    return np.array([list(a.prices.values()) if a.prices else missing for a in replay.answers])


def check_prices(case: Case, replay: Replay, intervals: int) -> PriceCheck:
    form, chosen = ExtensiveForm(case.model, case.errors), spread(intervals, len(replay.inputs))
    left, right = np.stack([_differences(form, np.array(replay.inputs[at])) for at in chosen], axis=1)
    return PriceCheck(served_prices(replay)[chosen], left, right)


def _differences(form: ExtensiveForm, b: Array) -> Array:
    optimum, left, right = form.solve(b).cost, [], []
    for value, step in zip(b, STEP_MW * np.eye(len(b)), strict=True):
        # No forecast is below zero.
        left.append((optimum - form.solve(b - step).cost) / STEP_MW if value >= STEP_MW else -np.inf)
        right.append((form.solve(b + step).cost - optimum) / STEP_MW)
    return np.array([left, right])
