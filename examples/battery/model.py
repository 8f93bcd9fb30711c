"""A home battery with solar panels, planned over 24 hours. Units are kW, kWh and euros."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

HOURS = range(24)
CAPACITY, POWER, EFFICIENCY, FEED_IN, WEAR, END_VALUE = 13.5, 5.0, 0.95, 0.04, 0.02, 0.18


def build(b: dict[str, Any], scenario: dict[str, float]) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.charge, m.discharge = pyo.Var(HOURS, bounds=(0, POWER)), pyo.Var(HOURS, bounds=(0, POWER))
    m.buy, m.sell = pyo.Var(HOURS, bounds=(0, 17)), pyo.Var(HOURS, bounds=(0, 17))
    m.soc = pyo.Var(HOURS, bounds=(0, CAPACITY))

    @m.Constraint(HOURS)
    def store(m: pyo.ConcreteModel, t: int) -> object:
        return (
            m.soc[t]
            == (m.soc[t - 1] if t else b["soc"]) + EFFICIENCY * m.charge[t] - m.discharge[t] / EFFICIENCY
        )

    @m.Constraint(HOURS)
    def balance(m: pyo.ConcreteModel, t: int) -> object:
        need = b["load"][t] * scenario[f"load_{t}"] - b["pv"][t] * scenario[f"pv_{t}"]
        return m.buy[t] - m.sell[t] + m.discharge[t] - m.charge[t] == need

    hourly = (b["price"][t] * m.buy[t] - FEED_IN * m.sell[t] + WEAR * m.discharge[t] for t in HOURS)
    m.cost = pyo.Objective(expr=sum(hourly) - END_VALUE * m.soc[23])
    return m


def request(rng: np.random.Generator, hour: float | None = None) -> dict[str, Any]:
    """A day ahead from this hour, or from a random one."""
    clock = (np.arange(24) + (rng.uniform(0, 24) if hour is None else hour)) % 24

    def bump(centre: float, width: float) -> Any:
        return np.exp(-(((clock - centre) / width) ** 2))

    price = (
        rng.uniform(0.12, 0.25)
        + 0.12 * bump(8, 2)
        + rng.uniform(0.1, 0.3) * bump(19, 2.5)
        - 0.08 * bump(13, 3)
    )
    load = (0.5 + bump(7.5, 1.5) + 2 * bump(19, 2.5)) * rng.uniform(0.7, 1.3)
    pv = rng.uniform(1, 6) * np.maximum(0, np.sin((clock - 6) / 12 * np.pi))
    return {
        "soc": rng.uniform(0, CAPACITY),
        "price": (price + rng.normal(0, 0.03, 24)).clip(0.05, 0.6),
        "load": (load * rng.normal(1, 0.15, 24)).clip(0.2, 4),
        "pv": (pv * rng.normal(1, 0.15, 24)).clip(0, 6),
    }
