"""Thirty products share a truck of 33 pallets. The order comes first, and then the demand."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

PRODUCTS, _rng = range(30), np.random.default_rng(7)
PER_PALLET, WEIGHT = _rng.choice([24, 36, 48, 60], 30), _rng.uniform(400, 950, 30).round()
USUAL_DEMAND = (PER_PALLET * _rng.uniform(0.6, 2.4, 30)).round()
LOST_SALE, HOLDING = _rng.uniform(3, 12, 30).round(2), _rng.uniform(0.3, 1.2, 30).round(2)


def build(
    b: dict[str, Any], scenario: dict[str, float], amount: pyo.Set = pyo.NonNegativeIntegers
) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.pallets = pyo.Var(PRODUCTS, within=amount, bounds=(0, 8))
    m.left, m.lost = (pyo.Var(PRODUCTS, within=pyo.NonNegativeReals) for _ in range(2))
    m.floor = pyo.Constraint(expr=sum(m.pallets[:]) <= 33)
    m.weight = pyo.Constraint(expr=sum(WEIGHT[p] * m.pallets[p] for p in PRODUCTS) <= 22000)

    @m.Constraint(PRODUCTS)
    def balance(m: pyo.ConcreteModel, p: int) -> object:
        return (
            b["stock"][p] + PER_PALLET[p] * m.pallets[p] - b["forecast"][p] * scenario[f"e{p}"]
            == m.left[p] - m.lost[p]
        )

    m.cost = pyo.Objective(
        expr=sum(15 * m.pallets[p] + HOLDING[p] * m.left[p] + LOST_SALE[p] * m.lost[p] for p in PRODUCTS)
    )
    return m


def relaxed(b: dict[str, Any], scenario: dict[str, float]) -> pyo.ConcreteModel:
    return build(b, scenario, pyo.NonNegativeReals)


def request(rng: np.random.Generator) -> dict[str, Any]:
    return {
        "stock": USUAL_DEMAND * rng.uniform(0, 1.2, 30),
        "forecast": USUAL_DEMAND * rng.uniform(0.6, 1.4, 30),
    }


def fresh_scenarios(rng: np.random.Generator, count: int) -> dict[str, Any]:
    """What a forecaster would send with a request."""
    shape = rng.uniform(4, 16)
    return {f"e{p}": rng.gamma(shape, 1 / shape, count) for p in PRODUCTS}
