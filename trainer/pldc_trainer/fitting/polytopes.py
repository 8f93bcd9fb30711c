"""A cell as a polytope in the ranges' cube: its halfspaces, and by Qhull its vertices and facets."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import HalfspaceIntersection, QhullError

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status
from pldc.solve.master.cuts import Cuts
from pldc_trainer.fitting.cube import Cube, with_one

# A constraint that moves by less than this share of its terms, over the whole cube, is active throughout.
_ACTIVE = 1e-11
# Qhull starts from a point inside. One this far from every facet will do, and a thinner polytope is given up.
_DEEP, _THINNEST = 1e-3, 1e-7
_ROUNDING = 1e-9


class Polytope(NamedTuple):
    """Both have rows over (t, 1). A facet is at most zero inside, and its normal has length one."""

    vertices: Matrix
    facets: Matrix


def cell_halfspaces(first: FirstStage, cuts: Cuts, cube: Cube, maps: Matrix) -> Matrix:
    """Rows that are at most zero where `maps`, the rows of (x, η), meet all of the master's constraints."""
    one = np.eye(maps.shape[1])[-1]
    whole = np.vstack([maps[:-1], cube.affine(cube.centre, np.eye(len(cube.low)), one)])
    parts = [
        (first.matrix @ whole, abs(first.matrix) @ np.abs(whole), first.row_lower, first.row_upper),
        (maps[:-1], np.abs(maps[:-1]), first.lower, first.upper),
        (
            cuts.slopes @ whole - np.outer(~cuts.is_feasibility, maps[-1]),
            np.abs(cuts.slopes) @ np.abs(whole),
            np.full(len(cuts), -np.inf),
            -cuts.offsets,
        ),
    ]
    rows, terms, lower, upper = map(np.concatenate, zip(*parts, strict=True))
    moves = np.abs(rows[:, :-1]).sum(axis=1) > _ACTIVE * terms.sum(axis=1)
    below, above = moves & np.isfinite(lower), moves & np.isfinite(upper)
    return np.vstack([np.outer(lower[below], one) - rows[below], rows[above] - np.outer(upper[above], one)])


def polytope(halfspaces: Matrix, near: Vector) -> Polytope | None:
    """Where these rows are at most zero in the cube; None if that has no inside. `near` is a point of it."""
    size = halfspaces.shape[1] - 1
    cuts_the_cube = np.abs(halfspaces[:, :-1]).sum(axis=1) + halfspaces[:, -1] > 0
    walls = np.column_stack([np.vstack([np.eye(size), -np.eye(size)]), np.full(2 * size, -1)])
    rows = np.vstack([halfspaces[cuts_the_cube], walls])
    with np.errstate(divide="ignore", invalid="ignore"):
        rows /= np.linalg.norm(rows[:, :-1], axis=1, keepdims=True)
    if not np.isfinite(rows).all() or (inside := _inner_point(rows, near)) is None:
        return None
    if size == 1:
        kept = [np.where(rows[:, 0] * side > 0, rows[:, 1], -np.inf).argmax() for side in (-1, 1)]
        return Polytope(with_one(-rows[kept, 1:] / rows[kept, :1]), rows[kept])
    try:
        found = HalfspaceIntersection(rows, inside[:-1])
    except QhullError:
        return None
    vertices = with_one(found.intersections)
    if not (rows @ vertices.T <= _ROUNDING).all():
        return None
    distinct = np.unique(np.round(vertices, 13), axis=0, return_index=True)[1]
    return Polytope(vertices[distinct], rows[np.unique(np.concatenate(found.dual_facets))])


def _inner_point(rows: Matrix, near: Vector) -> Vector | None:
    """`near` if it is deep enough, and otherwise the centre of the largest ball."""
    if (rows @ near).max() <= -_DEEP:
        return near
    size, ends = len(near), np.full(len(rows), -np.inf)
    cost = np.append(np.zeros(size - 1), -1)
    highs = Highs(
        LinearProgram(
            cost, csr_array(with_one(rows[:, :-1])), ends, -rows[:, -1], -np.ones(size), np.ones(size)
        ),
        tolerance=_ROUNDING,
        verify=False,
    )
    if highs.solve() is not Status.OPTIMAL:
        return None
    centre = np.append(highs.values[:-1], 1)
    return centre if (rows @ centre).max() <= -_THINNEST else None
