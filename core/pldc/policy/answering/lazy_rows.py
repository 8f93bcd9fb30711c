"""The master of a policy with many long rows: a relaxation that gains a row once it has been seen to bind.

Such a policy's inputs need not follow each other, so each solve starts from a basis of its own cell.
"""

import numpy as np

from pldc.arrays import Mask, Vector
from pldc.policy.data.policy_data import Guard, PolicyData
from pldc.solve.master.relaxation import Relaxation
from pldc.solve.master.simplex.dual_simplex import Basis

# The rows that a relaxation may gain before it starts again from the likely ones.
_MOST_GAINED = 256
# At an input far from the ranges nearly every row can be violated, though few of them will bind.
_MOST_VIOLATED = 32
# The most numbers in all the inverses that are kept.
_MOST_KEPT = 4_000_000


class LazyRows:
    """One thread's relaxation of this guard's master.

    `bases` holds one for each cell so far, and all threads with the same guard may share it.
    """

    def __init__(self, data: PolicyData, guard: Guard, likely: Mask, bases: dict[int, Basis]) -> None:
        self._data, self._guard, self._likely, self._bases = data, guard, likely, bases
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
        """Take in the rows that bind at x, and the few that it violates most."""
        first, rows = self._data.guard.first, self._relaxation.rows
        activity = first.matrix @ np.concatenate([x, b])
        slack = np.minimum(activity - first.row_lower, first.row_upper - activity)
        slack /= first.tolerances(self._data.record.feasibility_tolerance).rows
        binding, worst = np.abs(slack) <= 1, np.argsort(slack)[:_MOST_VIOLATED]
        binding[worst] = slack[worst] <= 1
        if (binding & ~rows).any():
            kept = rows if rows.sum() - self._likely.sum() < _MOST_GAINED else self._likely
            self._relaxation, self._cell = self._on(kept | binding), None

    def _on(self, rows: Mask) -> Relaxation:
        guard = self._guard
        return Relaxation(guard.first, guard.cuts, guard.cost, rows)
