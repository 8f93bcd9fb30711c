"""What both procedures work with, and the steps that they share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.policy import Policy
from pldc.solve.master.cuts import Cuts
from pldc_trainer.fitting.closing import close_pool, pruned
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.fitting.ties import break_ties
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.procedures.teachers import Teacher
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import Training

# The share of the optimality tolerance by which the cuts may fall short at a training point.
CLOSING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Pool:
    """Cuts, the tie-broken costs, and the points that the cuts were made for."""

    cuts: Cuts
    cost: Vector
    points: Matrix
    checked: Matrix | None = None
    closed: bool = False


@dataclass(frozen=True, eq=False)
class Workshop:
    solver: Solver
    teacher: Teacher
    fitter: Fitter
    settings: Training
    seed: int
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[step] = self.seconds.get(step, 0.0) + time.perf_counter() - start

    def consolidate(self, points: Matrix, cuts: Cuts) -> Pool:
        """Solve the points, break the master's ties, and keep the cuts that are active somewhere."""
        with self.timing("solve"):
            cuts = self.teacher.teach(points, cuts)
        with self.timing("close"):
            rng = generator(self.seed, Stream.TIES)
            tolerance, exact = self.settings.optimality_tolerance, self.solver.recourse.is_small
            cost = break_ties(self.solver.stages.first, cuts, points, tolerance, exact, rng)
            return Pool(pruned(self.solver, cuts, cost, points), cost, points)

    def extend(self, pool: Pool, points: Matrix) -> Pool:
        """Solve more points, and add them and their cuts."""
        with self.timing("solve"):
            cuts = self.teacher.teach(points, pool.cuts)
        return replace(pool, cuts=cuts, points=np.vstack([pool.points, points]), closed=False)

    def close(self, pool: Pool) -> Pool:
        if not self.settings.close:
            return pool
        with self.timing("close"):
            tolerance = CLOSING_SHARE * self.settings.optimality_tolerance
            closure = close_pool(self.solver, pool.cuts, pool.cost, pool.points, tolerance, pool.checked)
        return replace(pool, cuts=closure.cuts, checked=closure.checked, closed=closure.complete)

    def draft(self, pool: Pool, labelled: Matrix | None = None) -> Policy:
        """`labelled` are further points, which the master labels with no pass."""
        with self.timing("fit"):
            points = pool.points if labelled is None else np.vstack([pool.points, labelled])
            return self.fitter.draft(pool.cuts, pool.cost, points)

    def final(self, draft: Policy) -> Policy:
        with self.timing("fit"):
            return self.fitter.final(draft)
