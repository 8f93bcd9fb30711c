"""Chooses between a pass from stored bases and one that pivots each scenario from its own last basis.

The choice follows from the model and its bases, never from the clock, so training repeats exactly.
"""

import numpy as np

from pldc.arrays import Indices, Matrix
from pldc.model.blocks import Block
from pldc.model.second_stage import SecondStage
from pldc.solve.recourse.basis_inverse import BASIC, UNKNOWN, Statuses
from pldc.solve.recourse.stored.block_simplex import MAX_ACTIVE
from pldc.solve.recourse.stored.reference_basis import MOST_NUMBERS, variable_bounds

SAMPLED = 5
"""This many scenarios' bases are enough to judge by."""
# A block with no more rows has few bases, however unlike they are.
FEW_ROWS = 20
MODEST_ROWS = 150
"""Where there can be no pool, a store is the quickest way up to this size, even if its bases are unlike."""
_MANY_ROWS, _FREEDOM_A_ROW = 1000, 1.25
# Bases are alike if they differ in no more than this share of their columns, or in a few.
_MOST_DIFFERENT, _FEW_DIFFERENT = 0.1, 3
# Dual values are differences from the reference's, so a huge cost would leave its rounding in all of them.
WIDEST_COSTS = 1e6


def may_store(second: SecondStage, values: Matrix) -> bool:
    """Whether scenarios differ only in finite right-hand sides and T, and the stage suits a store."""
    if len(second.random_cost) or len(second.random_recourse) or not second.rows:
        return False
    costs = np.abs(second.scaled.program.cost[second.program.cost != 0])
    movable = np.less(*variable_bounds(second)).sum() - len(second.rows)
    return bool(
        np.isfinite(values).all()
        and movable * min(MAX_ACTIVE, len(second.rows)) <= MOST_NUMBERS
        and (not len(costs) or costs.max() <= WIDEST_COSTS * costs.min())
    )


def are_alike(second: SecondStage, bases: Statuses, blocks: list[Block], few_rows: int) -> bool:
    """Whether some bases are known, and near enough to each other in every block, to judge by a few."""
    known = np.flatnonzero(bases[:, 0] != UNKNOWN)
    is_basic = bases[known[:: 1 + max(len(known) - 1, 0) // SAMPLED]] == BASIC
    differs, can_move = is_basic[1:] > is_basic[:-1], np.less(*variable_bounds(second))

    def most_different(rows: int, variables: Indices) -> float:
        # With few degrees of freedom, bases must overlap. In a large model, pivoting each alone is too slow.
        has_few = can_move[variables].sum() - rows < _FREEDOM_A_ROW * rows or rows >= _MANY_ROWS
        return max(min(_MOST_DIFFERENT * rows, MAX_ACTIVE // 3) * has_few, _FEW_DIFFERENT)

    return len(known) > 0 and all(
        len(rows) <= few_rows
        or differs[:, variables].sum() <= len(differs) * most_different(len(rows), variables)
        for rows, _, variables in blocks
    )
