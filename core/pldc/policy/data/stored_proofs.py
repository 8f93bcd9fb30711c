"""Proofs that training made ahead, each for a whole region of inputs.

In a region, a polytope, the decision x(b) is affine. Its true recourse is then convex in b, so an affine
function that lies above it at the vertices does so everywhere inside. And x(b) is feasible wherever it is
at all vertices. The optimum is bounded from below, at every b, by planes from the master's duals.

Every affine function here is a row over (b − centre, 1), in the user's units and the minimising sense.
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Matrix, Vector

ON_FACET = 1e-12
"""An input counts as inside a region if it is this close, as a share of the ranges."""


@dataclass(frozen=True, eq=False)
class StoredProofs:
    """The regions, and the bounds on the optimum."""

    centre: Vector
    locators: Matrix
    """One for each region. The only region that can hold an input is the one whose locator is highest."""
    facets: Matrix
    facet_starts: Indices
    """Region r is where the facets from `facet_starts[r]` up to `facet_starts[r + 1]` are at most zero."""
    maps: Matrix
    """For each region: each output of x, and then the upper bound on its recourse."""
    bounds: Matrix

    def marginal_costs(self, b: Vector) -> Vector:
        """The slope of the highest bound at b. It says nothing of a parameter that has just one value."""
        return np.array(self.bounds[(self.bounds @ np.append(b - self.centre, 1)).argmax(), :-1])
