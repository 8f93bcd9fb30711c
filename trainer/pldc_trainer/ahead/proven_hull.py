"""Proves the ranges from a few decisions, where the master's cells are too many or their passes too dear.

A convex combination of feasible decisions is feasible at the same combination of their inputs, and costs no
more than that of their costs. The cheapest combinations are the facets of the lower convex hull of the points
(input, cost), and each is a simplex with an affine x(b). As in Benson's method, decisions are added where
that hull is furthest above the master's lower bound.
"""

import itertools
from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from pldc.arrays import Indices, Matrix, Vector
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.lp import Status
from pldc.solve.master.master import Master
from pldc_trainer.ahead.regions import MARGIN, MOST_NUMBERS, Region, lower_bounds, require_sound_cuts
from pldc_trainer.fitting.cube import Cube, with_one
from pldc_trainer.parallel.solver import Solver

# By the number of parameters that vary: the most points, and about how many simplices each one adds.
MOST_POINTS, _SIMPLICES_A_POINT = (0, 200, 400, 400, 240, 140, 100), (0, 1, 2, 7, 30, 120, 500)
_MOST_SIMPLICES, _POINTS_A_ROUND, _MOST_RETRIES = 2000, 32, 3
# The shares of the tolerance that the hull must be within, that it aims for while there is room for more
# simplices, and that a decision itself aims for.
_NEEDED_SHARE, _HULL_SHARE, _DECISION_SHARE = 0.9, 0.25, 0.15
# Costs are bent by this share, so that no two simplices lie in one plane.
_BEND = 1e-7
_FLATTEST = 1e-7


class HullProver:
    """Proves the ranges of one version."""

    def __init__(self, data: PolicyData, solver: Solver, cube: Cube) -> None:
        self._data, self._solver, self._cube = data, solver, cube
        self._tied = Master(data.guard.first, data.guard.cuts, data.guard.cost)
        self._true = Master(data.guard.first, data.guard.cuts)
        self._points = np.empty((0, len(cube.axes) + 1))
        self._outputs = np.empty((0, data.guard.first.size + 1))
        """Each point's x, and its true recourse."""

    def prove(self, samples: Matrix) -> tuple[list[Region], Matrix]:
        """The simplices, of which those that hold most of these points come first, and the lower bounds."""
        data, size, first = self._data, len(self._cube.axes), self._data.guard.first
        new, tried = with_one(np.array(list(itertools.product([-1.0, 1.0], repeat=size)))), 0
        is_tried, bounds = np.zeros(len(samples), bool), self._points
        room = min(_MOST_SIMPLICES, MOST_NUMBERS // ((first.size + 1) * (size + 1)))
        while len(new):
            self._add(new)
            tried, bounds = tried + len(new), np.vstack([bounds, lower_bounds(self._true, self._cube, new)])
            locators, corners, to_weights = self._simplices()
            holder, gaps = np.full(len(samples), -1), np.full(len(samples), np.inf)
            if len(locators) and len(bounds):
                holder, upper = _highest(locators, samples)
                lower = _highest(bounds, samples)[1]
                is_inside = (np.einsum("sij,sj->si", to_weights[holder], samples) >= -1e-9).all(axis=1)
                holder = np.where(is_inside, holder, -1)
                gaps[is_inside] = ((upper - lower) / np.maximum(np.abs(lower), data.gap_floor))[is_inside]
            # The worst point of each simplex, and any that lie outside them all.
            worst = np.argsort(-gaps, kind="stable")
            worst = worst[(gaps[worst] > _HULL_SHARE * data.default_gap) & ~is_tried[worst]]
            firsts = np.unique(np.where(holder[worst] < 0, -1 - worst, holder[worst]), return_index=True)[1]
            worst, spare = worst[np.sort(firsts)], (room - len(locators)) // _SIMPLICES_A_POINT[size]
            wanted = max(np.count_nonzero(gaps[worst] > _NEEDED_SHARE * data.default_gap), spare)
            chosen = worst[: max(min(wanted, _POINTS_A_ROUND, MOST_POINTS[size] - tried), 0)]
            is_tried[chosen], new = True, samples[chosen]
            if len(new) and not self._solver.budget.allows("proving ahead"):
                break
        visits = np.bincount(holder[holder >= 0], minlength=len(locators))
        kept = np.lexsort([np.abs(np.linalg.det(to_weights)), -visits])[:room]
        regions = [
            Region(locators[k], -to_weights[k], self._outputs[corners[k]].T @ to_weights[k]) for k in kept
        ]
        centres = self._points[corners[kept[visits[kept] > 0]]].mean(axis=1)
        return regions, np.vstack(
            [bounds, lower_bounds(self._true, self._cube, centres[: MOST_POINTS[size]])]
        )

    def _add(self, points: Matrix) -> None:
        """Keep a decision that is feasible, and close to optimal if that is quickly had, for each point."""
        data, first = self._data, self._data.guard.first
        best: dict[int, tuple[float, Vector]] = {}
        left = list(range(len(points)))
        for _ in range(_MOST_RETRIES):
            solved = [(row, self._tied.solve(self._cube.input(points[row]))) for row in left]
            if not (solved := [(row, each) for row, each in solved if each.status is Status.OPTIMAL]):
                break
            inputs, left = np.array([self._cube.input(points[row]) for row, _ in solved]), []
            found = self._solver.true_costs(np.array([each.x for _, each in solved]), inputs, "Proving ahead")
            for (row, solution), b, each in zip(solved, inputs, found, strict=True):
                require_sound_cuts(data, each, b)
                if each.scenarios is None or each.cost == -np.inf:
                    continue
                recourse = each.scenarios.value + MARGIN * (abs(each.cost) + abs(each.scenarios.value))
                if each.cost < best.get(row, (np.inf,))[0]:
                    best[row] = each.cost, np.append(each.x, recourse)
                size = max(abs(first.cost_of(each.x, b) + solution.eta), data.gap_floor)
                self._true.add_if_new(each.scenarios.cut, np.append(each.x, b))
                if recourse - solution.eta > _DECISION_SHARE * data.default_gap * size:
                    self._tied.add(each.scenarios.cut)
                    left.append(row)
        self._points = np.vstack([self._points, points[list(best)]])
        self._outputs = np.vstack([self._outputs, *(outputs for _, outputs in best.values())])

    def _simplices(self) -> tuple[Matrix, Indices, Matrix]:
        """The lower hull's planes, their corners among the points, and the maps from a point to weights."""
        first, points, size = self._data.guard.first, self._points, self._points.shape[1]
        costs = self._outputs @ np.append(first.cost, 1) + first.constant
        scale, corners = (
            max(np.abs(costs).max(initial=0), self._data.gap_floor),
            np.empty((0, size), np.int64),
        )
        unevenness = np.random.default_rng(0).random(len(points))
        heights = costs + _BEND * scale * ((points**2).sum(axis=1) + 0.01 * unevenness)
        if len(points) >= size:
            # A point far above keeps the hull solid however flat the costs are.
            lifted = np.vstack(
                [np.column_stack([points[:, :-1], heights / scale]), [*points[:, :-1].mean(axis=0), 10]]
            )
            with suppress(QhullError):
                hull = ConvexHull(lifted, qhull_options="Qt Q12")
                is_lower = (hull.equations[:, -2] < 0) & (hull.simplices < len(points)).all(axis=1)
                corners = hull.simplices[is_lower].astype(np.int64)
        corners = corners[np.abs(np.linalg.det(points[corners])) > _FLATTEST]
        to_weights = np.linalg.inv(points[corners].swapaxes(1, 2))
        return np.einsum("si,sij->sj", heights[corners], to_weights), corners, to_weights


def _highest(planes: Matrix, points: Matrix) -> tuple[Indices, Vector]:
    """At each point, the highest of the planes and its value."""
    parts = np.array_split(points, 1 + len(points) * len(planes) // 200_000)
    best = np.concatenate([(part @ planes.T).argmax(axis=1) for part in parts])
    return best, (planes[best] * points).sum(axis=1)
