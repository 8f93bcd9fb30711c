"""The master of a policy with many long rows: a relaxation that gains a row once it has been seen to bind.

Such a policy's inputs need not follow each other, so each solve starts from a basis of its own cell.
"""

import numpy as np

from pldc.arrays import Mask, Vector
from pldc.policy.data import PolicyData
from pldc.solve.master.relaxation import Relaxation
from pldc.solve.master.simplex.dual_simplex import Basis

# A relaxation that has gained so many rows starts again from the likely ones.
_MOST_GAINED = 256
# The inverses that are kept have at most so many numbers in all.
_MOST_KEPT = 4_000_000


class LazyRows:
    """One thread's relaxation. `bases` holds one for each cell so far, and all threads may share it."""

    def __init__(self, data: PolicyData, likely: Mask, bases: dict[int, Basis]) -> None:
        self._data, self._likely, self._bases = data, likely, bases
        self._relaxation = self._on(likely)
        self._cell: int | None = None

    def warm(self) -> None:
        """Find each cell's basis at its anchor."""
        for cell, b in enumerate(self._data.pldc.anchor_b):
            if cell not in self._bases:
                self.near(cell).solve(b)

    def near(self, cell: int) -> Relaxation:
        """The relaxation, ready for an input at which this cell has the highest dual bound."""
        relaxation, last = self._relaxation, self._cell
        if cell == last:
            return relaxation
        if last is not None and last not in self._bases:
            basis = relaxation.basis()
            if basis.inverse.size * self._data.record.cells <= _MOST_KEPT:
                self._bases[last] = basis
        if cell in self._bases:
            relaxation.start_from(self._bases[cell])
        self._cell = cell
        return relaxation

    def learn(self, x: Vector, b: Vector) -> None:
        """Take in the rows that bind at an optimum of the whole master."""
        first, rows = self._data.guard.first, self._relaxation.rows
        activity = first.matrix @ np.concatenate([x, b])
        slack = np.minimum(activity - first.row_lower, first.row_upper - activity)
        binding = slack <= first.tolerances(self._data.record.feasibility_tolerance).rows
        if (binding & ~rows).any():
            kept = rows if rows.sum() - self._likely.sum() < _MOST_GAINED else self._likely
            self._relaxation, self._cell = self._on(kept | binding), None

    def _on(self, rows: Mask) -> Relaxation:
        guard = self._data.guard
        return Relaxation(guard.first, guard.cuts, guard.cost, rows)
