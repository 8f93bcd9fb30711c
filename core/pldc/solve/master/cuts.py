"""Affine bounds on the expected recourse, valid jointly in the point w = (x, b).

optimality cut:   offset + slope·w ≤ η
feasibility cut:  offset + slope·w ≤ 0

Where second-stage costs vary, an optimality cut holds only at the prices of its pass. `price_anchors` says
how such cuts bound the recourse at other prices.
"""

from dataclasses import dataclass, replace

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.model.units import Units
from pldc.solve.master.price_anchors import Blend, PriceAnchors


@dataclass(frozen=True, eq=False)
class Cuts:
    """Some cuts, one a row."""

    slopes: Matrix
    offsets: Vector
    is_feasibility: Mask
    anchors: PriceAnchors | None = None
    """None unless second-stage costs vary, as is `prices`."""
    prices: Matrix | None = None
    """The second-stage prices at which each cut was made."""

    @classmethod
    def none(cls, width: int) -> "Cuts":
        return cls(np.empty((0, width)), np.empty(0), np.empty(0, bool))

    @classmethod
    def one(cls, slope: Vector, offset: float, *, feasibility: bool = False) -> "Cuts":
        return cls(slope[None, :], np.array([offset]), np.array([feasibility]))

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Cuts":
        prices = None if self.prices is None else self.prices[chosen]
        return Cuts(
            self.slopes[chosen], self.offsets[chosen], self.is_feasibility[chosen], self.anchors, prices
        )

    def labelled(self, anchors: PriceAnchors, prices: Vector) -> "Cuts":
        """The same cuts, as made at these second-stage prices. A feasibility cut is the same at all."""
        return replace(self, anchors=anchors, prices=np.outer(~self.is_feasibility, prices))

    def holding_at(self, prices: Vector) -> "Cuts":
        """The cuts that were made at these prices and the feasibility cuts, for a stage with fixed costs."""
        return replace(self[self.is_feasibility | self.made_at(prices)], anchors=None, prices=None)

    def joined(self, *others: "Cuts") -> "Cuts":
        """These cuts, and then the others. The anchors are those of these."""
        parts = (self, *others)
        return Cuts(
            np.vstack([part.slopes for part in parts]),
            np.concatenate([part.offsets for part in parts]),
            np.concatenate([part.is_feasibility for part in parts]),
            self.anchors,
            _joined_prices(parts),
        )

    def scaled(self, units: Units) -> "Cuts":
        """The same cuts, in the first stage's units."""
        if units.are_ones:
            return self
        own = np.where(self.is_feasibility, units.violation, units.objective)
        return replace(self, slopes=self.slopes * units.point / own[:, None], offsets=self.offsets / own)

    def distinct(self) -> "Cuts":
        """The first of each set of cuts that differ only by rounding, in their order."""
        rows = np.column_stack([self.slopes, self.offsets, self.is_feasibility])
        keys = np.round(rows / np.abs(rows).max(axis=0, initial=1e-300), 12) + 0.0
        keys = keys if self.prices is None else np.hstack([keys, self.prices])
        return self[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    @property
    def bound_recourse(self) -> bool:
        """Whether there is an optimality cut. Without one, as in a plain LP, η is zero."""
        return not self.is_feasibility.all()

    def at(self, point: Vector) -> Vector:
        return self.offsets + self.slopes @ point

    def made_at(self, prices: Vector) -> Mask:
        """Which are optimality cuts of these second-stage prices."""
        return np.asarray(np.all(self.prices == prices, axis=1) & ~self.is_feasibility)

    def blend(self, prices: Vector) -> Blend | None:
        """The anchors' blend at these second-stage prices; None if an anchor that it needs has no cut."""
        if not self.anchors:
            return None
        blend = self.anchors.blend(prices)
        needed = self.anchors.prices[blend.anchors[blend.weights > 0]]
        return blend if all(self.made_at(anchor).any() for anchor in needed) else None

    def bound(self, point: Vector, prices: Vector | None = None) -> float:
        """The best lower bound on the recourse, or -inf. `prices` are by default the point's own."""
        values = self.at(point)
        if self.anchors is None:
            return float(values[~self.is_feasibility].max(initial=-np.inf))
        prices = point[self.anchors.places] if prices is None else prices
        own = float(values[self.made_at(prices)].max(initial=-np.inf))
        if (blend := self.blend(prices)) is None or not blend.is_inside:
            return own
        weighted = zip(blend.weights, self.anchors.prices[blend.anchors], strict=True)
        return max(own, float(sum(w * values[self.made_at(anchor)].max() for w, anchor in weighted if w > 0)))

    def recourse(self, point: Vector) -> float:
        """η: the best bound. Failing that it is the bound at the nearest prices that have one, or zero."""
        bound = self.bound(point)
        if bound == -np.inf and self.anchors:
            bound = self.bound(point, np.clip(point[self.anchors.places], *self.anchors.box))
        return 0.0 if bound == -np.inf else bound

    def violation(self, point: Vector) -> float:
        return float(self.at(point)[self.is_feasibility].max(initial=0))


def _joined_prices(parts: tuple[Cuts, ...]) -> Matrix | None:
    labelled = [part.prices for part in parts if part.prices is not None]
    assert len(labelled) in (0, len(parts)), "a cut without its prices would be taken to hold at all"
    return np.vstack(labelled) if labelled else None


class GrowingPool:
    """Cuts that are only ever added to. Their slopes have room to spare, so a new cut copies no others."""

    def __init__(self, cuts: Cuts) -> None:
        self.cuts = cuts
        self._slopes = cuts.slopes

    def add(self, new: Cuts) -> None:
        """Replace `cuts` with a longer pool. The one before stays as it was."""
        if not len(new):
            return
        old, start, end = self.cuts, len(self.cuts), len(self.cuts) + len(new)
        if end > len(self._slopes):
            self._slopes = np.empty((end + end // 4, old.slopes.shape[1]))
            self._slopes[:start] = old.slopes
        self._slopes[start:end] = new.slopes
        self.cuts = Cuts(
            self._slopes[:end],
            np.concatenate([old.offsets, new.offsets]),
            np.concatenate([old.is_feasibility, new.is_feasibility]),
            old.anchors,
            _joined_prices((old, new)),
        )
