"""The second stage, in the one form that the solvers take. At the point w = (x, b), scenario s is

    minimise    qₛ·y
    subject to  row_lowerₛ ≤ Wₛ y + Tₛ w ≤ row_upperₛ,   lower ≤ y ≤ upper

A bound that is random, or that a parameter moves, is a row here. So w and the scenario act on rows alone.
An entry of T or W that a parameter moves counts as random, and is among the `derived` values.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.derived import DerivedValues
from pldc.model.linear_program import LinearProgram
from pldc.model.pricing import Pricing
from pldc.model.risk import Risk
from pldc.model.units import Units, in_units


@dataclass(frozen=True, eq=False)
class RandomEntries:
    """Where some of a scenario's values go. Each replaces the number that is there."""

    source: Indices
    """The place of each among the stage's `own_values`."""
    rows: Indices
    columns: Indices

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True, eq=False)
class SecondStage:
    """The second stage, in the user's units."""

    columns: tuple[str, ...]
    rows: tuple[str, ...]
    program: LinearProgram
    """The scenario LP at w = 0 and the base prices, with zero in place of every random entry of q and W."""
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
    parameter_count: int
    scaling: Units | None = None
    """The units that it is solved in; None for the user's own."""
    risk: Risk | None = None
    """What takes the place of the mean over the scenarios, if anything."""
    derived: DerivedValues | None = None
    """What the stage needs beside a scenario's own values, where parameters and scenarios meet."""
    pricing: Pricing | None = None
    """The fixed weights on its costs; None if there are none."""

    @cached_property
    def units(self) -> Units:
        return self.scaling or Units.ones(len(self.columns), len(self.rows), self.technology.shape[1])

    @cached_property
    def scaled(self) -> "SecondStage":
        """The same stage, in `units`. Its scenarios' values are `scaled_values`."""
        units, program, random_rows = self.units, self.program, self.units.rows[self.random_rhs.rows]
        return replace(
            self,
            program=LinearProgram(
                program.cost * units.columns / units.objective,
                in_units(program.matrix, units.rows, units.columns),
                program.row_lower / units.rows,
                program.row_upper / units.rows,
                program.lower / units.columns,
                program.upper / units.columns,
            ),
            technology=in_units(self.technology, units.rows, units.parameters),
            below=self.below / random_rows,
            above=self.above / random_rows,
            scaling=None,
            derived=None,
            pricing=self.pricing and self.pricing.scaled(units),
        )

    @cached_property
    def reshaping(self) -> Indices:
        """The places in b of the parameters that move a coefficient, or a cost by a scenario's weight."""
        return np.unique(self.derived.products.parameters) if self.derived else np.empty(0, np.int64)

    @cached_property
    def restating(self) -> Indices:
        """Those and its prices: the parameters at whose other values an optimality cut is no bound."""
        return np.union1d(self.reshaping, self.pricing.prices) if self.pricing else self.reshaping

    def inputs_of(self, point: Vector) -> Vector:
        """The b of a point."""
        return point[len(point) - self.parameter_count :]

    def costs_at(self, steps: Vector) -> Vector:
        """The costs that are not random, at b = base + steps."""
        return self.program.cost + (self.pricing.weights @ steps if self.pricing else 0.0)

    def own_values(self, values: Matrix, b: Vector | None = None) -> Matrix:
        """Scenarios' values as the other methods take them: with the derived ones, at b or the base."""
        return self.derived.appended(values, b) if self.derived else values

    def at(self, b: Vector) -> "SecondStage":
        """The stage with its costs and coefficients fixed as in b, which still moves rows and bounds."""
        return self.at_coefficients(b).at_prices(b)

    def at_coefficients(self, b: Vector) -> "SecondStage":
        """The same for the `reshaping` parameters' products alone."""
        return replace(self, derived=self.derived.at(b)) if self.derived and len(self.reshaping) else self

    def at_prices(self, b: Vector) -> "SecondStage":
        """The stage with its prices fixed as in b. They still move rows and bounds."""
        if self.pricing is None:
            return self
        cost = self.program.cost + self.pricing.cost_moves(b)
        return replace(self, program=replace(self.program, cost=cost), pricing=None)

    def scaled_values(self, values: Matrix, b: Vector | None = None) -> Matrix:
        """Scenarios' `own_values`, in `units`."""
        values = self.own_values(values, b)
        if self.units.are_ones:
            return values
        units, factors = self.units, np.ones(values.shape[1])
        rhs, technology, recourse = self.random_rhs, self.random_technology, self.random_recourse
        factors[rhs.source] = 1 / units.rows[rhs.rows]
        factors[technology.source] = units.parameters[technology.columns] / units.rows[technology.rows]
        factors[recourse.source] = units.columns[recourse.columns] / units.rows[recourse.rows]
        factors[self.random_cost.source] = units.columns[self.random_cost.columns] / units.objective
        return values * factors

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
        costs[:, self.random_cost.columns] = self.random_costs(values)
        return costs

    def random_costs(self, values: Matrix) -> Matrix:
        """The costs of the columns in `random_cost`: a scenario's own, and what fixed prices add."""
        return self.sense * values[..., self.random_cost.source] + self.program.cost[self.random_cost.columns]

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
