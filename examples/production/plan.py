"""A workshop's daily plan: what to make and ship today, before tomorrow's orders are known.

What is not sold carries over as stock. Tomorrow's plan only values that stock, and is made again tomorrow.
"""

import pyomo.environ as pyo

PRODUCTS = ["oak chair", "flat-pack desk"]
TIMBER = {"oak chair": 2.0, "flat-pack desk": 3.5}
HOURS = {"oak chair": 1.0, "flat-pack desk": 1.5}
PRICE = {"oak chair": 60.0, "flat-pack desk": 110.0}
DAYS = ["today", "tomorrow"]
HOURS_A_DAY, SHELVES, HOLDING, OVERTIME = 160, 80, 1.5, 25.0


def build(b: dict[str, float], scenario: dict[str, float]) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.make = pyo.Var(PRODUCTS, DAYS, within=pyo.NonNegativeReals)
    m.ship = pyo.Var(PRODUCTS, DAYS, within=pyo.NonNegativeReals)
    m.keep = pyo.Var(PRODUCTS, DAYS, bounds=(0, SHELVES))
    m.rush = pyo.Var(PRODUCTS, bounds=(0, 20))
    m.scrap = pyo.Var(PRODUCTS, within=pyo.NonNegativeReals)
    m.hours = pyo.Constraint(DAYS)
    m.orders, m.balance = pyo.Constraint(PRODUCTS, DAYS), pyo.Constraint(PRODUCTS, DAYS)
    profit = 0
    for day in DAYS:
        m.hours[day] = sum(HOURS[p] * m.make[p, day] for p in PRODUCTS) <= HOURS_A_DAY
    for p in PRODUCTS:
        # Today's shipments and stock are firm. Tomorrow, overtime and scrap meet what was not foreseen.
        m.orders[p, "today"] = m.ship[p, "today"] <= b[f"orders of {p}"]
        m.orders[p, "tomorrow"] = m.ship[p, "tomorrow"] <= b[f"orders of {p}"] * scenario[p]
        at_hand = {"today": b[f"stock of {p}"], "tomorrow": m.keep[p, "today"] + m.rush[p] - m.scrap[p]}
        for day in DAYS:
            m.balance[p, day] = at_hand[day] + m.make[p, day] == m.ship[p, day] + m.keep[p, day]
            profit += PRICE[p] * m.ship[p, day] - HOLDING * m.keep[p, day]
            profit -= b["timber price"] * TIMBER[p] * m.make[p, day]
        profit -= (b["timber price"] * TIMBER[p] + OVERTIME * HOURS[p]) * m.rush[p]
    m.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m
