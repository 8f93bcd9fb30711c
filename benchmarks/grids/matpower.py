"""Reads what a DC dispatch needs from a case in MATPOWER's format. Taps and phase shifts are left out."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pldc import InputError
from pldc.arrays import Indices, Matrix, Vector

_BUS_NUMBER, _BUS_TYPE, _DEMAND = 0, 1, 2
_UNIT_BUS, _UNIT_STATUS, _CAPACITY = 0, 7, 8
_FROM, _TO, _REACTANCE, _RATING, _LINE_STATUS = 0, 1, 3, 5, 10
_COST_MODEL, _TERMS = 0, 3
_REFERENCE, _POLYNOMIAL = 3, 2


@dataclass(frozen=True, eq=False)
class Network:
    """A case's buses, its lines in service, and its units in service that can produce. Power is in MW."""

    numbers: Indices
    """Each bus's number in the file. Everywhere else a bus is its position here."""
    reference: int
    demand: Vector
    starts: Indices
    ends: Indices
    reactances: Vector
    ratings: Vector
    """rateA; inf where the file gives none."""
    unit_buses: Indices
    capacities: Vector
    costs: Vector
    """c1 + c2·Pmax, in $/MWh."""


def find_case(folder: Path, buses: int) -> Path:
    """The file in `folder` whose name gives this number of buses. Raises InputError unless there is one."""
    found = [path for path in sorted(folder.glob("*.m")) if re.search(rf"case{buses}(?!\d)", path.name)]
    if len(found) != 1:
        raise InputError(f"{folder} has {len(found)} files named like *case{buses}*.m; expected one.")
    return found[0]


def read_network(path: Path) -> Network:
    """Raises InputError if a table is missing or malformed, or a cost is not a polynomial."""
    text = re.sub(r"%.*", "", path.read_text(encoding="utf-8", errors="replace"))
    buses, units, costs, lines = (_table(path, text, name) for name in ("bus", "gen", "gencost", "branch"))
    producing = np.flatnonzero((units[:, _UNIT_STATUS] > 0) & (units[:, _CAPACITY] > 0))
    units, costs, lines = units[producing], costs[producing], lines[lines[:, _LINE_STATUS] > 0]
    if (costs[:, _COST_MODEL] != _POLYNOMIAL).any():
        raise InputError(f"{path}: mpc.gencost has a piecewise cost; only polynomials are read.")
    position = {number: at for at, number in enumerate(buses[:, _BUS_NUMBER])}

    def positions(numbers: Vector) -> Indices:
        if unknown := set(numbers) - set(position):
            raise InputError(f"{path}: bus {min(unknown):g} is not in mpc.bus.")
        return np.array([position[number] for number in numbers], np.int64)

    # Without its constant, a polynomial at Pmax is the mean cost of full output.
    terms = [row[_TERMS + 1 : _TERMS + int(row[_TERMS])] for row in costs]
    return Network(
        numbers=buses[:, _BUS_NUMBER].astype(np.int64),
        reference=int(np.argmax(buses[:, _BUS_TYPE] == _REFERENCE)),
        demand=buses[:, _DEMAND],
        starts=positions(lines[:, _FROM]),
        ends=positions(lines[:, _TO]),
        reactances=lines[:, _REACTANCE],
        ratings=np.where(lines[:, _RATING] > 0, lines[:, _RATING], np.inf),
        unit_buses=positions(units[:, _UNIT_BUS]),
        capacities=units[:, _CAPACITY],
        costs=np.array(list(map(np.polyval, terms, units[:, _CAPACITY]))),
    )


def _table(path: Path, text: str, name: str) -> Matrix:
    found = re.search(rf"mpc\.{name}\s*=\s*\[(.*?)\]", text, re.DOTALL)
    if found is None:
        raise InputError(f"{path} has no table mpc.{name}.")
    rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", found[1])]
    try:
        return np.array([row for row in rows if row], float, ndmin=2)
    except ValueError:
        raise InputError(f"{path}: the rows of mpc.{name} are not numbers, equally many in each.") from None
