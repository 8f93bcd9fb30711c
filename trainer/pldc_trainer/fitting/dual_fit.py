"""φ in closed form, from the master's duals.

The master's optimal value is the maximum of the cells' dual bounds Vℓ(b). It is convex, and with ties
broken it bends at every edge between two cells. So for a large enough M,

    second maximum:  M·Vℓ(b)          first maximum:  M·Vℓ(b) + yℓ + Jℓ (b − bℓ)

solve the paper's inequalities, with no LP. Both maxima then choose the same cell for every output, so φ is
exact on nearly all of a cell, not only on the hull of its points, and it keeps the equality rows. In return
‖u‖₁ and ‖v‖₁ are large: every cell is a piece, and rounding errors grow with M.

A wide policy keeps M and the Vℓ apart. Its kernel then never forms M·Vℓ, so the largest M is the best.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pldc.arrays import Vector
from pldc.policy.data.policy_data import ClosedForm, Pldc
from pldc_trainer.fitting.cells import Cells

# Sizes to try for M·V, in units of the feasibility tolerance. Rounding errors are 1e-16 of that.
_MAGNITUDES = (1e10, 1e12, 1e13, 1e14, 3e14, 1e15)
_SHARE = 0.01
_LEAST_SPREAD = 1e-3


def dual_fits(cells: Cells, cost: Vector, tolerance: float) -> Iterator[tuple[Pldc, int]]:
    """φ for rising values of M, each with the number of points at which it breaks an inequality."""
    points, duals = cells.points, cells.duals(cost)
    # An affine function can be taken from both maxima for nothing, and this one leaves them small.
    common = int(np.bincount(cells.cell).argmax())
    objectives = cells.anchor_y @ np.append(cost, 1)
    at_anchor = objectives - objectives[common] - (cells.anchor_b - cells.anchor_b[common]) @ duals[common]
    duals = duals - duals[common]
    bounds = cells.values(duals, at_anchor, points)
    own = bounds[np.arange(len(points)), cells.cell]
    spread = max(float(np.abs(own).max()), 1e-9)

    outputs, needed = cells.outputs(points, cells.cell), np.zeros(len(points))
    bends = np.zeros(outputs.shape[1], bool)
    span, lead = np.ptp(points, axis=0), np.maximum(own[:, None] - bounds, 1e-300)
    for k, y in enumerate(outputs.T):
        slopes = cells.slopes[:, k]
        apart = np.abs(slopes - slopes[0]) @ span + np.abs(
            cells.anchor_y[:, k] - cells.anchor_y[0, k] - (cells.anchor_b - cells.anchor_b[0]) @ slopes[0]
        )
        bends[k] = apart.max() > _SHARE * _SHARE * tolerance
        if bends[k]:
            excess = (
                cells.values(slopes, cells.anchor_y[:, k], points)
                - (y + _SHARE * tolerance + 1e-13 * np.abs(y))[:, None]
            )
            with np.errstate(over="ignore"):
                needed = np.maximum(needed, (excess / lead).max(axis=1))

    for magnitude in _MAGNITUDES:
        multiple = magnitude * tolerance / spread
        v = multiple * duals[:, None, :] * bends[:, None]
        z = multiple * at_anchor[:, None] * bends
        yield Pldc(v + cells.slopes, v, z, cells.anchor_b, cells.anchor_y), int((needed > multiple).sum())


def structured_fit(cells: Cells, cost: Vector, tolerances: Vector) -> ClosedForm:
    """φ for the largest M, without a dense array. `tolerances` are each output's feasibility tolerance."""
    unscaled = ClosedForm(tolerances, cost, cells.sparse_slopes, cells.anchor_b, cells.anchor_y)
    spread = max(float(np.abs(unscaled.shared[1]).max()), _LEAST_SPREAD * tolerances[-1])
    return replace(unscaled, multiples=_MAGNITUDES[-1] * tolerances / spread)
