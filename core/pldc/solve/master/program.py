"""The master as an LP over (x, b, η), with b fixed by its bounds, and what a solve of it gives."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.model.units import Units
from pldc.solve.lp import Failure, Status
from pldc.solve.master.cuts import Cuts

# Tie-breaking moves costs by about 1e-5, and the solver has to see that.
DUAL_TOLERANCE = 1e-9
_PRIMAL_TOLERANCE = 1e-8
_LARGEST_TERM, TYPICAL_VALUE = 2.0**25, 2.0**7


@dataclass(frozen=True, eq=False)
class MasterSolution:
    """`x`, `eta` and `objective` mean something only when the status is optimal."""

    status: Status
    x: Vector
    eta: float = math.nan
    objective: float = math.nan
    """cost·x + η + constant, in the master's costs."""
    failure: Failure | None = None


def master_program(first: FirstStage, cost: Vector) -> LinearProgram:
    """The master without its cuts, and with b and η fixed at zero."""
    fixed = np.zeros(first.parameter_count + 1)
    return LinearProgram(
        np.concatenate([cost, fixed[1:], [1.0]]),
        csr_array(hstack([first.matrix, csr_array((len(first.rows), 1))])),
        first.row_lower,
        first.row_upper,
        np.concatenate([first.lower, fixed]),
        np.concatenate([first.upper, fixed]),
    )


def cut_rows(cuts: Cuts) -> tuple[Matrix, Vector, Vector]:
    """The cuts as rows over (x, b, η), with their lower and upper ends. Huge ones are divided down."""
    divisors = cut_divisors(cuts)
    rows = np.column_stack([cuts.slopes, cuts.is_feasibility - 1.0]) / divisors[:, None]
    return rows, np.full(len(cuts), -np.inf), -cuts.offsets / divisors


def cut_divisors(cuts: Cuts) -> Vector:
    """A penalty gives a cut such large terms that their rounding alone would break the row's tolerance."""
    sizes = np.maximum(np.abs(cuts.offsets), TYPICAL_VALUE * np.abs(cuts.slopes).max(axis=1, initial=0))
    return np.asarray(2 ** np.ceil(np.log2(np.maximum(sizes / _LARGEST_TERM, 1))))


def primal_tolerance(units: Units) -> float:
    """The master's, in these units. It is below a pass's, so that a feasibility cut always tells."""
    return units.tightened(_PRIMAL_TOLERANCE, share=0.25)
