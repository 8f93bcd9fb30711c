"""Cuts from the L-Shaped method, or Benders decomposition."""

import numpy as np

from pldc.arrays import Matrix
from pldc.policy.data.policy_data import Guard
from pldc.solve.gaps import floor_among
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation.true_costs import Verdicts, gaps, true_costs, true_optima
from pldc_trainer.parallel.solver import Solver


def solving_gap(solver: Solver, tolerance: float) -> float:
    """Where passes are cheap the solves are all but exact. Elsewhere more cuts would only split cells."""
    return tolerance / (1000 if solver.recourse.is_small else 10)


class LShapedSource:
    """A `CutSource` that solves each point on all of the solver's scenarios, and judges by true gaps."""

    resolution: float | None = None

    def __init__(self, solver: Solver, tolerance: float) -> None:
        self._solver, self._tolerance = solver, tolerance
        # Judging solves each distinct point once, over a pool of its own that stays out of the policy.
        self._optima: dict[bytes, float] = {}
        self._judging_pool: Cuts | None = None

    def cuts_for(self, points: Matrix, pool: Cuts) -> Cuts:
        gap = solving_gap(self._solver, self._tolerance)
        solutions, pool = self._solver.solve_some(points, pool, gap, "Solving")
        self._solver.require_optima(points[list(solutions)], list(solutions.values()))
        return pool

    def sharpened(self, guard: Guard, points: Matrix) -> Cuts:
        return guard.cuts

    def judge(self, guard: Guard, points: Matrix, decisions: Matrix, eta_tolerance: float) -> Verdicts:
        solver, tolerance = self._solver, self._tolerance
        [costs] = true_costs(solver, guard.cuts, points, [decisions], "Evaluating the batch")
        new = points[[b.tobytes() not in self._optima for b in points]]
        pool = guard.cuts if self._judging_pool is None else self._judging_pool
        optima, self._judging_pool = true_optima(solver, new, pool, tolerance, "Solving the batch")
        self._optima.update((b.tobytes(), optimum) for b, optimum in zip(new, optima, strict=True))
        best = np.array([self._optima[b.tobytes()] for b in points])
        floor = floor_among(best, guard.first.units)
        optimal = (gaps(costs.true, best, floor) <= tolerance) & (
            gaps(costs.by_cuts, best, floor) <= eta_tolerance
        )
        return Verdicts(costs.feasible, optimal)

    def reference(self, guard: Guard, points: Matrix) -> None:
        return None

    def notes(self) -> list[str]:
        return []
