"""The box that keeps the L-Shaped method's steps short, with Linderoth and Wright's rules for its size."""

import math

import numpy as np

from pldc.arrays import Vector

_FIRST_RADIUS = 0.03
_LARGEST_RADIUS = 1e13
_GOOD_STEP = 0.5


class TrustRegion:
    """The decisions within `radius` of `centre` in every column, each in its own unit."""

    def __init__(self, centre: Vector, units: Vector) -> None:
        self.centre = centre
        self.radius = self._first_radius = _FIRST_RADIUS * float(np.abs(centre / units).max(initial=1))
        self._units = units
        self._setbacks = 0

    @property
    def has_grown(self) -> bool:
        """Whether the search has run so far that the problem may be unbounded."""
        return self.radius > 100 * self._first_radius

    def within(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        """These bounds, narrowed to the box."""
        reach = self.radius * self._units
        return np.maximum(lower, self.centre - reach), np.minimum(upper, self.centre + reach)

    def widen(self) -> bool:
        """Grow the box. False once it is as good as endless."""
        self.radius *= 3
        return self.radius < _LARGEST_RADIUS

    def adapt(self, x: Vector, achieved: float) -> None:
        """Resize after a step to x, which gave the share `achieved` of the decrease that it promised."""
        step = np.abs((x - self.centre) / self._units).max(initial=0)
        if achieved >= _GOOD_STEP and step >= 0.99 * self.radius:
            self.radius *= 2
        self._setbacks = self._setbacks + 1 if achieved < 0 else 0
        if math.isfinite(achieved) and (achieved < -3 or (self._setbacks >= 3 and achieved < -1)):
            self.radius /= min(-achieved, 4)
            self._setbacks = 0
