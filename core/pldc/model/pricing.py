"""How parameters move a stage's costs, and the objective's constant.

    cost(b) = cost + weights (b − base)        constant(b) = constant + constants·(b − base)

A parameter with such a weight is a *price*. Everything here is in the minimising sense.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.arrays import Indices, Sparse, Vector
from pldc.model.units import Units, in_units


@dataclass(frozen=True, eq=False)
class Pricing:
    """The prices' weights in one stage. A second stage's `constants` are zero."""

    weights: Sparse
    """A row for each of the stage's columns, and a column for each parameter."""
    constants: Vector
    base: Vector

    @classmethod
    def none(cls, columns: int, parameters: int) -> "Pricing":
        """That of a stage whose costs are fixed."""
        return cls(csr_array((columns, parameters)), np.zeros(parameters), np.zeros(parameters))

    @cached_property
    def prices(self) -> Indices:
        """The places in b of the parameters that move a column's cost."""
        return np.unique(self.weights.nonzero()[1]).astype(np.int64)

    def cost_moves(self, b: Vector) -> Vector:
        """What b adds to each column's cost."""
        return np.asarray(self.weights @ (b - self.base))

    def constant_move(self, b: Vector) -> float:
        """What b adds to the constant."""
        return float(self.constants @ (b - self.base))

    def slope(self, values: Vector) -> Vector:
        """The derivative in b of the stage's cost, while its columns keep these values."""
        return np.asarray(values @ self.weights + self.constants)

    def without(self, prices: Indices) -> "Pricing":
        """The same, but these parameters move nothing."""
        kept = np.ones(len(self.base))
        kept[prices] = 0
        return replace(self, weights=csr_array(self.weights * kept), constants=self.constants * kept)

    def widened(self, columns: int) -> "Pricing":
        """For the stage with `columns` further columns, whose costs are fixed."""
        return replace(self, weights=csr_array(vstack([self.weights, csr_array((columns, len(self.base)))])))

    def scaled(self, units: Units) -> "Pricing":
        """In the units of its stage, whose parameters end with b."""
        parameters = units.parameters[len(units.parameters) - len(self.base) :]
        weights = in_units(self.weights, units.objective / units.columns, parameters)
        return Pricing(weights, self.constants * parameters / units.objective, self.base / parameters)
