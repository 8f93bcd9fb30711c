"""A problem with its parameter map and its scenarios: everything that defines a true cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pldc.arrays import Vector
from pldc.errors import StudyError
from pldc.model import stored
from pldc.model.bound_widths import BoundWidths, bound_widths
from pldc.model.distribution import Scenarios
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem, the inputs that move it, and the finite set of scenarios on which it is solved."""

    problem: Problem
    parameters: ParameterMap
    scenarios: Scenarios

    @cached_property
    def model_id(self) -> str:
        """A hash of the parsed model, its distribution and the parameter map; not of a sample."""
        return stored.model_id(self.problem, self.parameters)

    def has_the_costs_of(self, other: "Instance") -> bool:
        """Whether a cut of one holds for the other."""
        return self.model_id == other.model_id and stored.are_equal(self.scenarios, other.scenarios)

    def to_bytes(self) -> bytes:
        """The instance as a version stores it."""
        return stored.write(self.problem, self.parameters, self.scenarios)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Instance":
        """The inverse of `to_bytes`. Raises CorruptPolicyError."""
        return cls(*stored.read(data))

    def bound_widths(self) -> BoundWidths:
        """How far apart the bounds that b moves lie, in the scenarios where they are closest."""
        return bound_widths(self.problem, self.parameters, self.scenarios)

    def check_bounds(self, low: Vector, high: Vector) -> None:
        """Refuse ranges in which a column's bounds cross, in any scenario."""
        for j, slopes, offset in zip(*self.bound_widths(), strict=True):
            worst = np.where(slopes > 0, low, high)
            if (overlap := -offset - slopes @ worst) > 1e-9:
                where = ", ".join(
                    f"{self.parameters.names[i]} = {worst[i]:g}" for i in np.flatnonzero(slopes)
                )
                scope = "" if self.problem.first_columns[j] else " in a scenario"
                raise StudyError(
                    f'at {where}, the bounds of "{self.problem.core.columns[j]}" cross by '
                    f"{overlap:g}{scope}. Moves are never clipped: narrow the range."
                )
