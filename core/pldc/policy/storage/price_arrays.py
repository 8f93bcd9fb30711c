"""The arrays of a version whose costs vary.

prices.weights.values, .parameters, .starts   on the costs of x, as compressed sparse rows
prices.constants, prices.base                 by parameter
anchors.places, .prices, .simplices           if second-stage costs vary
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.model.first_stage import FirstStage
from pldc.model.pricing import Pricing
from pldc.policy.storage.master_arrays import Arrays, read_sparse, require_finite, write_sparse
from pldc.solve.master.cuts import FEASIBILITY, Cuts
from pldc.solve.master.price_anchors import MOST_PRICES, PriceAnchors


def write_prices(first: FirstStage, cuts: Cuts) -> dict[str, NDArray[Any]]:
    """None of them where costs are fixed."""
    arrays: dict[str, NDArray[Any]] = {}
    if pricing := first.pricing:
        arrays = {
            **write_sparse(pricing.weights, "prices.weights", "parameters"),
            "prices.constants": pricing.constants,
            "prices.base": pricing.base,
        }
    if cuts.anchors is not None:
        arrays |= {
            "anchors.places": cuts.anchors.places + first.parameter_count,
            "anchors.prices": cuts.anchors.prices,
            "anchors.simplices": cuts.anchors.simplices,
        }
    return arrays


def read_prices(first: FirstStage, cuts: Cuts, arrays: Arrays) -> tuple[FirstStage, Cuts]:
    """The first stage and the cuts, with what these arrays add. Raises KeyError, TypeError or ValueError."""
    count = len(arrays["anchors.prices"]) if "anchors.prices" in arrays else 1
    if cuts.etas.dtype.kind != "i" or not ((cuts.etas >= FEASIBILITY) & (cuts.etas < count)).all():
        raise ValueError("a cut bounds an η that does not exist")
    if "prices.base" not in arrays:
        return first, cuts
    m = first.parameter_count
    weights = read_sparse(arrays, "prices.weights", "parameters", (first.size, m))
    pricing = Pricing(weights, arrays["prices.constants"], arrays["prices.base"])
    require_finite([(pricing.constants, (m,)), (pricing.base, (m,))])
    if "anchors.prices" in arrays:
        cuts = _with_anchors(cuts, arrays, m)
    return replace(first, pricing=pricing), cuts


def _with_anchors(cuts: Cuts, arrays: Arrays, m: int) -> Cuts:
    places, prices, simplices = (arrays[f"anchors.{part}"] for part in ("places", "prices", "simplices"))
    anchors, p = PriceAnchors(places - m, prices, simplices), len(places)
    cuts = replace(cuts, anchors=anchors)
    vertices = 1 + int(np.count_nonzero(np.ptp(prices, axis=0)))
    require_finite(
        [
            (places, (min(p, MOST_PRICES),)),
            (prices, (len(prices), p)),
            (simplices, (max(len(simplices), 1), vertices)),
        ]
    )
    for indices, count in ((places, m), (simplices, len(prices))):
        if indices.dtype.kind != "i" or not ((indices >= 0) & (indices < count)).all():
            raise ValueError("a price or an anchor is missing")
    if not cuts.bound_every_eta or not np.isfinite(anchors.to_weights).all():
        raise ValueError("an anchor price has no cut, or a simplex is flat")
    return cuts
