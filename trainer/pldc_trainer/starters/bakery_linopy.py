"""A bakery bakes at dawn, and then sells what the day's customers want."""

import linopy
import pandas as pd

BREADS = pd.Index(["rye loaf", "white loaf"], name="bread")
PRICE = pd.Series([4.0, 3.0], BREADS)
FLOUR = pd.Series([1.2, 0.8], BREADS)
SHARE = pd.Series([0.4, 0.6], BREADS)
OVEN = 200


def build(b: dict[str, float], scenario: dict[str, float]) -> linopy.Model:
    """The model for one input and one scenario."""
    customers = b["forecast"] * scenario["turnout"]
    m = linopy.Model()
    bake = m.add_variables(lower=0, coords=[BREADS], name="bake")
    sell = m.add_variables(lower=0, coords=[BREADS], name="sell")
    m.add_constraints(bake.sum() <= OVEN, name="oven")
    m.add_constraints(sell - bake <= 0, name="stock")
    m.add_constraints(sell <= SHARE * customers, name="demand")
    m.add_objective((sell * PRICE - bake * FLOUR * b["flour_price"]).sum(), sense="max")
    return m
