"""The second-stage prices at which a pool has cuts, and how to blend those for another price.

The recourse Q is concave in the prices θ. So with *anchor prices* θₖ, and weights λ ≥ 0 that sum to one and
give θ = Σ λₖθₖ,

    Q(x, b; θ) ≥ Σ λₖ Q(x, b; θₖ)

and cuts that were made at the anchors bound it. The anchors are the vertices of simplices that fill the box
of the prices' ranges. A blend takes the vertices of one simplex around θ.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Matrix, Vector

_NO_WEIGHT = 1e-14
MOST_PRICES = 3
"""The simplices that fill a box grow with the factorial of its dimension, and the anchors exponentially."""


class Blend(NamedTuple):
    """The η whose weighted sum stands for the recourse at one input."""

    etas: tuple[int, ...]
    weights: Vector
    is_bound: bool
    """False if the prices lie outside the anchors' box. The blend is then the nearest one, and no bound."""


@dataclass(frozen=True, eq=False)
class PriceAnchors:
    """Anchor prices, and the simplices between them. There are none until training has placed some."""

    places: Indices
    """Where the prices are, counted back from the end of b, and so from the end of (x, b) too."""
    prices: Matrix
    """A row for each anchor."""
    simplices: Indices
    """A row of anchors for each: one more than there are prices whose range is not a single value."""

    @classmethod
    def none(cls, prices: Indices, parameters: int) -> "PriceAnchors":
        """No anchors yet, for the prices at these places in a b of length `parameters`."""
        return cls(prices - parameters, np.empty((0, len(prices))), np.empty((0, 1), np.int64))

    def __len__(self) -> int:
        return len(self.prices)

    def at_corners(self, low: Vector, high: Vector) -> "PriceAnchors":
        """The corners of the box between two inputs, in Kuhn's simplices: one for each order of the axes."""
        low, high = low[self.places], high[self.places]
        axes = np.flatnonzero(high > low)
        is_high = np.zeros((2 ** len(axes), len(low)), bool)
        is_high[:, axes] = np.arange(len(is_high))[:, None] >> np.arange(len(axes)) & 1
        paths = [np.cumsum([0, *order]) for order in itertools.permutations(2 ** np.arange(len(axes)))]
        return replace(self, prices=np.where(is_high, high, low), simplices=np.array(paths, np.int64))

    def bisected(self, one: int, other: int) -> "PriceAnchors":
        """With an anchor midway between these two, which splits every simplex that holds both."""
        holds_both = np.isin(self.simplices, (one, other)).sum(axis=1) == 2
        split = self.simplices[holds_both]
        halves = [np.where(split == end, len(self), split) for end in (one, other)]
        return replace(
            self,
            prices=np.vstack([self.prices, self.prices[[one, other]].mean(axis=0)]),
            simplices=np.vstack([self.simplices[~holds_both], *halves]),
        )

    @cached_property
    def box(self) -> tuple[Vector, Vector]:
        """The lowest and the highest of each price."""
        return self.prices.min(axis=0), self.prices.max(axis=0)

    @cached_property
    def to_weights(self) -> Matrix:
        """For each simplex, the matrix that takes (θ − low, 1) to the weights of its vertices."""
        low, high = self.box
        axes = np.flatnonzero(high > low)
        spans = np.append((high - low)[axes], 1)
        vertices = np.column_stack([(self.prices - low)[:, axes], np.ones(len(self))]) / spans
        maps = np.zeros((*self.simplices.shape, len(low) + 1))
        maps[:, :, np.append(axes, len(low))] = np.linalg.inv(vertices[self.simplices].swapaxes(1, 2)) / spans
        return maps

    def blend(self, prices: Vector) -> Blend:
        """The blend that gives these prices, or the nearest prices in the box."""
        if not len(self):
            return Blend((), np.empty(0), is_bound=False)
        low, high = self.box
        nearest = np.minimum(np.maximum(prices, low), high)
        weights = self.to_weights[:, :, :-1] @ (nearest - low) + self.to_weights[:, :, -1]
        simplex = weights.min(axis=1).argmax()
        # On a face of the simplex, what rounding leaves would ask for the cuts of a needless anchor.
        own = weights[simplex] * (weights[simplex] > _NO_WEIGHT)
        return Blend(tuple(self.simplices[simplex].tolist()), own, nearest.tolist() == prices.tolist())

    def slope(self, blend: Blend, values: Vector) -> Vector:
        """The derivative in the prices of a blend of these values, one for each of its anchors."""
        simplex = (self.simplices == blend.etas).all(axis=1).argmax()
        return np.asarray(values @ self.to_weights[simplex, :, :-1])
