"""Affine bounds on the expected recourse, valid jointly in the point w = (x, b).

optimality cut:   offset + slope·w ≤ η
feasibility cut:  offset + slope·w ≤ 0
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.model.units import Units


@dataclass(frozen=True, eq=False)
class Cuts:
    """Some cuts, one a row."""

    slopes: Matrix
    offsets: Vector
    is_feasibility: Mask

    @classmethod
    def none(cls, width: int) -> "Cuts":
        return cls(np.empty((0, width)), np.empty(0), np.empty(0, bool))

    @classmethod
    def one(cls, slope: Vector, offset: float, *, feasibility: bool = False) -> "Cuts":
        return cls(slope[None, :], np.array([offset]), np.array([feasibility]))

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Cuts":
        return Cuts(self.slopes[chosen], self.offsets[chosen], self.is_feasibility[chosen])

    def joined(self, *others: "Cuts") -> "Cuts":
        parts = (self, *others)
        return Cuts(
            np.vstack([part.slopes for part in parts]),
            np.concatenate([part.offsets for part in parts]),
            np.concatenate([part.is_feasibility for part in parts]),
        )

    def scaled(self, units: Units) -> "Cuts":
        """The same cuts, in the first stage's units."""
        if units.are_ones:
            return self
        own = np.where(self.is_feasibility, units.violation, units.objective)
        return Cuts(self.slopes * units.point / own[:, None], self.offsets / own, self.is_feasibility)

    def distinct(self) -> "Cuts":
        """The first of each set of cuts that differ only by rounding, in their order."""
        rows = np.column_stack([self.slopes, self.offsets, self.is_feasibility])
        keys = np.round(rows / np.abs(rows).max(axis=0, initial=1e-300), 12) + 0.0
        return self[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    @property
    def bound_recourse(self) -> bool:
        """Whether there is an optimality cut. Without one, as in a plain LP, η is zero."""
        return not self.is_feasibility.all()

    def at(self, point: Vector) -> Vector:
        return self.offsets + self.slopes @ point

    def recourse(self, point: Vector) -> float:
        """The highest optimality cut."""
        return float(self.at(point)[~self.is_feasibility].max()) if self.bound_recourse else 0.0

    def violation(self, point: Vector) -> float:
        return float(self.at(point)[self.is_feasibility].max(initial=0))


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
        )
