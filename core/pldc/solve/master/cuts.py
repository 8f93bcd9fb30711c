"""Benders cuts: affine bounds on the expected recourse, valid jointly in the point w = (x, b).

    optimality cut:   offset + slope·w ≤ ηₖ
    feasibility cut:  offset + slope·w ≤ 0

The recourse is at least a weighted sum of the ηₖ. Where costs are fixed there is one η, of weight one. Where
second-stage costs vary there is one for each anchor price, and `price_anchors` gives the weights.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.model.units import Units
from pldc.solve.master.price_anchors import Blend, PriceAnchors

FEASIBILITY = -1
"""In place of an η's number: a feasibility cut."""
TRANSIENT = -2
"""In place of an η's number: a cut on the whole recourse, which holds only at the costs of its own pass."""
_ONE_ETA = Blend((0,), np.ones(1), is_bound=True)


@dataclass(frozen=True, eq=False)
class Cuts:
    """Some cuts, one a row."""

    slopes: Matrix
    offsets: Vector
    etas: Indices
    """The number of the η that each cut bounds, or FEASIBILITY, or TRANSIENT."""
    anchors: PriceAnchors | None = None
    """None unless second-stage costs vary."""

    @classmethod
    def none(cls, width: int) -> "Cuts":
        return cls(np.empty((0, width)), np.empty(0), np.empty(0, np.int64))

    @classmethod
    def one(cls, slope: Vector, offset: float, *, feasibility: bool = False) -> "Cuts":
        return cls(slope[None, :], np.array([offset]), np.array([FEASIBILITY if feasibility else 0]))

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Cuts":
        return Cuts(self.slopes[chosen], self.offsets[chosen], self.etas[chosen], self.anchors)

    @cached_property
    def is_feasibility(self) -> Mask:
        return np.asarray(self.etas == FEASIBILITY)

    @property
    def bound_recourse(self) -> bool:
        """Whether there is an optimality cut. Without one, as in a plain LP, η is zero."""
        return not self.is_feasibility.all()

    @property
    def bound_every_eta(self) -> bool:
        """Whether each η has a cut."""
        return bool(np.isin(range(1 if self.anchors is None else len(self.anchors)), self.etas).all())

    def on_eta(self, eta: int) -> "Cuts":
        """The same cuts, with the optimality cuts as bounds on this η."""
        return replace(self, etas=np.where(self.is_feasibility, FEASIBILITY, eta))

    def holding_at(self, prices: Vector) -> "Cuts":
        """The feasibility cuts and those of an anchor at these prices, for a stage with fixed costs."""
        assert self.anchors is not None
        matching = np.flatnonzero((self.anchors.prices == prices).all(axis=1))
        return replace(self[self.is_feasibility | np.isin(self.etas, matching)].on_eta(0), anchors=None)

    def joined(self, *others: "Cuts") -> "Cuts":
        """These cuts, and then the others. The anchors are those of these."""
        parts = (self, *others)
        return Cuts(
            np.vstack([part.slopes for part in parts]),
            np.concatenate([part.offsets for part in parts]),
            np.concatenate([part.etas for part in parts]),
            self.anchors,
        )

    def scaled(self, units: Units) -> "Cuts":
        """The same cuts, in the first stage's units."""
        if units.are_ones:
            return self
        own = np.where(self.is_feasibility, units.violation, units.objective)
        return replace(self, slopes=self.slopes * units.point / own[:, None], offsets=self.offsets / own)

    def distinct(self) -> "Cuts":
        """The first of each set of cuts that differ only by rounding, in their order."""
        rows = np.column_stack([self.slopes, self.offsets, self.etas - TRANSIENT])
        # Violations and costs have their own units, so one kind's size says nothing of the other's rounding.
        for kind in (self.is_feasibility, ~self.is_feasibility):
            rows[kind, :-1] /= np.abs(rows[kind, :-1]).max(axis=0, initial=1e-300)
        keys = np.round(rows, 12) + 0.0
        return self[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    def at(self, point: Vector) -> Vector:
        return self.offsets + self.slopes @ point

    def blend(self, b: Vector) -> Blend:
        """The η that count at this input or point, and their weights."""
        return _ONE_ETA if self.anchors is None else self.anchors.blend(b[self.anchors.places])

    def highest(self, point: Vector, etas: tuple[int, ...]) -> Vector:
        """The highest cut of each of these η at the point; -inf for one that has none."""
        values = self.at(point)
        return np.array([values[self.etas == eta].max(initial=-np.inf) for eta in etas])

    def bound(self, point: Vector) -> float:
        """The best lower bound on the recourse, or -inf."""
        blend = self.blend(point)
        return self._blended(point, blend) if blend.is_bound else -np.inf

    def recourse(self, point: Vector) -> float:
        """η: the best bound. Failing that it is the bound at the nearest prices that have one, or zero."""
        value = self._blended(point, self.blend(point))
        return 0.0 if value == -np.inf else value

    def slope_of_blend(self, x: Vector, b: Vector) -> Vector:
        """What the weights add to the derivative in b of `recourse`. It is a secant of the true recourse."""
        slope = np.zeros(len(b))
        if self.anchors:
            blend = self.blend(b)
            slope[self.anchors.places] = self.anchors.slope(blend, self.highest(np.append(x, b), blend.etas))
        return slope

    def violation(self, point: Vector) -> float:
        return float(self[self.is_feasibility].at(point).max(initial=0))

    def _blended(self, point: Vector, blend: Blend) -> float:
        counts = blend.weights > 0
        return float(blend.weights[counts] @ self.highest(point, blend.etas)[counts])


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
        offsets, etas = np.concatenate([old.offsets, new.offsets]), np.concatenate([old.etas, new.etas])
        self.cuts = Cuts(self._slopes[:end], offsets, etas, old.anchors)

    def drop_from(self, count: int) -> None:
        """Keep only the first `count` cuts. A longer pool from before must no longer be in use."""
        self.cuts = self.cuts[:count]
