"""Numbers that a second stage takes after a scenario's own, where parameters and scenarios meet.

    derived = offsets + matrix × own + on_means × means + Σ factor × own[source] × (b[parameter] − base)

`means` are those of the scenarios' own numbers, around which a spread moves them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.model.coefficients import Coefficients


@dataclass(frozen=True, eq=False)
class DerivedValues:
    """Each is affine in a scenario's own numbers, and for those given, in b."""

    matrix: Sparse
    offsets: Vector
    """With what the `means` add."""
    on_means: Sparse
    means: Vector
    products: Coefficients
    """On `matrix`. A column past its last stands for the offsets."""

    def __len__(self) -> int:
        return len(self.offsets)

    def appended(self, values: Matrix, b: Vector | None = None) -> Matrix:
        """Scenarios' values, each followed by the derived ones at b, or at the base."""
        derived = (self.matrix @ values.T).T + self.offsets
        if b is not None and self.products:
            derived += (self._gather @ (self.factors_of(values) * self.products.moves(b)).T).T
        return np.hstack([values, derived])

    def appended_deviations(self, deviations: Vector) -> Vector:
        """The same for how far values typically lie from their means. It may overstate a sum's."""
        return np.concatenate([deviations, abs(self.matrix) @ deviations])

    def factors_of(self, values: Matrix) -> Matrix:
        """What each product is multiplied by, in each scenario."""
        return np.column_stack([values, np.ones(len(values))])[:, self.products.columns]

    def at(self, b: Vector) -> "DerivedValues":
        """With the parameters fixed as in b."""
        if not self.products:
            return self
        moves = self.products.matrix(b, (len(self), len(self.means) + 1))
        matrix, offsets = csr_array(self.matrix + moves[:, :-1]), moves[:, [-1]].toarray().ravel()
        return replace(self, matrix=matrix, offsets=self.offsets + offsets, products=Coefficients.none())

    def around(self, means: Vector) -> "DerivedValues":
        """For scenarios with these means."""
        return replace(self, offsets=self.offsets + self.on_means @ (means - self.means), means=means)

    @property
    def moving(self) -> Indices:
        """The places among a stage's `own_values` of those that b moves."""
        return len(self.means) + self.products.rows

    @cached_property
    def _gather(self) -> Sparse:
        count = len(self.products)
        return csr_array((np.ones(count), (self.products.rows, np.arange(count))), shape=(len(self), count))
