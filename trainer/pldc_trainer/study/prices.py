"""Refuses, before training, what cannot be done with costs that vary."""

import numpy as np

from pldc.arrays import Vector
from pldc.errors import StudyError
from pldc.model.distribution import Scenarios
from pldc.model.instance import Instance
from pldc.model.stages import Stages
from pldc.solve.master.price_anchors import MOST_PRICES
from pldc.solve.unbounded_prices import endless_prices, is_unbounded_at, worst_corners
from pldc_trainer.study.study import Study

_MOST_NAMED = 8


def check_risk(instance: Instance) -> None:
    """Raise StudyError if a price moves the second-stage costs of a model with a risk."""
    problem, parameters = instance.problem, instance.parameters
    if problem.risk is None or parameters.costs is None:
        return
    if len(prices := parameters.costs[~problem.first_columns].nonzero()[1]):
        raise StudyError(
            f'"{parameters.names[prices[0]]}" moves second-stage costs, which cannot go with [risk]: '
            "CVaR is not concave in a price, so cuts at some prices say nothing of the others. "
            "Leave one of them out."
        )


def check_prices(study: Study, stages: Stages, scenarios: Scenarios, low: Vector, high: Vector) -> None:
    """Raise StudyError for settings that need a φ, too many prices, or prices that unbound the model."""
    if stages.first.pricing is None:
        return
    settings = study.training
    for is_asked, setting in (
        (settings.procedure == "sequential", 'procedure = "sequential"'),
        (settings.fit not in ("best", "none"), f'fit = "{settings.fit}"'),
        (settings.slopes != "basis", f'slopes = "{settings.slopes}"'),
        (settings.cells != "basis", f'cells = "{settings.cells}"'),
    ):
        if is_asked:
            raise StudyError(
                f"{setting} is about φ, and where costs vary there is none: x jumps as they change, and φ is "
                "continuous. Leave the setting out."
            )
    if stages.second and stages.second.pricing and len(prices := stages.second.pricing.prices) > MOST_PRICES:
        names = ", ".join(f'"{stages.parameters[i]}"' for i in prices[:_MOST_NAMED])
        raise StudyError(
            f"{len(prices):,} parameters move second-stage costs ({names}), and at most {MOST_PRICES} may: "
            "each doubles the anchor prices, which need their own cuts. Let several costs follow one price."
        )
    for corner in worst_corners(stages, (low + high) / 2, low, high):
        if is_unbounded_at(stages, scenarios, corner):
            named = np.logical_or(*endless_prices(stages))
            where = stages.describe(corner, named & (named.cumsum() <= _MOST_NAMED))
            raise StudyError(
                f"the model is unbounded{where}: some column then pays to grow for ever. "
                "Narrow the prices' ranges, or bound that column."
            )
