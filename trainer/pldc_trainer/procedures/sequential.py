"""The sequential procedure (Algorithm 2).

Each round tries φ on a larger batch, appends the instances that it gets wrong, and refits. It stops when
the upper confidence limits on the infeasible and the suboptimal share are both low enough.
"""

import math
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Mask, Matrix
from pldc.policy.policy import Policy, data_of
from pldc.policy.record import Round
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation import sd_reference
from pldc_trainer.evaluation.statistics import upper_limit
from pldc_trainer.evaluation.true_costs import gaps, true_costs, true_optima
from pldc_trainer.procedures.teachers import SdTeacher
from pldc_trainer.procedures.workshop import Pool, Workshop
from pldc_trainer.study.sampling import Stream, Supply, generator
from pldc_trainer.study.settings import Sequential

MAX_BATCH = 200_000


@dataclass(frozen=True, eq=False)
class SequentialRun:
    policy: Policy
    pool: Pool
    rounds: tuple[Round, ...]
    stop_reason: str


class Batches:
    """Draws with replacement from a pool of inputs, or else fresh ones."""

    def __init__(self, pool: Matrix | None, fresh: Supply, seed: int) -> None:
        self._pool, self._fresh, self._rng = pool, fresh, generator(seed, Stream.BATCHES)

    def draw(self, size: int) -> tuple[Matrix, Indices]:
        """The distinct points, and how often each was drawn."""
        points = self._fresh.take(size) if self._pool is None else self._rng.choice(self._pool, size)
        return np.unique(points, axis=0, return_counts=True)


def train_sequential(
    shop: Workshop, batches: Batches, start: Matrix, cuts: Cuts, plan: Sequential
) -> SequentialRun:
    pool = shop.close(shop.consolidate(np.vstack([start, batches.draw(plan.initial)[0]]), cuts))
    policy, judge = _fitted(shop, pool), _Judge(shop, pool.cuts)
    rounds: list[Round] = []
    size = plan.initial
    for number in range(1, plan.max_rounds + 1):
        size = min(math.ceil(round(plan.growth * size, 9)), MAX_BATCH)
        points, counts = batches.draw(size)
        feasible, optimal = judge.verdicts(policy, points)
        passed, good = int(counts @ feasible), int(counts @ optimal)
        limits = (
            upper_limit(size - passed, size, plan.confidence, plan.interval),
            upper_limit(passed - good, passed, plan.confidence, plan.interval),
        )
        met = (
            limits[0] <= plan.infeasible_limit
            and limits[1] <= plan.suboptimal_limit
            and number >= plan.min_rounds
        )
        known = {b.tobytes() for b in pool.points}
        # The last round learns nothing, so that its figures are those of the φ that is returned.
        learns = not met and number < plan.max_rounds
        wrong = points[learns & ~optimal & [b.tobytes() not in known for b in points]]
        if len(wrong):
            pool = shop.close(shop.extend(pool, wrong))
            policy = _fitted(shop, pool)
        sizes = len(wrong), len(pool.points), policy.record.cells, policy.record.cuts
        rounds.append(Round(number, size, passed / size, good / max(passed, 1), *limits, *sizes))
        shop.solver.progress("Rounds", number, plan.max_rounds)
        if met:
            break
    cause = "both confidence limits were met in" if met else "the limit on rounds was reached at"
    figures = f"at most {limits[0]:.2%} infeasible and {limits[1]:.2%} suboptimal"
    return SequentialRun(policy, pool, tuple(rounds), f"{cause} round {number} ({figures})")


def _fitted(shop: Workshop, pool: Pool) -> Policy:
    """The rounds must judge the φ that is returned, so "best" keeps to the closed form."""
    draft = shop.draft(pool)
    return draft if shop.settings.fit == "best" else shop.final(draft)


class _Judge:
    """Solves each distinct point once, and prices φ's answer there again only when it has changed.

    An answer carries the cuts' η, so a good decision is still wrong if its cost on the cuts is off. Only
    closing mends that, so without it the decision alone is judged, as in the paper.
    """

    def __init__(self, shop: Workshop, cuts: Cuts) -> None:
        self._shop, self._cuts = shop, cuts
        self._optima: dict[bytes, float] = {}
        self._verdicts: dict[bytes, tuple[Matrix, bool, bool]] = {}

    def verdicts(self, policy: Policy, points: Matrix) -> tuple[Mask, Mask]:
        """Whether φ's answer at each point is feasible, and whether it is optimal too."""
        decisions = policy.prescribe_batch(points, repair=False).values
        stale = np.array([not self._stands(b, x) for b, x in zip(points, decisions, strict=True)])
        if stale.any():
            with self._shop.timing("solve"):
                judged = self._judged(policy, points[stale], decisions[stale])
            for b, x, feasible, optimal in zip(points[stale], decisions[stale], *judged, strict=True):
                self._verdicts[b.tobytes()] = x, feasible, optimal
        found = np.array([self._verdicts[b.tobytes()][1:] for b in points])
        return found[:, 0], found[:, 1]

    def _stands(self, b: Matrix, x: Matrix) -> bool:
        known = self._verdicts.get(b.tobytes())
        return known is not None and known[2] and np.abs(known[0] - x).max(initial=0) <= 1e-8

    def _judged(self, policy: Policy, points: Matrix, decisions: Matrix) -> tuple[Mask, Mask]:
        solver, teacher, settings = self._shop.solver, self._shop.teacher, self._shop.settings
        tolerance = settings.optimality_tolerance
        for_eta = tolerance if settings.close else np.inf
        if isinstance(teacher, SdTeacher):
            return sd_reference.judge(
                solver, data_of(policy).guard, points, decisions, teacher.incumbents, for_eta
            )
        [costs] = true_costs(solver, data_of(policy).guard.cuts, points, [decisions], "Pricing the batch")
        new = points[[b.tobytes() not in self._optima for b in points]]
        optima, self._cuts = true_optima(solver, new, self._cuts, tolerance, "Solving the batch")
        self._optima.update((b.tobytes(), optimum) for b, optimum in zip(new, optima, strict=True))
        best = np.array([self._optima[b.tobytes()] for b in points])
        return costs.feasible, (gaps(costs.true, best) <= tolerance) & (gaps(costs.by_cuts, best) <= for_eta)
