"""What both procedures work with, and the steps that they share."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.record import Round
from pldc.solve.master.cuts import Cuts
from pldc_trainer.cut_sources.contract import CutSource
from pldc_trainer.fitting.choice import chosen_fit
from pldc_trainer.fitting.closing import close_pool
from pldc_trainer.fitting.covering import cover_ranges
from pldc_trainer.fitting.feasibility import have_a_decision
from pldc_trainer.fitting.fitter import Fitter
from pldc_trainer.fitting.guarding import held_to_the_minimiser
from pldc_trainer.fitting.pruning import pruned
from pldc_trainer.fitting.ties import break_ties
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.ranges import Ranges
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.settings import Training


@dataclass(frozen=True, eq=False)
class Pool:
    """The pool of cuts, with the master's tie-broken costs and the points that the cuts were made for."""

    cuts: Cuts
    cost: Vector
    points: Matrix
    """The inputs that φ is fitted to."""
    required: int
    """How many of the first points must have a solution. Refinement's own are dropped if they have none."""
    covering: Matrix
    """Inputs from all over the ranges. The pool is closed over them too, but φ is not fitted to them."""
    checked: Mapping[bytes, Vector] = field(default_factory=dict)
    """By input, the decision at which a pass last found the cuts to be right."""
    closed: bool = False
    """Whether a whole sweep added no cut."""
    still_off: float = 0.0
    """The share of the last inputs from all over the ranges at which the cuts were found wanting."""


@dataclass(frozen=True, eq=False)
class Trained:
    """What a procedure returns: a policy that is yet to be validated, and how it came about."""

    policy: Ladder
    pool: Pool
    rounds: tuple[Round, ...] = ()
    stop_reason: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TrainingRun:
    """One run's solver, source of cuts and fitter, and the timed steps that procedures are made of."""

    solver: Solver
    source: CutSource
    fitter: Fitter
    ranges: Ranges
    settings: Training
    seed: int
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Add the time inside the block to `seconds[step]`."""
        start = time.perf_counter()
        yield
        self.seconds[step] = self.seconds.get(step, 0.0) + time.perf_counter() - start

    def consolidate(self, points: Matrix, cuts: Cuts) -> Pool:
        """Solve the points, break the master's ties, and keep the cuts that are active somewhere."""
        with self.timing("solve"):
            cuts = self.source.cuts_for(points, cuts)
        with self.timing("close"):
            rng = generator(self.seed, Stream.TIES)
            tolerance, exact = self.settings.optimality_tolerance, self.solver.recourse.is_small
            cost = break_ties(self.solver.stages.first, cuts, points, tolerance, exact, rng)
            # Where costs vary, a cut that is active at no point can be what keeps the master bounded.
            if not self.solver.stages.first.pricing:
                cuts = pruned(self.solver, cuts, cost, points)
            return Pool(cuts, cost, points, len(points), points[:0])

    def extend(self, pool: Pool, points: Matrix) -> Pool:
        """Solve more points, and add them and their cuts."""
        with self.timing("solve"):
            cuts = self.source.cuts_for(points, pool.cuts)
        points = np.vstack([pool.points, points])
        return replace(pool, cuts=cuts, points=points, required=len(points), closed=False)

    def close(self, pool: Pool) -> Pool:
        """Add cuts until they are right at the master's solution for every point, if the study asks."""
        if not self.settings.close:
            return pool
        points, unchecked = np.vstack([pool.points, pool.covering]), np.full(len(pool.cost), np.nan)
        checked = np.array([pool.checked.get(b.tobytes(), unchecked) for b in points])
        with self.timing("close"):
            tolerance = self.settings.allowed_shortfall
            closure = close_pool(self.solver, pool.cuts, pool.cost, points, checked, pool.required, tolerance)
        return replace(
            pool,
            cuts=closure.cuts,
            points=pool.points[closure.solved[: len(pool.points)]],
            covering=pool.covering[closure.solved[len(pool.points) :]],
            checked=_by_input(points, closure.checked),
            closed=closure.complete,
        )

    def refine(self, pool: Pool, points: Matrix, draft: Ladder) -> Pool:
        """Add fresh points to a draft's pool, with the cuts that closing and the method's judge ask for."""
        if not self.settings.close:
            return self.extend(pool, points)
        known, pool = len(pool.points), self.close(replace(pool, points=np.vstack([pool.points, points])))
        with self.timing("solve"):
            cuts = self.source.sharpened(replace(draft.data.guard, cuts=pool.cuts), pool.points[known:])
        return pool if len(cuts) == len(pool.cuts) else self.close(replace(pool, cuts=cuts, closed=False))

    def cover(self, pool: Pool) -> Pool:
        """Close the pool over the whole of the ranges, if the study refines. A plain LP needs no cuts."""
        settings = self.settings
        if not (settings.refine and settings.close) or self.solver.stages.second is None:
            return pool
        with self.timing("cover"):
            tolerance = settings.optimality_tolerance
            found = cover_ranges(self.solver, pool.cuts, pool.cost, self.ranges, tolerance, settings.refine)
        checked = {**pool.checked, **_by_input(found.points, found.checked)}
        return self.close(
            replace(pool, cuts=found.cuts, covering=found.points, checked=checked, still_off=found.still_off)
        )

    def draft(self, pool: Pool, labelled: Matrix | None = None) -> Ladder:
        """A quick fit to the pool's points and to `labelled`, which the master labels with no pass."""
        with self.timing("fit"):
            points = pool.points
            if labelled is not None:
                feasible = have_a_decision(self.solver.stages.first, pool.cuts, labelled)
                points = np.vstack([points, labelled[feasible]])
            return self.fitter.draft(pool.cuts, pool.cost, points)

    def final(self, pool: Pool, draft: Ladder) -> Ladder:
        """The fit to keep, to a draft's points.

        The LP's φ and the closed form are compared under the guard that will serve. Drafts have a looser one.
        """
        with self.timing("fit"):
            return chosen_fit(self.fitter, held_to_the_minimiser(draft) if len(pool.covering) else draft)


def _by_input(points: Matrix, decisions: Matrix) -> dict[bytes, Vector]:
    return {b.tobytes(): x for b, x in zip(points, decisions, strict=True)}
