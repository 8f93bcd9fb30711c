"""Cuts at the incumbents of Stochastic Decomposition."""

import zlib

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.distribution import Distribution
from pldc.model.stages import Stages
from pldc.policy.data.policy_data import Guard
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation import sd_reference
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.statistics import SIGNIFICANCE
from pldc_trainer.evaluation.true_costs import Verdicts
from pldc_trainer.parallel.solver import Solver, in_order
from pldc_trainer.sd.decomposition import SdRun, StochasticDecomposition, check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import SolverSettings

_RUNS_A_TASK = 16


class SdSource:
    """A `CutSource` that runs SD at each point, and judges by paired t-tests.

    SD's own cuts rest on each run's own observations, so none enters the pool. Its cuts come from passes over
    the solver's scenarios, the common sample, at SD's incumbents.
    """

    def __init__(
        self, solver: Solver, distribution: Distribution, settings: SolverSettings, seed: int
    ) -> None:
        check_suitable(solver.stages, distribution)
        self._solver, self._distribution, self._settings, self._seed = solver, distribution, settings, seed
        self.runs: dict[bytes, SdRun] = {}
        self._is_satisfied = False

    def cuts_for(self, points: Matrix, pool: Cuts) -> Cuts:
        passes = self._solver.passes(self.incumbents(points), points, "Making out-of-sample cuts")
        return pool.joined(*(found.cut for found in passes)).distinct()

    def missing_cuts(self, points: Matrix, pool: Cuts, cost: Vector) -> list[Cuts]:
        """The test finds a steady difference however small, so closing within a tolerance is not enough.

        Once it has rejected no more often than its significance allows by chance, it is not tried again.
        """
        if self._is_satisfied or not len(points):
            return []
        missing = sd_reference.rejecting_cuts(self._solver, pool, cost, points, self.incumbents)
        self._is_satisfied = len(missing) <= SIGNIFICANCE * len(points)
        return missing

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
