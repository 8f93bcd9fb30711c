"""The example's fleet over 24 hours, with Kazarlis et al.'s minimum up and down times.

The units have been as they are for long enough to change in the first hour.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from examples.commitment.model import IDLE, LEAST, MOST, PRICE, RAMP, START, UNITS

HOURS, SCENARIOS = range(24), 20
STAY = [8, 8, 5, 5, 6, 3, 3, 1, 1, 1]


def build(b: dict[str, Any], scenario: dict[str, float]) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.on, m.start = pyo.Var(UNITS, HOURS, within=pyo.Binary), pyo.Var(UNITS, HOURS, bounds=(0, 1))
    m.output, m.reserve = (pyo.Var(UNITS, HOURS, within=pyo.NonNegativeReals) for _ in range(2))
    m.shed, m.spill, m.short = (pyo.Var(HOURS, within=pyo.NonNegativeReals) for _ in range(3))
    m.rules = pyo.ConstraintList()

    def on(g: int, t: int) -> Any:
        return m.on[g, t] if t >= 0 else b["was_on"][g]

    for g in UNITS:
        for t in HOURS:
            # Rajan and Takriti's rows, which are the tightest for one unit.
            lately = sum(m.start[g, s] for s in HOURS[max(t - STAY[g] + 1, 0) : t + 1])
            m.rules.add(m.start[g, t] >= on(g, t) - on(g, t - 1))
            m.rules.add(lately <= on(g, t))
            m.rules.add(lately <= 1 - on(g, t - STAY[g]))
            m.rules.add(m.output[g, t] + m.reserve[g, t] <= MOST[g] * b["available"][g] * m.on[g, t])
            m.rules.add(m.output[g, t] >= LEAST[g] * m.on[g, t])
            if t:
                m.rules.add((-RAMP[g], m.output[g, t] - m.output[g, t - 1], RAMP[g]))
    for t in HOURS:
        m.rules.add(sum(m.output[:, t]) + m.shed[t] - m.spill[t] == b["load"][t] * scenario[f"e{t}"])
        m.rules.add(sum(m.reserve[:, t]) + m.short[t] >= 0.1 * b["load"][t])

    running = (IDLE[g] * m.on[g, t] + START[g] * m.start[g, t] + PRICE[g] * m.output[g, t] for g, t in m.on)
    penalties = (1000 * m.shed[t] + 50 * m.spill[t] + 200 * m.short[t] for t in HOURS)
    m.cost = pyo.Objective(expr=sum(running) + sum(penalties))
    return m


def request(rng: np.random.Generator) -> dict[str, Any]:
    """A day from a random hour. In half of the requests one unit is out."""
    shape = np.cos(2 * np.pi * (np.array(HOURS) + rng.uniform(0, 24)) / 24)
    load = (rng.uniform(900, 1100) + rng.uniform(150, 280) * shape + rng.normal(0, 15, 24)).clip(600, 1400)
    return {
        "load": load,
        "available": 1.0 * (np.arange(10) != rng.integers(20)),
        "was_on": 1.0 * (np.cumsum([0, *MOST[:-1]]) < 1.1 * load[0]),
    }


def write_study(folder: Path) -> Path:
    """The load's errors wander from hour to hour, by about 4% in the end."""
    errors = 1 + np.random.default_rng(0).normal(0, 0.008, (SCENARIOS, len(HOURS))).cumsum(axis=1)
    np.savetxt(
        folder / "errors.csv", errors, "%.4f", ",", header=",".join(f"e{t}" for t in HOURS), comments=""
    )
    study = folder / "study.toml"
    study.write_text(_STUDY.format(model=Path(__file__).as_posix()), "utf-8")
    return study


_STUDY = """\
name = "commitment-day"
model = "{model}:build"
first_stage = ["on[*", "start[*"]
scenario_file = "errors.csv"

[sampling]
size = 8
validation = 8

[training]
refine = 0

[parameters]
load = {{ size = 24, range = [600, 1400] }}
available = {{ size = 10, values = [0, 1] }}
was_on = {{ size = 10, values = [0, 1] }}
"""
