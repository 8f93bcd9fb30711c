"""The master as an LP over x, b and each η, with b fixed by its bounds, and what a solve of it gives."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.model.units import Units
from pldc.solve.lp import Failure, Status
from pldc.solve.master.cuts import TRANSIENT, Cuts

# Tie-breaking moves costs by about 1e-5, and the solver has to see that.
DUAL_TOLERANCE = 1e-9
_PRIMAL_TOLERANCE = 1e-8
_LARGEST_TERM, TYPICAL_VALUE = 2.0**25, 2.0**7
ONE_WEIGHT = np.ones(1)


class MasterSolution(NamedTuple):
    """`x`, `eta` and `objective` mean something only when the status is optimal."""

    status: Status
    x: Vector
    eta: float = math.nan
    """The weighted sum of the η."""
    objective: float = math.nan
    """cost·x + η + constant, in the master's costs."""
    failure: Failure | None = None


def master_program(first: FirstStage, cost: Vector, weights: Vector = ONE_WEIGHT) -> LinearProgram:
    """The master without its cuts, and with b and each η fixed at zero."""
    fixed = np.zeros(first.parameter_count + len(weights))
    return LinearProgram(
        np.concatenate([cost, np.zeros(first.parameter_count), weights]),
        csr_array(hstack([first.matrix, csr_array((len(first.rows), len(weights)))])),
        first.row_lower,
        first.row_upper,
        np.concatenate([first.lower, fixed]),
        np.concatenate([first.upper, fixed]),
    )


def renumbered(cuts: Cuts, etas: tuple[int, ...]) -> tuple[Cuts, Indices]:
    """The cuts of a master that has only these η, numbered from zero, and their places among all the cuts."""
    numbers = np.minimum(cuts.etas, 0)
    for number, eta in enumerate(etas):
        numbers[cuts.etas == eta] = number
    places = np.flatnonzero((cuts.etas < 0) | np.isin(cuts.etas, etas))
    chosen = cuts if len(places) == len(cuts) else cuts[places]
    return Cuts(chosen.slopes, chosen.offsets, numbers[places]), places


def on_etas(cuts: Cuts, weights: Vector) -> Matrix:
    """Each cut's coefficients of the η. A transient cut bounds their weighted sum."""
    return np.where(
        cuts.etas[:, None] == TRANSIENT, -weights, -1.0 * np.equal.outer(cuts.etas, range(len(weights)))
    )


def cut_rows(cuts: Cuts, weights: Vector) -> tuple[Matrix, Vector, Vector]:
    """The cuts as rows over x, b and each η, with their lower and upper ends. Huge ones are divided down."""
    divisors = cut_divisors(cuts)
    rows = np.hstack([cuts.slopes, on_etas(cuts, weights)]) / divisors[:, None]
    return rows, np.full(len(cuts), -np.inf), -cuts.offsets / divisors


def cut_divisors(cuts: Cuts) -> Vector:
    """A penalty gives a cut such large terms that their rounding alone would break the row's tolerance."""
    sizes = np.maximum(np.abs(cuts.offsets), TYPICAL_VALUE * np.abs(cuts.slopes).max(axis=1, initial=0))
    return np.asarray(2 ** np.ceil(np.log2(np.maximum(sizes / _LARGEST_TERM, 1))))


def primal_tolerance(units: Units) -> float:
    """The master's, in these units. It is below a pass's, so that a feasibility cut always tells."""
    return units.tightened(_PRIMAL_TOLERANCE, share=0.25)
