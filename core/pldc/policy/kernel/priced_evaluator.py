"""The compiled evaluator of a policy whose costs vary. Importing this compiles its kernel on first use."""

from dataclasses import replace
from typing import Any

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.data import PolicyData
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.kernel.repricing import COST_MOVES, pack_prices, reprice


class PricedEvaluator(Evaluator):
    """As `Evaluator`, with every cost at the prices in b.

    A cell's dual bound holds only at its own costs, so no stored piece can pass. The one that is stored is
    the best answer so far, until the master has answered.
    """

    def __init__(self, data: PolicyData) -> None:
        guard, cuts = data.guard, data.guard.cuts
        at_any_price = cuts if cuts.anchors is None else cuts[cuts.is_feasibility]
        super().__init__(replace(data, guard=replace(guard, cuts=at_any_price)))
        self.terms = slice(self._workspace_size, None)
        """Where a workspace has what `repricing` adds."""
        self._prices = pack_prices(guard, self._workspace_size)
        self._workspace_size += COST_MOVES + guard.first.size

    def decide(self, b: Any, mode: int) -> tuple[int, Vector]:
        workspace = super().decide(b, mode)[1]
        workspace[at.STATUS] = at.UNFINISHED
        if mode == at.GUARDED:
            workspace[at.VIOLATION] = at.UNMEASURED
        else:
            reprice(self._prices, workspace, True)
        return at.UNFINISHED, workspace

    def decide_all(self, inputs: Matrix, mode: int) -> Matrix:
        self._check_mode(mode)
        results = np.empty((len(inputs), self.inputs.stop))
        for row, b in zip(results, inputs, strict=True):
            row[:] = self.decide(b, mode)[1][: len(row)]
        return results

    def measure(self, x: Vector, b: Vector) -> Vector:
        workspace = super().measure(x, b)
        reprice(self._prices, workspace, True)
        return workspace

    def terms_at(self, b: Vector) -> Vector:
        """The terms for a checked b, but for each vertex's η."""
        workspace = np.empty(self._workspace_size)
        workspace[self.inputs] = b
        reprice(self._prices, workspace, False)
        return workspace[self.terms]
