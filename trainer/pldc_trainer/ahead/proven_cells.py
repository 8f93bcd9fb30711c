"""Proves whole cells of the master, by a pass at each vertex.

In a cell the master's x(b) and η(b) are affine, and the true recourse of x(b) is convex. So η falls short of
it most at a vertex. Where that is too much, the vertex's cut is the very one that is missing, and the cell is
found again with it. Those cuts serve only the proofs: the version's pool, and so its φ, stay as they are.
"""

from dataclasses import replace

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.lp import Status
from pldc.solve.master.master import Master
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.true_cost import Evaluated, true_cost
from pldc_trainer.ahead.regions import MARGIN, MOST_NUMBERS, Region, require_sound_cuts
from pldc_trainer.fitting.cube import Cube
from pldc_trainer.fitting.polytopes import cell_halfspaces, polytope
from pldc_trainer.parallel.solver import Solver

_MOST_CELLS, _MOST_TRIES = 1500, 8
# The share of the tolerance by which η may fall short. Breaking ties takes its own on top.
_SHARE = 0.5


class CellProver:
    """Proves one version's cells within `passes` passes. `master` gathers the cuts that were missing."""

    def __init__(self, data: PolicyData, solver: Solver, recourse: Recourse, cube: Cube, passes: int) -> None:
        self.master = Master(data.guard.first, data.guard.cuts, data.guard.cost)
        self.centres: list[Vector] = []
        """Of the cells that were proven."""
        self.is_spent = False
        """Whether it ran out of passes, of room or of time."""
        self._data, self._first, self._recourse, self._cube = data, data.guard.first, recourse, cube
        self._solver, self._passes = solver, passes
        self._known: dict[bytes, Evaluated] = {}

    def prove(self, samples: Matrix) -> list[Region]:
        """The cells of these points, in their order, as far as the passes go: the most visited first."""
        regions: list[Region] = []
        room = min(_MOST_CELLS, MOST_NUMBERS // ((self._first.size + 1) * samples.shape[1]))
        highest, is_covered, is_tried = np.full(len(samples), -np.inf), *np.zeros((2, len(samples)), bool)
        while not (is_done := is_covered | is_tried).all():
            row = is_done.argmin()
            is_full = len(regions) == room or is_tried.sum() == 4 * room or len(self._known) >= self._passes
            if is_full or not self._solver.budget.allows("proving ahead"):
                self.is_spent = True
                break
            self._solver.progress("Proving cells", len(regions), 0)
            is_tried[row] = True
            if region := self._cell_at(samples[row], highest[row]):
                regions.append(region)
                values = samples @ region.locator
                own = np.flatnonzero(values > highest)
                highest[own], is_covered[own] = values[own], (samples[own] @ region.facets.T <= 0).all(axis=1)
        return regions

    def _cell_at(self, point: Vector, to_beat: float) -> Region | None:
        """The point's cell, if it can be proven and its dual bound there is above `to_beat`."""
        first, master, allowed = self._first, self.master, _SHARE * self._data.default_gap
        for _ in range(_MOST_TRIES):
            if master.solve(self._cube.input(point)).status is not Status.OPTIMAL:
                return None
            maps = self._cube.affine(*master.affine_map(), point)
            locator = np.append(master.cost, 1) @ maps
            if locator @ point <= to_beat + MARGIN * np.abs(locator).sum():
                return None
            cell = polytope(cell_halfspaces(first, master.cuts, self._cube, maps), point)
            if not cell or len(self._known) + len(cell.vertices) > 2 * self._passes:
                return None
            found = [self._evaluate(maps[:-1] @ vertex, vertex) for vertex in cell.vertices]
            claimed = cell.vertices @ (np.append(first.cost, 1) @ maps) + first.constant
            shortfalls = np.array([each.cost for each in found]) - claimed
            is_off = ~(shortfalls <= allowed * np.maximum(np.abs(claimed), self._data.gap_floor))
            if not is_off.any():
                maps[-1, -1] += shortfalls.max() + MARGIN * np.abs(claimed).max()
                self.centres.append(cell.vertices.mean(axis=0))
                return Region(locator, cell.facets, maps) if np.isfinite(maps).all() else None
            known = len(master.cuts)
            for each, vertex in zip(np.array(found)[is_off], cell.vertices[is_off], strict=True):
                if each.scenarios:
                    master.add_if_new(each.scenarios.cut, np.append(each.x, self._cube.input(vertex)))
            if len(master.cuts) == known:
                break
        return None

    def _evaluate(self, x: Vector, vertex: Vector) -> Evaluated:
        """Cells that touch share their vertices, and with them the passes."""
        key = (np.round(np.append(x / self._first.units.columns, vertex), 10) + 0.0).tobytes()
        if key not in self._known:
            found = true_cost(self._first, self._recourse, x, b := self._cube.input(vertex))
            require_sound_cuts(self._data, found, b)
            # Each scenario's value would fill the memory.
            self._known[key] = replace(
                found, scenarios=found.scenarios and replace(found.scenarios, scenario_values=x[:0])
            )
        return self._known[key]
