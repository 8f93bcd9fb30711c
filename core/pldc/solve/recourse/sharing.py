"""Chooses between a factorisation for each distinct basis (`pivoting`) and one for all (`shared_basis`).

The choice follows from the model and its bases, never from the clock, so training repeats exactly.
"""

import numpy as np

from pldc.arrays import Mask
from pldc.model.second_stage import SecondStage
from pldc.solve.recourse.basis_inverse import BASIC, UNKNOWN, Statuses
from pldc.solve.recourse.block_simplex import MAX_ACTIVE
from pldc.solve.recourse.reference_basis import MOST_NUMBERS
from pldc.solve.recourse.shared_basis import FURTHEST

_FEW_ROWS, _MANY_ROWS = 150, 1000
_SAMPLED = 5
# Bases that differ in more than this share of their columns are quicker to factorise one by one.
_MOST_DIFFERENT = 0.1


def fixed_variables(second: SecondStage) -> Mask:
    """The columns, and then the rows, whose two bounds are the same at every point and in every scenario."""
    program = second.program
    is_equation = program.row_lower == program.row_upper
    is_equation[second.random_rhs.rows] = second.below == second.above
    return np.concatenate([program.lower == program.upper, is_equation])


def may_share(second: SecondStage) -> bool:
    """Whether the model's shape suits a shared basis.

    A small basis is quicker to factorise than to share. In a model with fewer degrees of freedom than rows,
    bases must overlap, and in a large one it is worth finding out whether they do.
    """
    rows = len(second.rows)
    if len(second.random_cost) or len(second.random_recourse) or rows < _FEW_ROWS:
        return False
    freedom = len(second.columns) - int(fixed_variables(second).sum())
    return freedom * MAX_ACTIVE <= MOST_NUMBERS and (freedom < rows or rows >= _MANY_ROWS)


def are_alike(bases: Statuses, rows: int) -> bool:
    """Whether the scenarios' last bases are near enough to share one, to judge by a few of them."""
    known = np.flatnonzero(bases[:, 0] != UNKNOWN)
    is_basic = bases[known[:: 1 + len(known) // _SAMPLED]] == BASIC
    differences, pairs = np.count_nonzero(is_basic[1:] > is_basic[:-1]), max(len(is_basic) - 1, 0)
    return bool(differences <= pairs * min(FURTHEST // 2, _MOST_DIFFERENT * rows))
