"""How far apart a column's bounds lie, as affine functions of b. Where one is negative, the bounds cross."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import ConvexHull, QhullError

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.distribution import Kind, Scenarios
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem
from pldc.model.scenario_weights import ScenarioWeight, scenario_weights

# In more dimensions a hull is slow to find, and leaves out few of its points.
_MOST_DIMENSIONS = 4


class BoundWidths(NamedTuple):
    """slopes·b + offsets, for each column with a moved bound and two finite ones.

    A column's least width over the scenarios is the least of its rows. It has several only if a parameter
    moves its bounds by another weight in each scenario.
    """

    columns: Indices
    slopes: Matrix
    offsets: Vector


def bound_widths(problem: Problem, parameters: ParameterMap, scenarios: Scenarios) -> BoundWidths:
    """The widths in these scenarios."""
    core, values = problem.core, scenarios.values
    random = dict(zip(problem.distribution.entries, values.T, strict=True))
    bounds = {(entry.kind, entry.column): random[entry] for entry in random if not entry.parameter}
    varying: defaultdict[int, list[ScenarioWeight]] = defaultdict(list)
    for weight in scenario_weights(problem, parameters):
        if weight.target.kind is not Kind.RHS:
            varying[weight.target.column].append(weight)
    widening = csr_array(parameters.upper - parameters.lower)
    moved = sorted({*widening.nonzero()[0].tolist(), *varying})
    columns, rows = [], [np.empty((0, len(parameters.names) + 1))]
    for j, fixed in zip(moved, widening[moved].toarray() if moved else (), strict=True):
        upper = bounds.get((Kind.UPPER, j), core.column_upper[j])
        at_base = np.atleast_1d(upper - bounds.get((Kind.LOWER, j), core.column_lower[j]))
        own = np.append(fixed, at_base.min())[None, :]
        if j in varying:
            own = np.tile(own, (len(values), 1))
            own[:, -1] = at_base
            for weight in varying[j]:
                sign = 1 if weight.target.kind is Kind.UPPER else -1
                own[:, weight.parameter] += sign * (values[:, weight.source] - weight.centre)
        own = _vertices(own[np.isfinite(own[:, -1])])
        rows.append(own[own[:, :-1].any(axis=1)])
        columns += [j] * len(rows[-1])
    slopes, widths = np.vstack(rows)[:, :-1], np.vstack(rows)[:, -1]
    return BoundWidths(np.array(columns, np.int64), slopes, widths - slopes @ parameters.base)


def _vertices(points: Matrix) -> Matrix:
    """Points among which any linear function is as low as among them all."""
    if len(points) <= 2:
        return points
    points = np.unique(points, axis=0)
    extents = np.ptp(points, axis=0)
    if not extents.any():
        return points
    centred = (points - points.mean(axis=0))[:, extents > 0] / extents[extents > 0]
    coordinates, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    coordinates = coordinates[:, sizes > 1e-12 * sizes[0]]
    if coordinates.shape[1] == 1:
        return points[[coordinates.argmin(), coordinates.argmax()]]
    try:
        return (
            points[ConvexHull(coordinates).vertices] if coordinates.shape[1] <= _MOST_DIMENSIONS else points
        )
    except QhullError:
        return points
