"""A bakery bakes at dawn, and then sells what the day's customers want. Bread 0 is rye, and 1 is white."""

import cvxpy as cp
import numpy as np

PRICE = np.array([4.0, 3.0])
FLOUR = np.array([1.2, 0.8])
SHARE = np.array([0.4, 0.6])
OVEN = 200


def build(b: dict[str, float], scenario: dict[str, float]) -> cp.Problem:
    """The model for one input and one scenario."""
    customers = b["forecast"] * scenario["turnout"]
    bake = cp.Variable(2, nonneg=True, name="bake")
    sell = cp.Variable(2, nonneg=True, name="sell")
    constraints = [
        (cp.sum(bake) <= OVEN).set_label("oven"),
        (sell <= bake).set_label("stock"),
        (sell <= SHARE * customers).set_label("demand"),
    ]
    return cp.Problem(cp.Maximize(PRICE @ sell - b["flour_price"] * FLOUR @ bake), constraints)
