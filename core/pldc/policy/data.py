"""The arrays of a policy.

b holds m parameters, y = (x, η) holds d outputs, and ℓ is one of L cells with anchor (bℓ, yℓ). For each
output,

    φ(b) = maxℓ [ uℓ·(b − bℓ) + yℓ + zℓ ] − maxℓ [ vℓ·(b − bℓ) + zℓ ]

Everything here is in the minimising sense. A plain LP has η = 0.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import Cuts


@dataclass(frozen=True, eq=False)
class Pldc:
    """The piecewise linear difference-of-convex function φ."""

    u: Matrix
    """L × d × m, as is v."""
    v: Matrix
    z: Matrix
    """L × d."""
    anchor_b: Matrix
    anchor_y: Matrix

    def __call__(self, b: Vector) -> Vector:
        """φ(b) in plain NumPy, which is the reference for the compiled kernel."""
        step = (b - self.anchor_b)[:, :, None]
        convex = (self.u @ step)[:, :, 0] + self.anchor_y + self.z
        concave = (self.v @ step)[:, :, 0] + self.z
        return np.asarray(convex.max(axis=0) - concave.max(axis=0))


@dataclass(frozen=True, eq=False)
class Guard:
    """What is needed to check an answer, and to find a better one."""

    first: FirstStage
    cuts: Cuts
    cost: Vector
    """The first stage's costs with ties broken, so that the master has one solution."""
    slopes: Matrix
    """L × d × m: dy/db in each cell's basis."""
    duals: Matrix
    """L × m: the slope of each cell's dual bound on the master's objective."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What training saw. No answer depends on it; reports, audits and retraining do."""

    training_inputs: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    training_cells: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """The cell of each training input."""
    validation_inputs: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    raw_gaps: Vector = field(default_factory=lambda: np.empty(0))
    """φ's true gap at each validation input; NaN where φ is infeasible."""
    served_gaps: Vector = field(default_factory=lambda: np.empty(0))
    model: NDArray[np.uint8] = field(default_factory=lambda: np.empty(0, np.uint8))
    """The problem and its scenarios, in the trainer's encoding."""
