"""Chooses units in which a model's numbers have ordinary sizes, since a solver's tolerances are absolute.

1. Rows and columns are balanced, so that the matrix's entries are near one (Curtis and Reid).
2. That leaves one free factor for each connected part of the matrix. It brings the part's typical
   right-hand side and bound to an ordinary size.
3. The objective's unit does the same for the typical cost.

Each step leaves alone what is ordinary already, so most models keep their own units. The steps work on
base-2 logarithms, and go by medians, so that a penalty or a bound that stands for "none" misleads none.

Such numbers can be the majority, as can a file's rounding errors. So no step may make a real number too small
for the solver to see, or an ordinary one too large for it to resolve.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsmr

from pldc.arrays import Indices, Mask, Sparse, Vector


class _Band(NamedTuple):
    """The logarithms that are ordinary, and where a size that is below or above them is brought."""

    low: float
    high: float
    from_below: float
    from_above: float

    def shift(self, smaller: float, larger: float) -> float:
        """The logarithm of a unit, from two estimates of a size. Both must be outside for it to change."""
        if larger < self.low:
            return float(np.round(larger - self.from_below))
        return float(np.round(smaller - self.from_above)) if smaller > self.high else 0.0


# Of the largest entry in each row and in each column.
_ORDINARY_ENTRIES = (-7, 11)
# Large quantities stay large, because a row's absolute tolerance has to be met in the user's units.
_QUANTITIES = _Band(low=-2, high=14, from_below=4, from_above=13)
_COSTS = _Band(low=-4, high=12, from_below=3, from_above=6)
_LONE_COSTS = _COSTS._replace(high=40)
# An entry this far from its row's and column's size is an outlier, and counts less in the balancing.
_OUTLIER = 2.0
_BALANCING_ROUNDS = 3
# A quantity of at least `_REAL` is no rounding error, and no unit takes it below `_VISIBLE`.
_REAL, _VISIBLE = -20, -4
# No unit takes a quantity or a cost above these.
_LARGEST_QUANTITY, _LARGEST_COST = 20, 40
# An entry or a cost is a rounding error if it is this small both by itself and beside the largest.
_ROUNDING = -43


class Sizes(NamedTuple):
    """The numbers of a model that its units follow, with each random one at its typical size."""

    matrix: Sparse
    cost: Vector
    is_first: Mask
    """Which columns are of the first stage."""
    row_ends: Vector
    """Two rows: the lower ends and the upper ends, at a typical b. `bounds` is laid out likewise."""
    row_spreads: Vector
    """How far the scenarios and the parameters typically move each row's ends."""
    bounds: Vector


class _Quantities(NamedTuple):
    """The ends of the rows, or the bounds of the columns, in two rows and as logarithms."""

    given: Vector
    """In the user's units."""
    balanced: Vector
    parts: Indices
    is_placeholder: Mask

    @property
    def room(self) -> Vector:
        """How much larger a unit can be before it hides each. NaN for one that may be rounding."""
        return np.where(self.given > _REAL, self.balanced - np.minimum(self.given, _VISIBLE), np.nan)


def choose_units(model: Sizes) -> tuple[Vector, Vector, float]:
    """The units of the rows, of the columns and of the objective."""
    entries = _without_rounding(model.matrix)
    rows, columns = _balanced(entries)
    graph = block_array([[None, abs(entries)], [abs(entries).T, None]], format="csr")
    count, parts = connected_components(graph, directed=False) if graph.shape[0] else (0, np.empty(0, int))
    row_parts, column_parts = np.split(parts.astype(np.int64), [len(rows)])

    # An end that zero may fail to meet is a demand. Unlike a limit, it cannot stand for "none".
    is_demand = model.row_ends * [[1], [-1]] + model.row_spreads > 0
    of_ends, of_bounds = _logs(np.maximum(np.abs(model.row_ends), model.row_spreads)), _logs(model.bounds)
    ends = _Quantities(of_ends, of_ends - rows, row_parts, is_placeholder(model.row_ends) & ~is_demand)
    bounds = _Quantities(of_bounds, of_bounds - columns, column_parts, is_placeholder(model.bounds))
    shifts = _quantity_shifts(ends, bounds, is_demand, count)
    is_sized, shifts = ~np.isnan(shifts), np.nan_to_num(shifts)

    costs = _logs(model.cost) + columns + shifts[column_parts]
    dearest = np.fmax.reduce(costs, initial=-np.inf)
    costs[np.maximum(_logs(model.cost), costs - dearest) < _ROUNDING] = np.nan
    known = ~np.isnan(costs)
    telling = known & is_sized[column_parts] if (known & is_sized[column_parts]).any() else known
    objective = _objective_shift(costs[telling], model.is_first[telling])
    # A part with no quantity of its own takes the unit that makes its costs ordinary.
    by_costs = _medians(costs[None] - objective, column_parts, count)
    shifts[~is_sized] = [-_LONE_COSTS.shift(cost, cost) for cost in by_costs[~is_sized]]

    rows += np.fmin(shifts[row_parts], np.floor(np.fmax.reduce(ends.room)))
    columns += np.fmin(shifts[column_parts], np.floor(np.fmax.reduce(bounds.room)))
    return 2**rows, 2**columns, 2**objective


def parameter_units(weights: Sparse, rows: Vector) -> Vector:
    """Each parameter's unit, from its weights on rows that have these units."""
    entries = coo_array(weights)
    largest = np.zeros(weights.shape[1])
    np.maximum.at(largest, entries.col, np.abs(entries.data) / rows[entries.row])
    sizes = _logs(largest)
    keeps = np.isnan(sizes) | ((rows == 1).all() & _are_ordinary(sizes))
    return np.where(keeps, 1.0, 2 ** -np.round(sizes))


def _without_rounding(matrix: Sparse) -> "coo_array[np.float64]":
    entries = coo_array(matrix, copy=True)
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, entries.row, np.abs(entries.data))
    entries.data[np.abs(entries.data) < 2.0**_ROUNDING * np.minimum(largest[entries.row], 1)] = 0
    entries.eliminate_zeros()
    return entries


def _balanced(entries: "coo_array[np.float64]") -> tuple[Vector, Vector]:
    """Logarithms of units for the rows and the columns, by reweighted least squares."""
    (height, width), sizes = entries.shape, _logs(entries.data)
    nodes = np.concatenate([entries.row, height + entries.col])
    largest = np.full(height + width, -np.inf)
    np.maximum.at(largest, nodes, np.tile(sizes, 2))
    if _are_ordinary(largest[np.isfinite(largest)]).all():
        return np.zeros(height), np.zeros(width)
    # An entry in the new units is its size, less its row's unit, plus its column's.
    equations = np.tile(np.arange(len(sizes)), 2)
    incidence = csr_array(
        (np.repeat([1.0, -1.0], len(sizes)), (equations, nodes)), (len(sizes), len(largest))
    )
    weights, units = np.ones(len(sizes)), np.zeros(len(largest))
    for _ in range(_BALANCING_ROUNDS):
        weighted = csr_array(incidence * weights[:, None])
        units = lsmr(weighted, weights * sizes, atol=1e-5, btol=1e-5, maxiter=1000, x0=units)[0]
        weights = 1 / np.sqrt(np.maximum(np.abs(incidence @ units - sizes) / _OUTLIER, 1))
    units = np.round(units - np.median(units[np.isfinite(largest)])) * np.isfinite(largest)
    return units[:height], units[height:]


def _quantity_shifts(ends: _Quantities, bounds: _Quantities, is_demand: Mask, count: int) -> Vector:
    """The logarithm of each part's free factor; NaN for a part that has no quantity."""
    by_rows = _medians(ends.balanced, ends.parts, count)
    by_bounds = _medians(np.where(bounds.is_placeholder, np.nan, bounds.balanced), bounds.parts, count)
    by_placeholders = _medians(bounds.balanced, bounds.parts, count)
    by_bounds = np.where(np.isnan(by_bounds) & np.isnan(by_rows), by_placeholders, by_bounds)
    by_demands = _medians(
        np.where(is_demand & (ends.given > _REAL), ends.balanced, np.nan), ends.parts, count
    )
    smaller, larger = (pick.reduce([by_rows, by_bounds, by_demands]) for pick in (np.fmin, np.fmax))
    shifts = np.array(list(map(_QUANTITIES.shift, smaller, larger)))

    room, largest = np.full(count, np.inf), np.full(count, -np.inf)
    for some in (ends, bounds):
        np.fmin.at(room, some.parts, np.fmin.reduce(some.room))
        np.fmax.at(largest, some.parts, np.fmax.reduce(np.where(some.is_placeholder, np.nan, some.balanced)))
    shifts = np.clip(shifts, np.minimum(largest - _LARGEST_QUANTITY, 0), np.maximum(room, 0))
    # Balancing alone can hide the demands, as it does where many rows have a big M.
    shifts = np.fmin(shifts, _medians(np.where(is_demand, ends.room, np.nan), ends.parts, count))
    return np.where(np.isnan(larger), np.nan, np.floor(shifts))


def _objective_shift(costs: Vector, is_first: Mask) -> float:
    """Penalties can be most of the costs, and must not make the real ones look small or be made small."""
    if not len(costs):
        return 0.0
    typical = min(np.median(some) for some in (costs, costs[is_first]) if len(some))
    shift = _COSTS.shift(min(typical, np.quantile(costs, 0.1, method="lower")), typical)
    room = costs[costs > _REAL].min(initial=np.inf) - _VISIBLE
    return float(np.floor(np.clip(shift, min(costs.max() - _LARGEST_COST, 0), max(room, 0))))


def _are_ordinary(sizes: Vector) -> Mask:
    return (sizes >= _ORDINARY_ENTRIES[0]) & (sizes <= _ORDINARY_ENTRIES[1])


def is_placeholder(bounds: Vector) -> Mask:
    """Bounds such as 1e9 or 9999999, which people write for "none"."""
    digits = _logs(bounds) / np.log2(10)
    return np.asarray((digits > 5.5) & (np.abs(digits - np.round(digits)) < 1e-5))


def _logs(values: Vector) -> Vector:
    """NaN for zero and for infinity, which have no size."""
    sizes = np.abs(values)
    return np.asarray(np.log2(np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan)))


def _medians(values: Vector, parts: Indices, count: int) -> Vector:
    """For each part, the lower median of the values in its columns; NaN if it has none."""
    known = ~np.isnan(values)
    owners, found = np.broadcast_to(parts, values.shape)[known], values[known]
    ordered = np.append(found[np.lexsort((found, owners))], np.nan)
    sizes = np.bincount(owners, minlength=count)
    return np.asarray(ordered[np.where(sizes > 0, np.cumsum(sizes) - sizes + (sizes - 1) // 2, -1)])
