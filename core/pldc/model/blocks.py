"""The blocks of a second stage: its parts that share no row, each of which is an LP of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components

from pldc.arrays import Indices
from pldc.model.linear_program import LinearProgram
from pldc.model.second_stage import RandomEntries, SecondStage

# Past this many parts, several make one block.
_MOST_BLOCKS = 128


class Block(NamedTuple):
    """Some rows of a second stage whose W is fixed, and the columns that they hold."""

    rows: Indices
    columns: Indices
    variables: Indices
    """The columns and then the rows, counted as in a basis of the whole stage."""

    def of(self, second: SecondStage) -> SecondStage:
        """This part of a stage that is in the solver's units. It reads the same scenarios."""
        (rows, columns, _), program = self, second.program
        if len(rows) == len(second.rows):
            return second

        def own(entries: RandomEntries) -> RandomEntries:
            kept = np.isin(entries.rows, rows)
            return RandomEntries(
                entries.source[kept], np.searchsorted(rows, entries.rows[kept]), entries.columns[kept]
            )

        is_own = np.isin(second.random_rhs.rows, rows)
        ends = (
            program.row_lower[rows],
            program.row_upper[rows],
            program.lower[columns],
            program.upper[columns],
        )
        return replace(
            second,
            columns=tuple(second.columns[j] for j in columns),
            rows=tuple(second.rows[i] for i in rows),
            program=LinearProgram(program.cost[columns], csr_array(program.matrix[rows][:, columns]), *ends),
            technology=csr_array(second.technology[rows]),
            random_rhs=own(second.random_rhs),
            below=second.below[is_own],
            above=second.above[is_own],
            random_technology=own(second.random_technology),
            pricing=second.pricing and replace(second.pricing, weights=second.pricing.weights[columns]),
        )


def blocks_of(second: SecondStage) -> list[Block]:
    """The blocks, in the order of their first rows. A column that is in no row joins the first."""
    matrix = second.program.matrix.copy()
    matrix.eliminate_zeros()
    height, width = matrix.shape
    labels = connected_components(block_array([[None, matrix], [matrix.T.tocsr(), None]]), directed=False)[1]
    parts = labels[:height].max(initial=0) + 1
    labels = np.where(labels < parts, labels * min(parts, _MOST_BLOCKS) // parts, 0)
    found = [
        (np.flatnonzero(labels[:height] == k), np.flatnonzero(labels[height:] == k))
        for k in range(labels.max() + 1)
    ]
    return [Block(rows, columns, np.append(columns, width + rows)) for rows, columns in found]
