"""The solvers as the procedures see them: something that turns right-hand sides into valid cuts."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from pldc.arrays import Matrix
from pldc.model.distribution import Distribution
from pldc.model.stages import Stages
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.solution import Solution, require_optimal
from pldc_trainer.parallel.solver import Solver, in_order
from pldc_trainer.sd.decomposition import SdRun, StochasticDecomposition
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import SolverSettings

_RUNS_A_TASK = 16


@dataclass(frozen=True, eq=False)
class LShapedTeacher:
    solver: Solver
    tolerance: float

    def teach(self, points: Matrix, cuts: Cuts) -> Cuts:
        """The pool, with the cuts that are active at these points' optima."""
        # Where passes are cheap the solves are all but exact. Elsewhere more cuts would only split cells.
        gap = self.tolerance / (1000 if self.solver.recourse.is_small else 10)
        solutions, cuts = self.solver.solve_all(points, cuts, gap, "Solving")
        _require_optima(self.solver.stages, points, solutions)
        return cuts


@dataclass(frozen=True, eq=False)
class SdTeacher:
    """SD's own cuts rest on each run's own observations, so only cuts on the common sample are pooled."""

    solver: Solver
    distribution: Distribution
    settings: SolverSettings
    seed: int
    runs: dict[bytes, SdRun] = field(default_factory=dict)

    def teach(self, points: Matrix, cuts: Cuts) -> Cuts:
        passes = self.solver.passes(self.incumbents(points), points, "Making out-of-sample cuts")
        return cuts.joined(*(found.cut for found in passes)).distinct()

    def incumbents(self, points: Matrix) -> Matrix:
        """Each distinct point is solved once."""
        solver = self.solver
        new = np.unique(points[[b.tobytes() not in self.runs for b in points]], axis=0)
        lanes = solver.lanes(new, longest=_RUNS_A_TASK)
        shared = (solver.stages, self.distribution, self.settings, solver.recourse.tolerance, self.seed)
        runs = in_order(
            lanes, solver.run(_run_each, [(*shared, new[lane]) for lane in lanes], lanes, "Running SD")
        )
        _require_optima(solver.stages, new, [run.solution for run in runs])
        self.runs.update((b.tobytes(), run) for b, run in zip(new, runs, strict=True))
        return np.array([self.runs[b.tobytes()].solution.x for b in points])


Teacher = LShapedTeacher | SdTeacher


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


def _require_optima(stages: Stages, points: Matrix, solutions: list[Solution]) -> None:
    for b, solution in zip(points, solutions, strict=True):
        if solution.status is not Status.OPTIMAL:
            require_optimal(solution.status, stages.describe(b))
