"""Points just inside the cells' boundaries, for the training LP.

Its φ is exact only on the hull of each cell's points. With the cell's vertices that is the whole cell. Where
there are too many, as with many parameters, the points lie along the axes from the cell's anchor.
"""

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import Cuts
from pldc_trainer.fitting.cells import Cells
from pldc_trainer.fitting.cube import Cube
from pldc_trainer.fitting.polytopes import cell_halfspaces, polytope

# By the number of parameters that vary. Past the last, no vertices are looked for.
_USUAL_VERTICES = (0, 2, 4, 10, 30, 100)
# The training LP holds a few numbers for each point and cell.
_MOST_PAIRS = 16_000_000
# A point stops this share of the way to the boundary, so that the LP has an interior.
_REACH = 0.999
_SHORTEST_STEP = 2e-5
# A halfspace whose normal has no more than this share along an axis does not end that axis.
_PARALLEL = 1e-9


def outer_points(cells: Cells, first: FirstStage, cuts: Cuts, cube: Cube) -> tuple[Matrix, Indices]:
    """The points, as inputs, and the cell of each."""
    inputs: list[Vector] = []
    owners: list[int] = []
    most_vertices = _MOST_PAIRS // len(cells) ** 2
    for cell, anchor in enumerate(cube.points(cells.anchor_b)):
        maps = cube.affine(cells.anchor_y[cell], cells.slopes[cell], anchor)
        found = _outer_points(cell_halfspaces(first, cuts, cube, maps), anchor, most_vertices)
        inputs += map(cube.input, found)
        owners += [cell] * len(found)
    return np.reshape(inputs, (len(owners), len(cube.low))), np.array(owners, np.int64)


def points_a_cell(axes: int) -> int:
    """About how many points a cell gets, where this number of parameters varies."""
    return _USUAL_VERTICES[axes] if axes < len(_USUAL_VERTICES) else 2 * axes


def _outer_points(halfspaces: Matrix, anchor: Vector, most_vertices: int) -> Matrix:
    cell = polytope(halfspaces, anchor) if 0 < len(anchor) - 1 < len(_USUAL_VERTICES) else None
    if cell and len(cell.vertices) <= most_vertices:
        centre = cell.vertices.mean(axis=0)
        return np.asarray(centre + _REACH * (cell.vertices - centre))
    return _along_the_axes(halfspaces, anchor)


def _along_the_axes(halfspaces: Matrix, anchor: Vector) -> Matrix:
    """By a ratio test in both directions of each axis, within the cube."""
    axes = np.eye(len(anchor))[:-1]
    directions = np.vstack([axes, -axes])
    rates, slack = halfspaces @ directions.T, np.maximum(-halfspaces @ anchor, 0)
    ends = rates > _PARALLEL * np.abs(rates).sum(axis=1, keepdims=True)
    room = np.divide(slack[:, None], rates, out=np.full(rates.shape, np.inf), where=ends)
    steps = np.minimum(_REACH * room.min(axis=0, initial=np.inf), 1 - directions @ anchor)
    return np.asarray((anchor + steps[:, None] * directions)[steps > _SHORTEST_STEP])
