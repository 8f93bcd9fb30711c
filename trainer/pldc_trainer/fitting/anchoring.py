"""Places the anchor prices: first at the corners of the prices' box, and then where the blend is too far off.

At a few optimal decisions, the recourse is evaluated midway along each edge between anchors, and in the
middle of each simplex. The recourse is concave, so the blend falls short of it there. The worst edge is
halved, until no shortfall is beyond the tolerance.
"""

import itertools

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.solve.gaps import floor_among
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.price_anchors import PriceAnchors
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer.parallel.solver import Solver, in_order

_PROBES = 16
# By the number of prices that vary. Each anchor needs a pool of its own.
_MOST_ANCHORS = (1, 17, 33, 49)
# The share of the optimality tolerance by which the blend may fall short. Closing takes its own on top.
_SHARE = 0.5


def place_anchors(
    solver: Solver, pool: Cuts, points: Matrix, low: Vector, high: Vector, tolerance: float
) -> tuple[PriceAnchors, list[str]]:
    """Anchors for the prices between `low` and `high`, and a note if there was no room for enough."""
    assert pool.anchors is not None
    anchors, probes = pool.anchors.at_corners(low, high), _Probes(solver, pool, points, tolerance)
    most = _MOST_ANCHORS[anchors.simplices.shape[1] - 1]
    while len(anchors) > 1:
        shortfall, edge = _worst_edge(anchors, probes)
        if shortfall <= _SHARE * tolerance or not solver.budget.allows("placing anchor prices"):
            break
        if len(anchors) == most:
            return anchors, [
                f"Between its {most} anchor prices, the blend of the cuts falls short of the true cost by up "
                f"to {shortfall:.2%}. `eta` can be as far off, and the decision usually much less. If "
                "callers decline proofs, narrow the second-stage prices' ranges."
            ]
        anchors = anchors.bisected(*edge)
    return anchors, []


class _Probes:
    """The recourse of a few decisions, each optimal at its own input, at any second-stage prices."""

    def __init__(self, solver: Solver, pool: Cuts, points: Matrix, tolerance: float) -> None:
        inputs = points[:: max(1, len(points) // _PROBES)][:_PROBES]
        solutions, _ = solver.solve_all(inputs, pool, tolerance, "Probing the prices")
        solver.require_optima(inputs, solutions)
        optima = np.array([solution.objective for solution in solutions])
        self._solver, self._points = solver, np.hstack([[solution.x for solution in solutions], inputs])
        self._sizes = np.maximum(np.abs(optima), floor_among(optima, solver.stages.first.units))
        self._known: dict[bytes, Vector] = {}

    def shortfalls(self, faces: list[Matrix]) -> list[float]:
        """For each set of anchors' prices, how far their blend falls short in their middle, at worst."""
        middles = [face.mean(axis=0) for face in faces]
        self._evaluate(np.vstack([*faces, *middles]))
        blends = [np.mean([self._known[prices.tobytes()] for prices in face], axis=0) for face in faces]
        return [
            float(((self._known[middle.tobytes()] - blend) / self._sizes).max())
            for middle, blend in zip(middles, blends, strict=True)
        ]

    def _evaluate(self, prices: Matrix) -> None:
        solver = self._solver
        new = np.unique(prices[[p.tobytes() not in self._known for p in prices]], axis=0)
        if lanes := solver.lanes(new):
            tasks = [(solver.recourse, self._points, new[lane]) for lane in lanes]
            values = in_order(lanes, solver.run(_recourse_at, tasks, lanes, "Placing anchor prices"))
            self._known.update(zip((p.tobytes() for p in new), values, strict=True))


def _recourse_at(recourse: Recourse, points: Matrix, prices: Matrix) -> list[Vector]:
    recourse = recourse.fork()
    return [np.array([recourse.evaluate(point, prices=each).value for point in points]) for each in prices]


def _worst_edge(anchors: PriceAnchors, probes: _Probes) -> tuple[float, tuple[int, int]]:
    """The largest shortfall, and the edge to halve for it. A simplex's middle counts for its longest edge."""
    spans = np.maximum(np.ptp(anchors.prices, axis=0), np.finfo(float).tiny)

    def length(edge: tuple[int, int]) -> float:
        return float(np.linalg.norm((anchors.prices[edge[0]] - anchors.prices[edge[1]]) / spans))

    edge_for: dict[tuple[int, ...], tuple[int, int]] = {}
    for simplex in np.sort(anchors.simplices).tolist():
        edges = list(itertools.combinations(simplex, 2))
        edge_for |= {edge: edge for edge in edges} | {tuple(simplex): max(edges, key=length)}
    shortfalls = probes.shortfalls([anchors.prices[list(face)] for face in edge_for])
    return max(zip(shortfalls, edge_for.values(), strict=True))
