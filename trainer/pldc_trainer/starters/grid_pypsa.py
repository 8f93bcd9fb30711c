"""A coal unit is set before the wind is known, and a gas turbine makes up the rest."""

import pypsa


def build(b: dict[str, float], scenario: dict[str, float]) -> pypsa.Network:
    """The network for one input and one scenario."""
    n = pypsa.Network()
    n.add("Carrier", "AC")
    n.add("Bus", "town", carrier="AC")
    n.add("Load", "demand", bus="town", p_set=b["load"])
    n.add("Generator", "coal", bus="town", p_nom=120, marginal_cost=30)
    n.add("Generator", "gas", bus="town", p_nom=200, marginal_cost=90)
    n.add("Generator", "wind", bus="town", p_nom=100, p_max_pu=b["wind"] * scenario["wind_factor"] / 100)
    return n
