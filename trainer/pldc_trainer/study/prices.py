"""What a model needs for a pool of cuts or a φ, and the refusal of settings that ask for more."""

import numpy as np

from pldc.arrays import Vector
from pldc.errors import StudyError
from pldc.model.distribution import Scenarios
from pldc.model.stages import Stages
from pldc.solve.master.price_anchors import MOST_PRICES
from pldc.solve.unbounded_prices import endless_prices, is_unbounded_at, worst_corners
from pldc_trainer.study.study import Study

_MOST_NAMED = 8


def why_no_pool(stages: Stages) -> str | None:
    """A clause on why no pool of cuts can answer at all inputs; None if one can."""
    first, second = stages.first, stages.second
    if len(first.integers):
        return f'"{first.columns[first.integers[0]]}" is a whole number'
    if len(stages.reshaping):
        name = stages.parameters[stages.reshaping[0]]
        return f'"{name}" moves a coefficient, or a cost by a weight that differs by scenario'
    if second and second.pricing and second.risk:
        name = stages.parameters[second.pricing.prices[0]]
        return f'"{name}" moves a second-stage cost, and CVaR is not concave in it'
    if second and second.pricing and len(second.pricing.prices) > MOST_PRICES:
        return f"more than {MOST_PRICES} parameters move second-stage costs"
    return None


def check_settings(study: Study, stages: Stages) -> None:
    """Raise StudyError for a setting that is about a φ or a pool which the model cannot have."""
    settings, no_pool = study.training, why_no_pool(stages)
    no_pldc = no_pool or (stages.first.pricing and "costs vary, so that x jumps, while φ is continuous")
    for is_asked, setting, what, cause in (
        (settings.procedure == "sequential", 'procedure = "sequential"', "φ", no_pldc),
        (settings.fit not in ("best", "none"), f'fit = "{settings.fit}"', "φ", no_pldc),
        (settings.slopes != "basis", f'slopes = "{settings.slopes}"', "φ", no_pldc),
        (settings.cells != "basis", f'cells = "{settings.cells}"', "φ", no_pldc),
        (settings.cuts == "pool", 'cuts = "pool"', "a pool of cuts", no_pool),
        (study.solver.method == "sd", 'method = "sd"', "a pool of cuts", no_pool),
    ):
        if is_asked and cause:
            raise StudyError(
                f"{setting} is about {what}, and this model can have none: {cause}. Leave the setting out."
            )


def check_prices(stages: Stages, scenarios: Scenarios, low: Vector, high: Vector) -> None:
    """Raise StudyError for prices that unbound the model."""
    for corner in worst_corners(stages, (low + high) / 2, low, high) if stages.first.pricing else ():
        if is_unbounded_at(stages, scenarios, corner):
            named = np.logical_or(*endless_prices(stages))
            where = stages.describe(corner, named & (named.cumsum() <= _MOST_NAMED))
            raise StudyError(
                f"the model is unbounded{where}: some column then pays to grow for ever. "
                "Narrow the prices' ranges, or bound that column."
            )
