"""A battery trades a day ahead, against a price for each hour. It is a plain LP, so it has no scenarios."""

from typing import Any

import cvxpy as cp

HOURS, POWER, CAPACITY, EFFICIENCY, WEAR = 24, 10, 40, 0.93, 2.0


def build(b: dict[str, Any]) -> cp.Problem:
    charge = cp.Variable(HOURS, bounds=[0, POWER], name="charge")
    discharge = cp.Variable(HOURS, bounds=[0, POWER], name="discharge")
    energy = b["energy"] + cp.cumsum(EFFICIENCY * charge - discharge / EFFICIENCY)
    constraints = [
        (energy >= 0).set_label("not empty"),
        (energy <= CAPACITY).set_label("not full"),
        (energy[-1] >= CAPACITY / 2).set_label("half full at midnight"),
    ]
    return cp.Problem(cp.Maximize(b["price"] @ (discharge - charge) - WEAR * cp.sum(discharge)), constraints)
