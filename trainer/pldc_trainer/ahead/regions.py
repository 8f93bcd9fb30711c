"""Proven regions while training finds them, in the ranges' cube. `StoredProofs` says what they prove."""

from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.errors import SolverError
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_proofs import StoredProofs
from pldc.solve.lp import Status
from pldc.solve.master.master import Master
from pldc.solve.true_cost import Evaluated
from pldc_trainer.fitting.cube import Cube

# Each bound gives way by this share of its terms, which is far more than their rounding.
MARGIN = 1e-10
# What the regions' maps may hold in all.
MOST_NUMBERS = 2_000_000


class Region(NamedTuple):
    """As one of `StoredProofs`, over (t, 1)."""

    locator: Vector
    facets: Matrix
    maps: Matrix


def as_stored(cube: Cube, regions: list[Region], bounds: Matrix) -> StoredProofs:
    """The regions and the bounds on the optimum, as a version holds them."""

    def in_inputs(rows: Matrix) -> Matrix:
        whole = np.zeros((*rows.shape[:-1], len(cube.low) + 1))
        whole[..., cube.axes], whole[..., -1] = rows[..., :-1] / cube.halves, rows[..., -1]
        return whole

    # A parameter that was trained at one value must have just that.
    fixed = np.eye(len(cube.low) + 1)[np.flatnonzero(cube.high == cube.low)]
    fixed[:, :-1] /= np.where(cube.centre == 0, np.finfo(float).eps, np.abs(cube.centre))
    facets = [np.vstack([in_inputs(region.facets), fixed, -fixed]) for region in regions]
    return StoredProofs(
        cube.centre,
        in_inputs(np.array([region.locator for region in regions])),
        np.vstack(facets),
        np.cumsum([0, *map(len, facets)]),
        in_inputs(np.array([region.maps for region in regions])),
        in_inputs(bounds),
    )


def require_sound_cuts(data: PolicyData, found: Evaluated, b: Vector) -> None:
    """Raise SolverError if this pass refutes the version's cuts, on which every stored bound would rest."""
    if found.refutes(data.guard.cuts, b, data.gap_floor):
        raise SolverError("a cut lies above the true recourse")


def lower_bounds(master: Master, cube: Cube, points: Matrix) -> Matrix:
    """Planes below the optimum, from the duals of a master in the true costs at each of the points."""
    planes = [np.empty((0, points.shape[1]))]
    for point in points:
        solution, bound = master.lower_bound(b := cube.input(point))
        if (
            solution.status is Status.OPTIMAL
            and bound > -np.inf
            and (slope := master.marginal_costs(b)) is not None
        ):
            planes.append(cube.affine(np.array([bound]), slope[None], point))
    found = np.vstack(planes)
    keys = np.round(found / np.abs(found).max(initial=1e-300), 11) + 0.0
    found = found[np.sort(np.unique(keys, axis=0, return_index=True)[1])]
    found[:, -1] -= MARGIN * np.abs(found).sum(axis=1)
    return found
