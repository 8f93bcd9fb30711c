"""Points just inside the cells' edges, for the training LP."""

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.stages import Stages
from pldc.solve.master.cuts import Cuts
from pldc_trainer.fitting.cells import INSIDE, Cells, slack_at

# Edge points stop this share of the way from the anchor to the cell's edge.
_REACH = 0.999
_SHORTEST_STEP = 1e-5


def edge_points(
    cells: Cells, stages: Stages, cuts: Cuts, low: Vector, high: Vector
) -> tuple[Matrix, Indices]:
    """From each anchor, a point along ± each axis just inside the cell and the ranges, and its cell.

    φ is exact only on the hull of a cell's points, so these widen it. A ratio test finds them.
    """
    units = stages.first.units
    cells, stages, cuts = cells.in_units(units.outputs, units.parameters), stages.scaled, cuts.scaled(units)
    low, high = low / units.parameters, high / units.parameters
    axes = np.vstack([np.eye(len(low)), -np.eye(len(low))])
    span = np.tile(high - low, 2)
    points, owners = [], []
    for cell, (b, y, slopes) in enumerate(zip(cells.anchor_b, cells.anchor_y, cells.slopes, strict=True)):
        slack, rates = slack_at(stages, cuts, b, y), _rates(stages, cuts, slopes)
        falling = np.hstack([-rates, rates])
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(falling * span > INSIDE, np.maximum(slack, 0)[:, None] / falling, np.inf)
        steps = np.minimum(_REACH * room.min(axis=0, initial=np.inf), np.concatenate([high - b, b - low]))
        worthwhile = steps > _SHORTEST_STEP * span
        points.append(b + steps[worthwhile, None] * axes[worthwhile])
        owners.append(np.full(worthwhile.sum(), cell))
    return np.vstack(points) * units.parameters, np.concatenate(owners)


def _rates(stages: Stages, cuts: Cuts, slopes: Matrix) -> Matrix:
    """d(slack)/db along an affine map."""
    moves = np.vstack([slopes[:-1], np.eye(slopes.shape[1])])
    activity = stages.first.matrix @ moves
    rising, by_cuts = np.outer(~cuts.is_feasibility, slopes[-1]), cuts.slopes @ moves
    noise = 1e-10 * (np.abs(rising) + np.abs(by_cuts))
    above_cuts = np.where(np.abs(rising - by_cuts) > noise, rising - by_cuts, 0)
    return np.vstack([activity, -activity, slopes[:-1], -slopes[:-1], above_cuts])
