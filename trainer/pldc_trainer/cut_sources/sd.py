"""Cuts at the incumbents of Stochastic Decomposition."""

import math
import zlib

import numpy as np

from pldc.arrays import Matrix
from pldc.errors import ModelError, SolverError
from pldc.model.distribution import Distribution
from pldc.model.stages import Stages
from pldc.policy.data.policy_data import Guard
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation import sd_reference
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.statistics import NULL_DIFFERENCE, SIGNIFICANCE, upper_limit
from pldc_trainer.evaluation.true_costs import Verdicts
from pldc_trainer.fitting.closing import visit_once
from pldc_trainer.parallel.solver import Solver, in_order
from pldc_trainer.sd.decomposition import SdRun, StochasticDecomposition, check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import SolverSettings

_RUNS_A_TASK = 16
# Of a round's points. One that is made exact takes some twenty passes, whose cuts serve its neighbours too.
_MOST_TESTED, _ENOUGH_TO_PASS, _MOST_MADE_EXACT = 200, 30, 100


class SdSource:
    """A `CutSource` that runs SD at each point, and judges by paired t-tests.

    SD's own cuts rest on each run's own observations, so none enters the pool. Its cuts come from passes over
    the solver's scenarios, the common sample, at SD's incumbents.
    """

    resolution: float | None = NULL_DIFFERENCE

    def __init__(
        self, solver: Solver, distribution: Distribution, settings: SolverSettings, seed: int
    ) -> None:
        check_suitable(solver.stages, distribution)
        self._solver, self._distribution, self._settings, self._seed = solver, distribution, settings, seed
        self.runs: dict[bytes, SdRun] = {}
        self._has_passed = False

    def cuts_for(self, points: Matrix, pool: Cuts) -> Cuts:
        passes = self._solver.passes(self.incumbents(points), points, "Making out-of-sample cuts")
        return pool.joined(*(found.cut for found in passes)).distinct()

    def sharpened(self, guard: Guard, points: Matrix) -> Cuts:
        """The test finds a steady difference however small, so a pool that is closed can still fail it.

        If it rejects clearly more often than its significance allows, the pool is made exact at some of the
        points. Once it has not, among enough of them, it is not tried again.
        """
        solver, points = self._solver, points[:_MOST_TESTED]
        if self._has_passed or not len(points) or not solver.budget.allows("refining"):
            return guard.cuts
        try:
            minimisers = sd_reference.master_decisions(solver, guard, points)
            accepted = int(self.judge(guard, points, minimisers, math.inf).optimal.sum())
        except (ModelError, SolverError):  # Refinement's points may not fail a study.
            return guard.cuts
        if upper_limit(accepted, len(points), 1 - SIGNIFICANCE, "clopper-pearson") >= 1 - SIGNIFICANCE:
            self._has_passed = len(points) >= _ENOUGH_TO_PASS
            return guard.cuts
        if not solver.budget.allows("refining"):
            return guard.cuts
        exact = points[:_MOST_MADE_EXACT]
        return visit_once(solver, guard.cuts, guard.cost, exact, NULL_DIFFERENCE, "Making the pool exact")[0]

    def judge(self, guard: Guard, points: Matrix, decisions: Matrix, eta_tolerance: float) -> Verdicts:
        return sd_reference.judge(self._solver, guard, points, decisions, self.incumbents, eta_tolerance)

    def reference(self, guard: Guard, points: Matrix) -> SdReference:
        return SdReference.of(self._solver, guard, points, self.incumbents(points))

    def notes(self) -> list[str]:
        cut_short = sum(not run.converged for run in self.runs.values())
        note = f"{cut_short:,} of {len(self.runs):,} SD runs ended at `sd_max_iterations`."
        return [note] if cut_short else []

    def incumbents(self, points: Matrix) -> Matrix:
        """SD's decision at each point. Each distinct point is solved once."""
        solver = self._solver
        new = np.unique(points[[b.tobytes() not in self.runs for b in points]], axis=0)
        lanes = solver.lanes(new, longest=_RUNS_A_TASK)
        shared = (solver.stages, self._distribution, self._settings, solver.recourse.tolerance, self._seed)
        runs = in_order(
            lanes, solver.run(_run_each, [(*shared, new[lane]) for lane in lanes], lanes, "Running SD")
        )
        solver.require_optima(new, [run.solution for run in runs])
        self.runs.update((b.tobytes(), run) for b, run in zip(new, runs, strict=True))
        return np.array([self.runs[b.tobytes()].solution.x for b in points])


def _run_each(
    stages: Stages,
    distribution: Distribution,
    settings: SolverSettings,
    tolerance: float,
    seed: int,
    points: Matrix,
) -> list[SdRun]:
    method = StochasticDecomposition(stages, distribution, settings, tolerance)
    return [method.solve(b, generator(seed, Stream.OBSERVATIONS, zlib.crc32(b.tobytes()))) for b in points]
