"""A bakery bakes at dawn, and then sells what the day's customers want."""

import pyomo.environ as pyo

BREADS = ["rye loaf", "white loaf"]
PRICE = {"rye loaf": 4.0, "white loaf": 3.0}
FLOUR = {"rye loaf": 1.2, "white loaf": 0.8}
SHARE = {"rye loaf": 0.4, "white loaf": 0.6}
OVEN = 200


def build(b: dict[str, float], scenario: dict[str, float]) -> pyo.ConcreteModel:
    """The model for one input and one scenario."""
    customers = b["forecast"] * scenario["turnout"]
    m = pyo.ConcreteModel()
    m.bake = pyo.Var(BREADS, within=pyo.NonNegativeReals)
    m.sell = pyo.Var(BREADS, within=pyo.NonNegativeReals)
    m.oven = pyo.Constraint(expr=sum(m.bake[k] for k in BREADS) <= OVEN)
    m.stock = pyo.Constraint(BREADS, rule=lambda m, k: m.sell[k] <= m.bake[k])
    m.demand = pyo.Constraint(BREADS, rule=lambda m, k: m.sell[k] <= SHARE[k] * customers)
    profit = sum(PRICE[k] * m.sell[k] - b["flour_price"] * FLOUR[k] * m.bake[k] for k in BREADS)
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m
