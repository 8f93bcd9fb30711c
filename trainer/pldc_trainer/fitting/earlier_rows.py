"""Carries the rows that bound in one round's training LP over to the next round's.

Between rounds, points are added and cells split, so a row is kept by where it is: its point, and the anchor
of its other cell. Each goes to the nearest point of the new LP. A wrong guess only costs a spare row.
"""

import numpy as np
from scipy.spatial import KDTree

from pldc.arrays import Indices, Matrix, Vector
from pldc_trainer.fitting.layout import Rows


class EarlierRows:
    """The rows that bound in each output's last LP. It starts with none."""

    def __init__(self) -> None:
        self._points, self._anchors = np.empty((0, 0)), np.empty((0, 0))
        self._by_output: dict[int, Rows] = {}

    def keep(self, points: Matrix, anchors: Matrix, by_output: dict[int, Rows]) -> None:
        """Replace what is known by these rows, which number these points and these cells' anchors."""
        self._points, self._anchors, self._by_output = points, anchors, by_output

    def among(self, points: Matrix, cell: Indices, span: Vector) -> dict[int, Rows]:
        """Each output's rows, numbered for these points and their cells. Distances are in units of `span`."""
        if not self._by_output:
            return {}
        tree = KDTree(points / span)
        point_now = np.asarray(tree.query(self._points / span)[1])
        cell_now = cell[tree.query(self._anchors / span)[1]]
        return {k: Rows(point_now[rows.points], cell_now[rows.others]) for k, rows in self._by_output.items()}
