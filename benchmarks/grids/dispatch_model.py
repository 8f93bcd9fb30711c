"""A two-stage dispatch on a MATPOWER case: the model of examples/rts_gmlc, with made-up zones and wind.

The cheaper half of the units are slow. They are set now, each within a ramp of its last set-point. The others
follow each scenario's load and wind, at a premium. Every bus has an angle, and every line a row.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from benchmarks.grids.matpower import Network
from examples.rts_gmlc.grid import Grid, Line, Unit
from examples.rts_gmlc.model import Column, Model, Row
from pldc.arrays import Indices, Matrix, Vector

ZONES, FARMS = 6, 4
SHORTAGE, SURPLUS, PREMIUM = 2000.0, 200.0, 5.0
_RAMP_SHARE, _FARM_SHARE = 0.05, 0.04
# Units of one kind have one cost in the files, and real ones differ.
_COST_SPREAD = 0.5


class DispatchModel(Model):
    """Its parameters are the zones' loads, the farms' forecasts and the last set-points, in that order."""

    def wind_floors(self, errors: Matrix) -> dict[str, Vector]:
        """None: no error here is as large as the least forecast."""
        return {}


def formulate(network: Network, rng: np.random.Generator) -> DispatchModel:
    zones = _zones(network)
    loads = np.equal.outer(zones, range(ZONES)) * network.demand[:, None]
    grid = _grid(network, loads / loads.sum(axis=0), rng)
    base = {f"load_{zone + 1}": float(load) for zone, load in enumerate(loads.sum(axis=0))}
    base |= {farm.name: farm.high for farm in grid.wind}
    base |= {f"previous_{unit.name}": unit.high / 2 for unit in grid.slow}
    rows, columns = _rows(grid), _columns(grid, network)
    matrix = _sparse([column.entries for column in columns], [row.name for row in rows])
    weights = _sparse([row.weights for row in rows], list(base))
    constants = np.array([row.constant for row in rows])
    return DispatchModel(grid, base, rows, columns, csr_array(matrix.T), weights, constants)


def _zones(network: Network) -> Indices:
    """Each bus's zone. The order keeps neighbours together, and is cut into parts of equal demand."""
    count = len(network.demand)
    links = coo_array((np.ones(len(network.starts)), (network.starts, network.ends)), shape=(count, count))
    order = reverse_cuthill_mckee(csr_array(links))
    demand, zones = network.demand[order], np.empty(count, np.int64)
    zones[order] = np.clip(ZONES * (np.cumsum(demand) - demand / 2) / demand.sum(), 0, ZONES - 1)
    return zones


def _grid(network: Network, shares: Matrix, rng: np.random.Generator) -> Grid:
    buses = [str(number) for number in network.numbers]
    costs = network.costs + rng.uniform(0, _COST_SPREAD, len(network.costs))
    slow, fast = np.split(np.argsort(costs), [len(costs) // 2])

    def unit(k: int, premium: float) -> Unit:
        high, bus = float(network.capacities[k]), buses[network.unit_buses[k]]
        return Unit(f"unit_{k + 1}", bus, "", 0.0, high, float(costs[k]) + premium, _RAMP_SHARE * high)

    size = _FARM_SHARE * float(network.demand.sum())
    largest = np.argsort(-network.demand, kind="stable")[:FARMS]
    lines = zip(network.starts, network.ends, network.reactances, network.ratings, strict=True)
    return Grid(
        buses=buses,
        shares=shares,
        lines=[
            Line(str(k + 1), buses[start], buses[end], float(reactance), float(rating))
            for k, (start, end, reactance, rating) in enumerate(lines)
        ],
        slow=[unit(k, 0) for k in sorted(slow)],
        fast=[unit(k, PREMIUM) for k in sorted(fast)],
        wind=[Unit(f"wind_{buses[at]}", buses[at], "Wind", 0.0, size, 0.0, size) for at in largest],
    )


def _rows(grid: Grid) -> list[Row]:
    rows = [
        Row(f"ramp_{way}_{unit.name}", sense, sign * unit.ramp, {f"previous_{unit.name}": 1})
        for way, sense, sign in (("up", "<=", 1), ("down", ">=", -1))
        for unit in grid.slow
    ]
    rows += [
        Row(f"balance_{bus}", "=", 0, {f"load_{k + 1}": share for k, share in enumerate(shares) if share})
        for bus, shares in zip(grid.buses, grid.shares.tolist(), strict=True)
    ]
    rows += [Row(f"kirchhoff_{line.name}", "=", 0, {}) for line in grid.lines]
    return rows + [Row(f"available_{farm.name}", "<=", 0, {farm.name: 1}) for farm in grid.wind]


def _columns(grid: Grid, network: Network) -> list[Column]:
    def output(unit: Unit, *rows: str) -> Column:
        entries = dict.fromkeys([f"balance_{unit.bus}", *(f"{row}_{unit.name}" for row in rows)], 1.0)
        return Column(unit.name, unit.cost, unit.low, unit.high, entries)

    columns = [output(unit, "ramp_up", "ramp_down") for unit in grid.slow]
    columns += [output(unit) for unit in grid.fast] + [output(farm, "available") for farm in grid.wind]
    for bus in network.numbers[network.demand > 0]:
        columns.append(Column(f"short_{bus}", SHORTAGE, 0, np.inf, {f"balance_{bus}": 1}))
    for unit in grid.slow:
        columns.append(Column(f"spill_{unit.name}", SURPLUS, 0, np.inf, {f"balance_{unit.bus}": -1}))
    angles: dict[str, dict[str, float]] = {bus: {} for bus in grid.buses}
    for line in grid.lines:
        law = f"kirchhoff_{line.name}"
        angles[line.start][law], angles[line.end][law] = -1, 1
        flow = {f"balance_{line.start}": -1, f"balance_{line.end}": 1, law: line.reactance}
        columns.append(Column(f"flow_{line.name}", 0, -line.limit, line.limit, flow))
    del angles[grid.buses[network.reference]]
    return columns + [Column(f"angle_{bus}", 0, -np.inf, np.inf, laws) for bus, laws in angles.items()]


def _sparse(rows: list[dict[str, float]], names: list[str]) -> csr_array:
    position = {name: at for at, name in enumerate(names)}
    values = [float(value) for row in rows for value in row.values()]
    places = [position[name] for row in rows for name in row]
    return csr_array((values, places, np.cumsum([0, *map(len, rows)])), shape=(len(rows), len(names)))
