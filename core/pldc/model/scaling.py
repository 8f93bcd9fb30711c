"""Chooses units in which a model's numbers have ordinary sizes, since a solver's tolerances are absolute.

1. Rows and columns are balanced, so that the matrix's entries are near one (Curtis and Reid).
2. That leaves one free factor for each connected part of the matrix. It brings the part's typical
   right-hand side and bound to an ordinary size.
3. The objective's unit does the same for the typical cost.

Each step leaves alone what is ordinary already, so most models keep their own units. The steps work on
base-2 logarithms, and go by medians, so that a penalty or a bound that stands for "none" misleads none.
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


class Sizes(NamedTuple):
    """The numbers of a model that its units follow, with each random one at its mean."""

    matrix: Sparse
    cost: Vector
    is_first: Mask
    """Which columns are of the first stage."""
    row_ends: Vector
    """Two rows: the lower ends and the upper ends, at a typical b. `bounds` is laid out likewise."""
    bounds: Vector


def choose_units(model: Sizes) -> tuple[Vector, Vector, float]:
    """The units of the rows, of the columns and of the objective."""
    entries = coo_array(model.matrix)
    entries.eliminate_zeros()
    rows, columns = _balanced(entries)
    graph = block_array([[None, abs(entries)], [abs(entries).T, None]], format="csr")
    count, parts = connected_components(graph, directed=False) if graph.shape[0] else (0, np.empty(0, int))
    row_parts, column_parts = np.split(parts.astype(np.int64), [len(rows)])

    by_rows = _medians(_logs(model.row_ends) - rows, row_parts, count)
    bounds = _logs(model.bounds) - columns
    by_bounds = _medians(np.where(_is_placeholder(model.bounds), np.nan, bounds), column_parts, count)
    by_bounds = np.where(
        np.isnan(by_bounds) & np.isnan(by_rows), _medians(bounds, column_parts, count), by_bounds
    )
    shifts = np.array(list(map(_QUANTITIES.shift, np.fmin(by_rows, by_bounds), np.fmax(by_rows, by_bounds))))

    is_sized = ~(np.isnan(by_rows) & np.isnan(by_bounds))
    costs = _logs(model.cost) + columns + shifts[column_parts]
    known = ~np.isnan(costs)
    telling = known & is_sized[column_parts] if (known & is_sized[column_parts]).any() else known
    objective = _objective_shift(costs[telling], model.is_first[telling])
    # A part with no quantity of its own takes the unit that makes its costs ordinary.
    by_costs = _medians(costs[None] - objective, column_parts, count)
    shifts[~is_sized] = [-_LONE_COSTS.shift(cost, cost) for cost in by_costs[~is_sized]]
    return 2 ** (rows + shifts[row_parts]), 2 ** (columns + shifts[column_parts]), 2**objective


def parameter_units(weights: Sparse, rows: Vector) -> Vector:
    """Each parameter's unit, from its weights on rows that have these units."""
    entries = coo_array(weights)
    largest = np.zeros(weights.shape[1])
    np.maximum.at(largest, entries.col, np.abs(entries.data) / rows[entries.row])
    sizes = _logs(largest)
    keeps = np.isnan(sizes) | ((rows == 1).all() & _are_ordinary(sizes))
    return np.where(keeps, 1.0, 2 ** -np.round(sizes))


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


def _objective_shift(costs: Vector, is_first: Mask) -> float:
    """Penalties can be most of the costs, and must not make the real ones look small or be made small."""
    if not len(costs):
        return 0.0
    typical = min(np.median(some) for some in (costs, costs[is_first]) if len(some))
    return _COSTS.shift(min(typical, np.quantile(costs, 0.1, method="lower")), typical)


def _are_ordinary(sizes: Vector) -> Mask:
    return (sizes >= _ORDINARY_ENTRIES[0]) & (sizes <= _ORDINARY_ENTRIES[1])


def _is_placeholder(bounds: Vector) -> Mask:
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
