"""Ten units are committed for four hours, and dispatched once the load is known.

The fleet follows Kazarlis et al. (1996), with linear costs.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

UNITS, HOURS = range(10), range(4)
MOST = [455, 455, 130, 130, 162, 80, 85, 55, 55, 55]
LEAST = [150, 150, 20, 20, 25, 20, 25, 10, 10, 10]
RAMP = [225, 225, 80, 80, 100, 80, 85, 55, 55, 55]
IDLE = [1000, 970, 700, 680, 450, 370, 480, 660, 665, 670]
START = [4500, 5000, 550, 560, 900, 170, 260, 30, 30, 30]
PRICE = [16.19, 17.26, 16.6, 16.5, 19.7, 22.26, 27.74, 25.92, 27.27, 27.79]


def build(b: dict[str, Any], scenario: dict[str, float], switch: pyo.Set = pyo.Binary) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.on, m.start = pyo.Var(UNITS, HOURS, within=switch), pyo.Var(UNITS, HOURS, bounds=(0, 1))
    m.output, m.reserve = (pyo.Var(UNITS, HOURS, within=pyo.NonNegativeReals) for _ in range(2))
    m.shed, m.spill, m.short = (pyo.Var(HOURS, within=pyo.NonNegativeReals) for _ in range(3))

    @m.Constraint(UNITS, HOURS)
    def starts(m: pyo.ConcreteModel, g: int, t: int) -> object:
        return m.start[g, t] >= m.on[g, t] - (m.on[g, t - 1] if t else b["was_on"][g])

    @m.Constraint(UNITS, HOURS)
    def most(m: pyo.ConcreteModel, g: int, t: int) -> object:
        return m.output[g, t] + m.reserve[g, t] <= MOST[g] * b["available"][g] * m.on[g, t]

    @m.Constraint(UNITS, HOURS)
    def least(m: pyo.ConcreteModel, g: int, t: int) -> object:
        return m.output[g, t] >= LEAST[g] * m.on[g, t]

    @m.Constraint(UNITS, HOURS[1:])
    def ramp(m: pyo.ConcreteModel, g: int, t: int) -> object:
        return -RAMP[g], m.output[g, t] - m.output[g, t - 1], RAMP[g]

    @m.Constraint(HOURS)
    def balance(m: pyo.ConcreteModel, t: int) -> object:
        return sum(m.output[:, t]) + m.shed[t] - m.spill[t] == b["load"][t] * scenario[f"e{t}"]

    @m.Constraint(HOURS)
    def cover(m: pyo.ConcreteModel, t: int) -> object:
        return sum(m.reserve[:, t]) + m.short[t] >= 0.1 * b["load"][t]

    running = sum(
        IDLE[g] * m.on[g, t] + START[g] * m.start[g, t] + PRICE[g] * m.output[g, t]
        for g in UNITS
        for t in HOURS
    )
    m.cost = pyo.Objective(
        expr=running + sum(1000 * m.shed[t] + 50 * m.spill[t] + 200 * m.short[t] for t in HOURS)
    )
    return m


def relaxed(b: dict[str, Any], scenario: dict[str, float]) -> pyo.ConcreteModel:
    return build(b, scenario, pyo.UnitInterval)


def request(rng: np.random.Generator) -> dict[str, Any]:
    """In half of the requests one unit is out."""
    load = (rng.uniform(700, 1250) + np.arange(4) * rng.uniform(-60, 60)).clip(600, 1400)
    return {
        "load": load,
        "available": 1.0 * (np.arange(10) != rng.integers(20)),
        "was_on": 1.0 * (np.cumsum([0, *MOST[:-1]]) < 1.1 * load[0]),
    }
