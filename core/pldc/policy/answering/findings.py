"""What a proof has found, in the minimising sense."""

import math
from typing import NamedTuple

from pldc.arrays import Vector
from pldc.solve.lp import Status


class Findings(NamedTuple):
    """The best decision so far, and its two bounds.

    `status` is optimal if x is within the gap, infeasible if no decision exists, and otherwise says why the
    proof stopped short.
    """

    status: Status
    x: Vector
    """If no decision is known to be feasible, it is the given one, or the one that violates least."""
    cost: float = math.inf
    """The true cost of x; inf unless it is feasible in every scenario."""
    recourse: float = math.inf
    bound: float = -math.inf
    passes: int = 0
