"""A version with vectors, worked by hand.

Each hour's need is baked in that hour, less the flour's share of one tenth. Of each product, what the stock
lacks of 50 is bought.
"""

from functools import cache

import numpy as np
import pyomo.environ as pyo

from pldc_trainer import Study, from_function, train

PRODUCTS = ["rye loaf", "bun: <b>, [big]"]
PARAMETERS = {
    "need": {"size": 3, "range": [[10, 20], [20, 30], [30, 40]]},
    "flour": [0, 10],
    "stock": {"index": PRODUCTS, "range": [0, 40]},
    "oven": {"size": 1, "values": [0, 1]},
}
B = {"need": [11, 22.5, 33], "flour": 10, "stock": {PRODUCTS[1]: 30, PRODUCTS[0]: 12}, "oven": [1]}
FLAT = [11, 22.5, 33, 10, 12, 30, 1]
SINGLES = dict(
    zip(
        ["need[0]", "need[1]", "need[2]", "flour", *(f"stock[{each}]" for each in PRODUCTS), "oven[0]"],
        FLAT,
        strict=True,
    )
)
X = {"bake[0]": 10, "bake[1]": 21.5, "bake[2]": 32, f"buy[{PRODUCTS[1]}]": 20, "buy[rye loaf]": 38, "heat": 5}


def build(b):
    assert isinstance(b["need"], np.ndarray)
    m, need = pyo.ConcreteModel(), b["need"] - 0.1 * b["flour"]
    m.bake, m.buy, m.heat = pyo.Var(range(3)), pyo.Var(PRODUCTS), pyo.Var()
    m.hourly = pyo.Constraint(range(3), rule=lambda m, t: m.bake[t] >= need[t])
    m.shelf = pyo.Constraint(PRODUCTS, rule=lambda m, each: m.buy[each] + b["stock"][each] >= 50)
    m.warm = pyo.Constraint(expr=m.heat >= 5 * b["oven"][0])
    m.cost = pyo.Objective(expr=sum(m.bake[:]) + 2 * sum(m.buy[:]) + m.heat)
    return m


@cache
def bakery():
    settings = {"sampling": {"size": 8, "validation": 4}, "training": {"refine": 0}}
    study = Study.from_dict({"name": "bakery", "parameters": PARAMETERS, **settings})
    return train(study, from_function(build, PARAMETERS), workers=1)
