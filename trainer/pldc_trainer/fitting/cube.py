"""The ranges as a cube: each parameter that varies has a coordinate t, from -1 to 1 over its range.

An affine function is a row over (t, 1).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pldc.arrays import Indices, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Cube:
    """The way between inputs and t."""

    low: Vector
    high: Vector

    @cached_property
    def axes(self) -> Indices:
        """The parameters that vary."""
        return np.flatnonzero(self.high > self.low)

    @cached_property
    def centre(self) -> Vector:
        return (self.low + self.high) / 2

    @cached_property
    def halves(self) -> Vector:
        return (self.high - self.low)[self.axes] / 2

    def points(self, inputs: Matrix) -> Matrix:
        """(t, 1) of each input."""
        return with_one((inputs - self.centre)[:, self.axes] / self.halves)

    def points_within(self, inputs: Matrix) -> Matrix:
        """(t, 1) of those inputs that lie within the ranges."""
        return self.points(inputs[((inputs >= self.low) & (inputs <= self.high)).all(axis=1)])

    def input(self, point: Vector) -> Vector:
        b = self.centre.copy()
        b[self.axes] += point[:-1] * self.halves
        return b

    def affine(self, values: Vector, slopes: Matrix, point: Vector) -> Matrix:
        """Rows with these values at the point, and these slopes in b."""
        along = slopes[:, self.axes] * self.halves
        return np.column_stack([along, values - along @ point[:-1]])


def with_one(rows: Matrix) -> Matrix:
    return np.column_stack([rows, np.ones(len(rows))])
