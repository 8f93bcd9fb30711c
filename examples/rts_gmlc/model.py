"""The dispatch as a two-stage LP. Costs are in $/h, so prices are in $/MWh.

    minimise  cost·p + E[cost·fast + SHORTAGE·short + SURPLUS·spill]

    up, down     previous − ramp ≤ p ≤ previous + ramp                      each slow unit, now
    balance      p + fast + wind + short − spill + inflow = share × load    each bus, in each scenario
    kirchhoff    reactance × flow = the difference of its ends' angles      each line
    available    wind ≤ forecast + error                                    each plant

Slow units stay within their least and full output, and flows within the lines' ratings.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, dok_array

from examples.rts_gmlc.grid import AREAS, Grid
from examples.rts_gmlc.source import Array

SHORTAGE, SURPLUS = 1000.0, 100.0
_AREA_BASE = 2850.0


class Row(NamedTuple):
    """Its right-hand side is the constant plus the weighted parameters."""

    name: str
    sense: str
    constant: float
    weights: dict[str, float]


class Column(NamedTuple):
    name: str
    cost: float
    low: float
    high: float
    entries: dict[str, float]


@dataclass(frozen=True, eq=False)
class Model:
    """The first stage's rows and columns come first."""

    grid: Grid
    base: dict[str, float]
    """The parameters (loads, wind, previous set-points) and the values that the files are written for."""
    rows: list[Row]
    columns: list[Column]
    matrix: csr_array
    weights: csr_array
    constants: Array

    @property
    def first_rows(self) -> int:
        return 2 * len(self.grid.slow)

    @property
    def first_columns(self) -> int:
        return len(self.grid.slow)

    def rhs(self, b: Array) -> Array:
        return np.asarray(self.constants + self.weights @ b)

    def scenario_rhs(self, b: Array, errors: Array) -> Array:
        """The second stage's right-hand sides, one row for each row of forecast errors."""
        moved = self.weights[:, : errors.shape[1]] @ errors.T
        return np.asarray(self.rhs(b) + moved.T)[:, self.first_rows :]

    def wind_floors(self, errors: Array) -> dict[str, Array]:
        """Each scenario's lower bound on wind.

        In a calm, a forecast plus an error can be negative, and an LP cannot clip it at zero. With a floor
        of zero the model would be infeasible there, so a plant may draw as much as the scenario's drop.
        """
        drops = np.minimum(errors[:, len(AREAS) :], 0)
        return {plant.name: drop for plant, drop in zip(self.grid.wind, drops.T, strict=True)}


def formulate(grid: Grid) -> Model:
    base = {f"load_{area}": _AREA_BASE for area in AREAS}
    base |= {f"wind_{plant.bus}": plant.high for plant in grid.wind}
    base |= {f"previous_{unit.name}": unit.low for unit in grid.slow}
    rows, columns = _rows(grid), _columns(grid)
    matrix = _sparse([column.entries for column in columns], [row.name for row in rows])
    weights = _sparse([row.weights for row in rows], list(base))
    return Model(
        grid, base, rows, columns, csr_array(matrix.T), weights, np.array([r.constant for r in rows])
    )


def _rows(grid: Grid) -> list[Row]:
    rows = [Row(f"ramp_up_{u.name}", "<=", u.ramp, {f"previous_{u.name}": 1}) for u in grid.slow]
    rows += [Row(f"ramp_down_{u.name}", ">=", -u.ramp, {f"previous_{u.name}": 1}) for u in grid.slow]
    for bus, shares in zip(grid.buses, grid.shares.tolist(), strict=True):
        loads = {f"load_{area}": share for area, share in zip(AREAS, shares, strict=True) if share}
        rows.append(Row(f"balance_{bus}", "=", 0, loads))
    rows += [Row(f"kirchhoff_{line.name}", "=", 0, {}) for line in grid.lines]
    return rows + [Row(f"available_{p.name}", "<=", 0, {f"wind_{p.bus}": 1}) for p in grid.wind]


def _columns(grid: Grid) -> list[Column]:
    columns = []
    for unit in (*grid.slow, *grid.fast, *grid.wind):
        entries = {f"balance_{unit.bus}": 1.0}
        if unit in grid.slow:
            entries |= {f"ramp_up_{unit.name}": 1, f"ramp_down_{unit.name}": 1}
        if unit in grid.wind:
            entries[f"available_{unit.name}"] = 1
        columns.append(Column(unit.name, unit.cost, unit.low, unit.high, entries))

    # Every bus can balance by itself, so no set-points leave a scenario infeasible.
    consuming = {bus for bus, shares in zip(grid.buses, grid.shares, strict=True) if shares.any()}
    for bus in sorted(consuming | {plant.bus for plant in grid.wind}):
        columns.append(Column(f"short_{bus}", SHORTAGE, 0, np.inf, {f"balance_{bus}": 1}))
    for bus in sorted({unit.bus for unit in grid.slow}):
        columns.append(Column(f"spill_{bus}", SURPLUS, 0, np.inf, {f"balance_{bus}": -1}))

    angles: dict[str, dict[str, float]] = {bus: {} for bus in grid.buses}
    for line in grid.lines:
        law = f"kirchhoff_{line.name}"
        entries = {f"balance_{line.start}": -1, f"balance_{line.end}": 1, law: line.reactance}
        columns.append(Column(f"flow_{line.name}", 0, -line.limit, line.limit, entries))
        angles[line.start][law], angles[line.end][law] = -1, 1
    # The first bus is the reference, with an angle of zero.
    return columns + [Column(f"angle_{bus}", 0, -np.inf, np.inf, angles[bus]) for bus in grid.buses[1:]]


def _sparse(rows: list[dict[str, float]], names: list[str]) -> csr_array:
    position = {name: at for at, name in enumerate(names)}
    matrix = dok_array((len(rows), len(names)))
    for at, entries in enumerate(rows):
        for name, value in entries.items():
            matrix[at, position[name]] = value
    return csr_array(matrix)
