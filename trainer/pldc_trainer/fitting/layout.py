"""The points and cells of the training LP, which are the same for every output."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.sparse import block_diag, csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector

_NEIGHBOURS = 3
# A cell's points do not spread in a direction if they are this flat in it.
_FLAT = 1e-10


class Rows(NamedTuple):
    """Rows of the training LP. Each keeps another cell's piece below a point's own."""

    points: Indices
    others: Indices


NO_ROWS = Rows(np.empty(0, np.int64), np.empty(0, np.int64))


@dataclass(frozen=True, eq=False)
class Layout:
    """The points and the cells' anchors, scaled to a unit box. All outputs share them."""

    points: Matrix
    cell: Indices
    anchors: Matrix
    bounds: Matrix
    """Each cell's dual bound at each point."""
    sampled: int
    """How many of the first points count in the objective; the rest are outer points."""
    fitted: bool
    """Whether the points alone say what the slopes are, and not the bases."""

    def values(self, slopes: Matrix, at_anchor: Vector) -> Matrix:
        """Each cell's affine function at each point."""
        values: Matrix = self.points @ slopes.T
        values += at_anchor - (slopes * self.anchors).sum(axis=1)
        return values

    def excess(self, slopes: Matrix, at_anchor: Vector) -> Matrix:
        """How far each cell's affine function is above each point's own."""
        values = self.values(slopes, at_anchor)
        values -= values[np.arange(len(self.cell)), self.cell, None]
        return values

    def neighbours(self) -> Rows:
        """Each point with its neighbouring cells: those whose dual bounds come closest there."""
        bounds = self.bounds.copy()
        bounds[np.arange(len(self.cell)), self.cell] = -np.inf
        count = min(_NEIGHBOURS, len(self.anchors) - 1)
        closest = np.argpartition(-bounds, count)[:, :count]
        return Rows(np.arange(len(self.cell)).repeat(count), closest.ravel())

    @cached_property
    def members(self) -> list[Indices]:
        return np.split(np.argsort(self.cell, kind="stable"), np.cumsum(np.bincount(self.cell))[:-1])

    @cached_property
    def free_directions(self) -> Sparse:
        """The directions in which each cell's points do not spread, as the blocks of one matrix."""
        if not self.fitted:
            return csr_array((self.anchors.size, 0))
        steps = (self.points[members] - b for members, b in zip(self.members, self.anchors, strict=True))
        triangles = (np.linalg.qr(each, mode="r") for each in steps)
        return csr_array(block_diag([csr_array(null_space(each, _FLAT)) for each in triangles]))
