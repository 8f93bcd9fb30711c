"""The network and its units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from examples.rts_gmlc.source import Array, SourceFile
from pldc import InputError

AREAS = ("1", "2", "3")
MINUTES = 5
# Hydro has an energy budget that one interval cannot see. In $/MWh, this stands in for it.
WATER_VALUE = 45.0

_SLOW = ("U76", "U155", "U350", "U355", "U400")
_FAST = ("U12", "U20", "U50", "U55")


@dataclass(frozen=True)
class Unit:
    name: str
    bus: str
    fuel: str
    low: float
    high: float
    cost: float
    """$/MWh."""
    ramp: float
    """MW in one interval."""


@dataclass(frozen=True)
class Line:
    name: str
    start: str
    end: str
    reactance: float
    limit: float


@dataclass(frozen=True, eq=False)
class Grid:
    buses: list[str]
    shares: Array
    """Each bus's share of each area's load."""
    lines: list[Line]
    slow: list[Unit]
    fast: list[Unit]
    wind: list[Unit]


def read_grid(data: Path, line_out: str | None = None) -> Grid:
    buses, branches, units = (SourceFile.read(data, f"SourceData/{n}.csv") for n in ("bus", "branch", "gen"))
    for table, heading in ((branches, "From Bus"), (branches, "To Bus"), (units, "Bus ID")):
        if unknown := set(table.texts(heading)) - set(buses.texts("Bus ID")):
            raise InputError(f'{table.path}, column "{heading}": bus "{min(unknown)}" is not in bus.csv.')
    loads = np.equal.outer(buses.texts("Area"), AREAS) * buses.numbers("MW Load")[:, None]
    names = branches.texts("UID")
    if line_out is not None and line_out not in names:
        raise InputError(f'there is no line "{line_out}". The lines are {", ".join(names)}.')
    ends = branches.texts("From Bus"), branches.texts("To Bus")
    lines = map(Line, names, *ends, branches.numbers("X").tolist(), branches.numbers("Cont Rating").tolist())
    slow, fast = units.where("Unit Group", _SLOW), units.where("Unit Group", _FAST)
    wind = units.where("Unit Group", ["WIND"])
    return Grid(
        buses=buses.texts("Bus ID"),
        shares=loads / loads.sum(axis=0),
        lines=[line for line in lines if line.name != line_out],
        slow=_units(slow, slow.numbers("PMin MW"), _incremental_cost(slow)),
        fast=_units(fast, np.zeros(len(fast.rows)), _full_load_cost(fast)),
        wind=_units(wind, np.zeros(len(wind.rows)), np.zeros(len(wind.rows))),
    )


def _units(table: SourceFile, low: Array, cost: Array) -> list[Unit]:
    numbers = low, table.numbers("PMax MW"), cost, MINUTES * table.numbers("Ramp Rate MW/Min")
    texts = (table.texts(heading) for heading in ("GEN UID", "Bus ID", "Fuel"))
    return list(map(Unit, *texts, *(column.round(4).tolist() for column in numbers)))


def _incremental_cost(table: SourceFile) -> Array:
    """The slope of the cost from least to full output, which is what counts for a unit that stays on."""
    return _priced(table, _heat_above_minimum(table) / (1 - table.numbers("Output_pct_0")))


def _full_load_cost(table: SourceFile) -> Array:
    """A unit that is started when needed must also pay for the heat of its least output."""
    heat_rate = table.numbers("HR_avg_0") * table.numbers("Output_pct_0") + _heat_above_minimum(table)
    return np.where(np.equal(table.texts("Fuel"), "Hydro"), WATER_VALUE, _priced(table, heat_rate))


def _heat_above_minimum(table: SourceFile) -> Array:
    widths = np.diff([table.numbers(f"Output_pct_{step}") for step in range(4)], axis=0)
    return np.asarray((widths * [table.numbers(f"HR_incr_{step}") for step in (1, 2, 3)]).sum(axis=0))


def _priced(table: SourceFile, heat_rate: Array) -> Array:
    """From BTU/kWh to $/MWh."""
    return heat_rate / 1000 * table.numbers("Fuel Price $/MMBTU") + table.numbers("VOM")
