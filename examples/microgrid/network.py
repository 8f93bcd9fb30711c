"""Two buses over three hours. The first hour is decided now, and the wind of the later two is uncertain."""

import pandas as pd
import pypsa

HOURS = pd.date_range("2030-01-01 17:00", periods=3, freq="h")
WIND_FARM = 120


def build(b: dict[str, float], scenario: dict[str, float]) -> pypsa.Network:
    wind = [b["wind"], b["wind"] * scenario["in one hour"], b["wind"] * scenario["in two hours"]]
    n = pypsa.Network(snapshots=HOURS)
    n.add("Carrier", "AC")
    n.add("Bus", ["coast", "town"], carrier="AC")
    n.add("Line", "coast-town", bus0="coast", bus1="town", x=0.1, r=0.01, s_nom=70, carrier="AC")
    n.add("Load", "evening peak", bus="town", p_set=pd.Series([1, 1.2, 1.1], HOURS) * b["load"])
    n.add("Generator", "wind", bus="coast", p_nom=WIND_FARM, p_max_pu=pd.Series(wind, HOURS) / WIND_FARM)
    n.add("Generator", "gas", bus="town", p_nom=60, marginal_cost=70)
    n.add("Generator", "diesel", bus="town", p_nom=200, marginal_cost=260)
    n.add(
        "StorageUnit",
        "battery",
        bus="town",
        p_nom=30,
        max_hours=2,
        efficiency_store=0.95,
        efficiency_dispatch=0.95,
        state_of_charge_initial=b["charge"],
    )
    return n
