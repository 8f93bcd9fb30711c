"""Orders points so that each is near the last, since a solve or a pass starts from the last one."""

import numpy as np

from pldc.arrays import Indices, Matrix

# Going to the nearest point takes quadratic time, so more points than this are first halved.
_MOST_AT_ONCE = 4096


def tour(points: Matrix) -> Indices:
    """The points' indices, from each to a near one, with every parameter measured by its own spread."""
    span = np.ptp(points, axis=0)
    return _in_halves((points - points.min(axis=0)) / np.where(span > 0, span, 1))


def _in_halves(points: Matrix) -> Indices:
    if len(points) <= _MOST_AT_ONCE:
        return _nearest_first(points)
    along_widest = np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")
    return np.concatenate([half[_in_halves(points[half])] for half in np.array_split(along_widest, 2)])


def _nearest_first(points: Matrix) -> Indices:
    """From a point at the edge, always to the nearest one that is not yet visited."""
    centred = points - points.mean(axis=0)
    norms = (centred**2).sum(axis=1)
    order = np.empty(len(points), np.int64)
    order[0] = norms.argmax()
    for step in range(1, len(points)):
        norms[order[step - 1]] = np.inf
        order[step] = (norms - 2 * (centred @ centred[order[step - 1]])).argmin()
    return order
