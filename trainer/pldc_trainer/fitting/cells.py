"""Groups right-hand sides by the master's optimal basis.

In the cell of basis ℓ, the outputs y = (x, η) are affine: y(b) = yℓ + Jℓ (b − bℓ). The basis stays dual
feasible outside its cell, where its objective is a lower bound. So the cell of b, if it is known at all,
is the one whose bound is highest. Bases that give the same affine map share a cell.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.stages import Stages
from pldc.policy.data.slopes import Entries, Slopes
from pldc.solve.explaining import require_optimal
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer.parallel.solver import Solver

_SAME_MAP = 1e-8
# A point is in a cell if that cell's solution misses no constraint by more, in the solver's units.
_INSIDE = 1e-9


@dataclass(frozen=True, eq=False)
class Cells:
    """Points, their cells, and each cell's affine map."""

    points: Matrix
    cell: Indices
    """The cell of each point."""
    anchor_b: Matrix
    anchor_y: Matrix
    sparse_slopes: Slopes

    @cached_property
    def slopes(self) -> Matrix:
        """L × d × m. Nothing that fits a wide policy may read them, or call a method that does."""
        return self.sparse_slopes.dense()

    def __len__(self) -> int:
        return len(self.anchor_b)

    def outputs(self, points: Matrix, cell: Indices) -> Matrix:
        """Each point's y by the affine map of the cell given for it."""
        outputs = np.empty((len(points), self.anchor_y.shape[1]))
        for chosen in np.unique(cell):
            inside = cell == chosen
            steps = points[inside] - self.anchor_b[chosen]
            outputs[inside] = self.anchor_y[chosen] + steps @ self.slopes[chosen].T
        return outputs

    def duals(self, cost: Vector) -> Matrix:
        return np.asarray(np.append(cost, 1) @ self.slopes)

    def bounds(self, cost: Vector, points: Matrix) -> Matrix:
        """Each cell's dual bound at each point."""
        return self.values(self.duals(cost), self.anchor_y @ np.append(cost, 1), points)

    def values(self, slopes: Matrix, at_anchor: Vector, points: Matrix) -> Matrix:
        """An affine function for each cell, at each point."""
        centre = self.anchor_b.mean(axis=0)
        return np.asarray(
            (points - centre) @ slopes.T + at_anchor - ((self.anchor_b - centre) * slopes).sum(axis=1)
        )

    def in_units(self, outputs: Vector, parameters: Vector | float = 1.0) -> "Cells":
        """The same cells, with y and b in these units."""
        slopes = self.sparse_slopes.in_units(outputs, np.ones(self.points.shape[1]) * parameters)
        return Cells(
            self.points / parameters, self.cell, self.anchor_b / parameters, self.anchor_y / outputs, slopes
        )

    def one_for_each_point(self) -> "Cells":
        outputs = self.outputs(self.points, self.cell)
        entries = list(map(self.sparse_slopes.entries, self.cell.tolist()))
        slopes = Slopes.of(entries, outputs.shape[1], self.sparse_slopes.width)
        return Cells(self.points, np.arange(len(self.points)), self.points, outputs, slopes)


def group_by_basis(solver: Solver, cuts: Cuts, cost: Vector, points: Matrix) -> Cells:
    """Points at which the master is infeasible are an error. Each anchor is its cell's most central point."""
    first, units = solver.stages.first, solver.stages.first.units
    # Maps and slacks are compared in the solver's units, where every output has an ordinary size.
    cost, points = first.scaled_cost(cost), points / units.parameters
    lanes, span = solver.lanes(points), np.ptp(points, axis=0)
    tasks = [(solver.stages, cuts, cost, points[lane], span) for lane in lanes]
    maps, cell = _Maps(cost, span), np.empty(len(points), np.int64)
    for lane, found in zip(lanes, solver.run(_group, tasks, lanes, "Finding the cells"), strict=True):
        entries = map(found.sparse_slopes.entries, range(len(found)))
        known = [maps.add(*piece) for piece in zip(found.anchor_b, found.anchor_y, entries, strict=True)]
        cell[lane] = np.array(known)[found.cell]
    cells, scaled = maps.cells(points, cell), points / np.where(span > 0, span, 1)
    anchors = np.empty(len(cells), np.int64)
    for chosen in range(len(cells)):
        members = np.flatnonzero(cell == chosen)
        anchors[chosen] = members[
            ((scaled[members] - scaled[members].mean(axis=0)) ** 2).sum(axis=1).argmin()
        ]
    anchor_y = cells.anchor_y + cells.sparse_slopes.times(points[anchors] - cells.anchor_b)
    cells = Cells(points, cell, points[anchors], anchor_y, cells.sparse_slopes)
    return cells.in_units(1 / units.outputs, 1 / units.parameters)


def _slack_at(stages: Stages, cuts: Cuts, b: Vector, y: Vector) -> Vector:
    """The room that y leaves in each constraint of the master."""
    first, x = stages.first, y[:-1]
    point = np.concatenate([x, b])
    activity = first.matrix @ point
    above_cuts = np.where(cuts.is_feasibility, 0, y[-1]) - cuts.at(point)
    ends = (activity - first.row_lower, first.row_upper - activity, x - first.lower, first.upper - x)
    return np.concatenate([*ends, above_cuts])


class _Maps:
    """The distinct affine maps found so far."""

    def __init__(self, cost: Vector, span: Vector) -> None:
        self._cost, self._span = np.append(cost, 1), span
        self._maps: list[tuple[Vector, Vector, Entries]] = []
        self._bounds: Matrix = np.empty((0, len(span) + 1))

    def highest(self, b: Vector) -> tuple[int, Vector]:
        """The map with the highest dual bound at b, and its y there."""
        cell = int((self._bounds @ np.append(b, 1)).argmax())
        return cell, self._at(cell, b)

    def add(self, b: Vector, y: Vector, slopes: Entries) -> int:
        objective, size = self._cost @ y, _SAME_MAP + 1e-3 * _SAME_MAP * np.abs(y)
        for cell in np.flatnonzero(
            np.abs(self._bounds @ np.append(b, 1) - objective) <= 1e-9 * (1 + abs(objective))
        ):
            apart = np.abs(self._at(int(cell), b) - y) + self._between(self._maps[cell][2], slopes)
            if (apart <= size).all():
                return int(cell)
        duals = np.bincount(slopes.coordinates, self._cost[slopes.outputs] * slopes.values, len(b))
        self._maps.append((b, y, slopes))
        self._bounds = np.vstack([self._bounds, np.append(duals, objective - duals @ b)])
        return len(self._maps) - 1

    def cells(self, points: Matrix, cell: Indices) -> Cells:
        anchor_b, anchor_y, entries = zip(*self._maps, strict=True)
        slopes = Slopes.of(entries, len(self._cost), len(self._span))
        return Cells(points, cell, np.array(anchor_b), np.array(anchor_y), slopes)

    def _at(self, cell: int, b: Vector) -> Vector:
        anchor_b, anchor_y, slopes = self._maps[cell]
        moves = slopes.values * (b - anchor_b)[slopes.coordinates]
        return anchor_y + np.bincount(slopes.outputs, moves, len(anchor_y))

    def _between(self, these: Entries, those: Entries) -> Vector:
        """How far each output can drift apart over the span, between two maps."""
        difference = np.zeros((len(self._cost), len(self._span)))
        difference[these.outputs, these.coordinates] = these.values
        difference[those.outputs, those.coordinates] -= those.values
        return np.asarray(np.abs(difference) @ self._span)


def _group(stages: Stages, cuts: Cuts, cost: Vector, points: Matrix, span: Vector) -> Cells:
    """A task. The stages and the cuts are in the user's units, and all else in the solver's."""
    units, scaled = stages.first.units, stages.scaled
    cuts = cuts.scaled(units)
    master, maps, cell = Master(scaled.first, cuts, cost), _Maps(cost, span), np.empty(len(points), np.int64)
    for index, b in enumerate(points):
        if index:
            cell[index], y = maps.highest(b)
            slack = _slack_at(scaled, cuts, b, y)
            slack[len(slack) - len(cuts) :] += ~cuts.is_feasibility * 1e-12 * abs(y[-1])
            if slack.min(initial=0) >= -_INSIDE:
                continue
        solution = master.solve(b)
        require_optimal(solution.status, stages, b * units.parameters, failure=solution.failure)
        y, slopes = master.affine_map()
        # A copy, since a view would keep all the dense slopes alive.
        cell[index] = maps.add(b, y.copy(), Entries.of(slopes))
    return maps.cells(points, cell)
