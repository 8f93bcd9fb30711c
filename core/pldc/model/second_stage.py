"""The second stage, in the one form that the solvers take. At the point w = (x, b), scenario s is

    minimise    qₛ·y
    subject to  row_lowerₛ ≤ Wₛ y + Tₛ w ≤ row_upperₛ,   lower ≤ y ≤ upper

A bound that is random, or that a parameter moves, is a row here. So w and the scenario act on rows alone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.linear_program import LinearProgram


@dataclass(frozen=True, eq=False)
class RandomEntries:
    """Where some of a scenario's values go. Each replaces the number that is there."""

    source: Indices
    """The place of each among the scenario's values."""
    rows: Indices
    columns: Indices

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False)
class SecondStage:
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    program: LinearProgram
    """The scenario LP at w = 0, with zero in place of every random entry of q and W."""
    technology: Sparse
    """T, with zero in place of every random entry."""
    sense: float
    random_rhs: RandomEntries
    below: Vector
    """How far each random row's lower end lies from its right-hand side; `above` likewise."""
    above: Vector
    random_technology: RandomEntries
    random_recourse: RandomEntries
    random_cost: RandomEntries

    @cached_property
    def varying_rows(self) -> Indices:
        """The rows whose ends, once w is moved across, differ between scenarios."""
        return np.union1d(self.random_rhs.rows, self.random_technology.rows)

    def row_ends(self, values: Matrix, rows: Indices) -> tuple[Matrix, Matrix]:
        """The ends at w = 0 of these rows, sorted and all random ones among them, in each scenario."""
        rhs, at = values[:, self.random_rhs.source], np.searchsorted(rows, self.random_rhs.rows)
        ends = []
        for fixed, offset in ((self.program.row_lower, self.below), (self.program.row_upper, self.above)):
            end = np.tile(fixed[rows], (len(values), 1))
            end[:, at] = np.where(np.isfinite(offset), rhs, 0) + offset
            ends.append(end)
        return ends[0], ends[1]

    def random_pushes(self, values: Matrix, point: Vector) -> Matrix:
        """The random part of Tₛ w, in the varying rows."""
        random, pushes = self.random_technology, np.zeros((len(values), len(self.varying_rows)))
        at = np.searchsorted(self.varying_rows, random.rows)
        np.add.at(pushes.T, at, (values[:, random.source] * point[random.columns]).T)
        return pushes

    @cached_property
    def transposed_technology(self) -> Sparse:
        return csr_array(self.technology.T)

    def slope(self, values: Matrix, duals: Matrix, weights: Vector) -> Vector:
        """−Σ weightₛ Tₛᵀ dualsₛ, which is a subgradient in w of the weighted optimal values."""
        slope = -np.asarray(self.transposed_technology @ (weights @ duals))
        random = self.random_technology
        np.subtract.at(slope, random.columns, weights @ (values[:, random.source] * duals[:, random.rows]))
        return slope

    def costs(self, values: Matrix) -> Matrix:
        costs = np.tile(self.program.cost, (len(values), 1))
        costs[:, self.random_cost.columns] = self.sense * values[:, self.random_cost.source]
        return costs

    def stacked(self, values: Matrix, *, technology: bool) -> Sparse:
        """Every scenario's T, one under another; or every W, along the diagonal."""
        fixed = (self.technology if technology else self.program.matrix).tocoo()
        random = self.random_technology if technology else self.random_recourse
        count, (height, width) = len(values), fixed.shape
        scenario = np.arange(count)[:, None]
        rows = np.concatenate([fixed.row, random.rows]) + height * scenario
        columns = np.concatenate([fixed.col, random.columns]) + (0 if technology else width) * scenario
        data = np.hstack([np.tile(fixed.data, (count, 1)), values[:, random.source]])
        shape = (count * height, width if technology else count * width)
        return csr_array((data.ravel(), (rows.ravel(), columns.ravel())), shape=shape)
