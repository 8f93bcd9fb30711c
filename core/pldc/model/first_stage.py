"""The first stage, as a minimisation in the decision x and the parameters b.

    minimise    cost·x + constant + η
    subject to  row_lower ≤ matrix (x, b) ≤ row_upper,   lower ≤ x ≤ upper,   some x whole

The parameters are columns that are fixed when b is known. A bound that a parameter moves is a row. Where
parameters move them, `cost`, `constant` and `matrix` are those at the base.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.coefficients import Coefficients
from pldc.model.pricing import Pricing
from pldc.model.units import Units, in_units


class Firmness(IntEnum):
    """The order in which rows give way when not all can hold: soft ones first."""

    SOFT = 0
    HARD = 1
    BOUND = 2


class Tolerances(NamedTuple):
    """How far each row, each column's bounds and the feasibility cuts may be missed."""

    rows: Vector
    columns: Vector
    cuts: float


@dataclass(frozen=True, eq=False)
class FirstStage:
    """The first stage, in the user's units."""

    columns: tuple[str, ...]
    rows: tuple[str, ...]
    cost: Vector
    constant: float
    sense: float
    """1, or -1 where the model maximises and its costs were negated."""
    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    firmness: Indices
    scaling: Units | None = None
    """The units that it is solved in; None for the user's own."""
    pricing: Pricing | None = None
    """None unless a parameter moves the constant, or a cost in either stage."""
    coefficients: Coefficients = field(default_factory=Coefficients.none)
    """On the columns of x in `matrix`."""
    integers: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """The columns that must be whole, in the user's units."""

    @cached_property
    def units(self) -> Units:
        return self.scaling or Units.ones(self.size, len(self.rows), self.parameter_count)

    @cached_property
    def scaled(self) -> "FirstStage":
        """The same stage in `units`, where no column is whole."""
        units = self.units
        return replace(
            self,
            cost=self.scaled_cost(self.cost),
            constant=self.constant / units.objective,
            matrix=in_units(self.matrix, units.rows, units.point),
            row_lower=self.row_lower / units.rows,
            row_upper=self.row_upper / units.rows,
            lower=self.lower / units.columns,
            upper=self.upper / units.columns,
            scaling=None,
            pricing=self.pricing and self.pricing.scaled(units),
            coefficients=self.coefficients.scaled(units.rows, units.columns, units.parameters),
            integers=self.integers[:0],
        )

    @property
    def relaxed(self) -> "FirstStage":
        """The stage in which no column need be whole."""
        return replace(self, integers=self.integers[:0]) if len(self.integers) else self

    def at(self, b: Vector) -> "FirstStage":
        """The stage with its costs and coefficients fixed as in b, which still moves rows and bounds."""
        return self.at_coefficients(b).at_prices(b)

    def at_coefficients(self, b: Vector) -> "FirstStage":
        """The same for its coefficients alone."""
        if not self.coefficients:
            return self
        matrix = csr_array(self.matrix + self.coefficients.matrix(b, self.matrix.shape))
        return replace(self, matrix=matrix, coefficients=Coefficients.none())

    def cost_moves(self, b: Vector) -> Vector | float:
        """What the prices in b add to the costs of x."""
        return self.pricing.cost_moves(b) if self.pricing else 0.0

    def constant_at(self, b: Vector) -> float:
        """The objective's constant, at the prices in b."""
        return self.constant + (self.pricing.constant_move(b) if self.pricing else 0.0)

    def cost_of(self, x: Vector, b: Vector) -> float:
        """The objective without the recourse, at the prices in b."""
        return float((self.cost + self.cost_moves(b)) @ x) + self.constant_at(b)

    def at_prices(self, b: Vector, chosen: Indices | None = None) -> "FirstStage":
        """The stage with its prices, or the `chosen` ones, fixed as in b. They still move rows and bounds."""
        if (pricing := self.pricing) is None:
            return self
        if chosen is not None:
            b = np.where(np.isin(np.arange(len(b)), chosen), b, pricing.base)
        rest = None if chosen is None else pricing.without(chosen)
        return replace(
            self, cost=self.cost + pricing.cost_moves(b), constant=self.constant_at(b), pricing=rest
        )

    def scaled_cost(self, cost: Vector) -> Vector:
        """Costs of x, in `units`."""
        return cost * self.units.columns / self.units.objective

    @property
    def size(self) -> int:
        return len(self.columns)

    @property
    def parameter_count(self) -> int:
        return int(self.matrix.shape[1]) - self.size

    def marginal_costs(self, slopes: Matrix) -> Vector:
        """The objective's derivative in b, given that of (x, η). It is in the true costs, ties unbroken."""
        return np.asarray(self.cost @ slopes[:-1] + slopes[-1])

    def row_violations(self, x: Vector, b: Vector) -> Vector:
        activity = self.matrix @ np.concatenate([x, b])
        if moving := self.coefficients:
            activity += np.bincount(moving.rows, moving.moves(b) * x[moving.columns], len(activity))
        return np.asarray(np.maximum(np.maximum(self.row_lower - activity, activity - self.row_upper), 0))

    def bound_violations(self, x: Vector) -> Vector:
        """How far each column is from its bounds, or from a whole number if it must be one."""
        missed = np.maximum(np.maximum(self.lower - x, x - self.upper), 0)
        if len(whole := self.integers):
            missed[whole] = np.maximum(missed[whole], np.abs(x[whole] - x[whole].round()))
        return np.asarray(missed)

    def violation(self, x: Vector, b: Vector) -> float:
        return float(max(self.row_violations(x, b).max(initial=0), self.bound_violations(x).max(initial=0)))

    def tolerances(self, tolerance: float) -> Tolerances:
        """The feasibility tolerance, as it applies to each constraint.

        It is absolute, but shrinks with a unit below one. Otherwise it could hide all of a tiny row.
        """
        units = self.units
        rows, columns = (tolerance * np.minimum(unit, 1) for unit in (units.rows, units.columns))
        return Tolerances(rows, columns, tolerance * min(units.violation, 1))

    def admits(self, x: Vector, b: Vector, tolerance: float) -> bool:
        """Whether x meets the rows and the bounds at b."""
        rows, columns, _ = self.tolerances(tolerance)
        return bool((self.row_violations(x, b) <= rows).all() and (self.bound_violations(x) <= columns).all())
