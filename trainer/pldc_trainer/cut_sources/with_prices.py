"""Cuts for a model whose costs vary."""

from dataclasses import replace

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.data.policy_data import Guard
from pldc.solve.master.cuts import Cuts
from pldc.solve.unbounded_prices import worst_corners
from pldc_trainer.cut_sources.contract import CutSource
from pldc_trainer.cut_sources.l_shaped import LShapedSource, solving_gap
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.true_costs import Verdicts
from pldc_trainer.fitting.anchoring import place_anchors
from pldc_trainer.parallel.solver import Solver

# An anchor that is the nearest for fewer points than this is solved at others too.
_LEAST_POINTS = 4


class SourceWithPrices:
    """A `CutSource` around the study's own, for prices in the box from `low` to `high`.

    With second-stage prices, it places anchor prices, and solves each point at the costs of its nearest. It
    also solves the corners at which the master would be the first to be unbounded.
    """

    def __init__(
        self, source: CutSource, solver: Solver, low: Vector, high: Vector, tolerance: float
    ) -> None:
        self._source, self._solver, self._tolerance = source, solver, tolerance
        self._low, self._high, self.resolution = low, high, source.resolution
        self._notes: list[str] = []

    def cuts_for(self, points: Matrix, pool: Cuts) -> Cuts:
        if pool.anchors is None:
            return self._bounded(self._solver, points[0], self._source.cuts_for(points, pool))
        anchors = pool.anchors
        if not (
            anchors and np.array_equal(anchors.box, (self._low[anchors.places], self._high[anchors.places]))
        ):
            anchors, self._notes = place_anchors(
                self._solver, pool, points, self._low, self._high, self._tolerance
            )
        spans = np.maximum(np.ptp(anchors.prices, axis=0), np.finfo(float).tiny)
        distances = np.linalg.norm((points[:, None, anchors.places] - anchors.prices) / spans, axis=2)
        pools = [replace(pool[pool.is_feasibility], anchors=anchors)]
        for k, prices in enumerate(anchors.prices):
            chosen = np.union1d(
                np.flatnonzero(distances.argmin(axis=1) == k), distances[:, k].argsort()[:_LEAST_POINTS]
            )
            solver = self._solver.at_prices(prices)
            cuts = LShapedSource(solver, self._tolerance).cuts_for(points[chosen], pool.holding_at(prices))
            pools.append(self._bounded(solver, points[chosen[0]], cuts).on_eta(k))
        return pools[0].joined(*pools[1:]).distinct()

    def sharpened(self, guard: Guard, points: Matrix) -> Cuts:
        return self._source.sharpened(guard, points)

    def judge(self, guard: Guard, points: Matrix, decisions: Matrix, eta_tolerance: float) -> Verdicts:
        return self._source.judge(guard, points, decisions, eta_tolerance)

    def reference(self, guard: Guard, points: Matrix) -> SdReference | None:
        return self._source.reference(guard, points)

    def notes(self) -> list[str]:
        return [*self._source.notes(), *self._notes]

    def _bounded(self, solver: Solver, b: Vector, cuts: Cuts) -> Cuts:
        """With cuts that keep the master bounded at the worst corners, and so at all prices between."""
        if solver.stages.second is None:
            return cuts
        corners = worst_corners(solver.stages, b, self._low, self._high)
        return solver.solve_all(corners, cuts, solving_gap(solver, self._tolerance), "Solving the corners")[1]
