"""The sequential procedure (Algorithm 2).

Each round tries φ on a larger batch, appends the instances that it gets wrong, and refits. It stops when
the upper confidence limits on the infeasible and the suboptimal share are both low enough.
"""

import math
from typing import NamedTuple

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import RAW
from pldc.policy.data.record import Round
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation.statistics import upper_limit
from pldc_trainer.evaluation.true_costs import Verdicts
from pldc_trainer.procedures.training_run import Trained, TrainingRun
from pldc_trainer.study.sampling import Stream, Supply, generator
from pldc_trainer.study.settings import Sequential

_MAX_BATCH = 200_000


class Batches:
    """The rounds' inputs: drawn with replacement from a fixed population, or fresh if there is none."""

    def __init__(self, population: Matrix | None, fresh: Supply, seed: int) -> None:
        self.population, self._fresh, self._rng = population, fresh, generator(seed, Stream.BATCHES)

    def draw(self, size: int) -> tuple[Matrix, Indices]:
        """The distinct points, and how often each was drawn."""
        points = (
            self._fresh.take(size) if self.population is None else self._rng.choice(self.population, size)
        )
        return np.unique(points, axis=0, return_counts=True)


def train_sequential(
    run: TrainingRun, batches: Batches, start: Matrix, cuts: Cuts, plan: Sequential
) -> Trained:
    """Train on `start` and a first batch, and then go round until the plan says to stop."""
    pool = run.close(run.consolidate(np.vstack([start, batches.draw(plan.initial)[0]]), cuts))
    # The ranges come first, so that the rounds judge the pool that is served.
    pool = run.cover(pool)
    policy, judge = run.final(pool, run.draft(pool)), _Judge(run)
    rounds: list[Round] = []
    size = plan.initial
    for number in range(1, plan.max_rounds + 1):
        size = min(math.ceil(round(plan.growth * size, 9)), _MAX_BATCH)
        points, counts = batches.draw(size)
        feasible, optimal = judge.verdicts(policy, points)
        passed, good = int(counts @ feasible), int(counts @ optimal)
        infeasible = upper_limit(size - passed, size, plan.confidence, plan.interval)
        suboptimal = upper_limit(passed - good, passed, plan.confidence, plan.interval)
        are_low = infeasible <= plan.infeasible_limit and suboptimal <= plan.suboptimal_limit
        met = are_low and number >= plan.min_rounds
        known = {b.tobytes() for b in pool.points}
        # The last round learns nothing, so that its figures are those of the φ that is returned.
        learns = not met and number < plan.max_rounds and run.solver.budget.allows("the rounds")
        wrong = points[learns & ~optimal & [b.tobytes() not in known for b in points]]
        if len(wrong):
            pool = run.close(run.extend(pool, wrong))
            policy = run.final(pool, run.draft(pool))
        rounds.append(
            Round(
                number,
                batch=size,
                feasible=passed / size,
                optimal=good / max(passed, 1),
                infeasible_bound=infeasible,
                suboptimal_bound=suboptimal,
                appended=len(wrong),
                points=len(pool.points),
                cells=policy.record.cells,
                cuts=policy.record.cuts,
            )
        )
        run.solver.progress("Rounds", number, 0)
        if not learns:
            break
    limit = "the limit on rounds was reached at" if number == plan.max_rounds else "the budget was spent at"
    cause = "both confidence limits were met in" if met else limit
    figures = f"at most {infeasible:.2%} infeasible and {suboptimal:.2%} suboptimal"
    notes: tuple[str, ...] = ()
    if batches.population is not None:
        count = len(batches.population)
        notes = (f"The rounds' confidence limits speak only of the {count:,} inputs that they drew from.",)
    return Trained(policy, pool, tuple(rounds), f"{cause} round {number} ({figures})", notes)


class _Verdict(NamedTuple):
    decision: Vector
    feasible: bool
    optimal: bool


class _Judge:
    """The verdicts on φ's answers. An optimal one is judged again only when it has changed.

    An answer carries the cuts' η, so a good decision is still wrong if its cost on the cuts is off. Only
    closing mends that, so without it the decision alone is judged, as in the paper.
    """

    def __init__(self, run: TrainingRun) -> None:
        self._run = run
        self._eta_tolerance = run.settings.optimality_tolerance if run.settings.close else np.inf
        self._verdicts: dict[bytes, _Verdict] = {}

    def verdicts(self, policy: Ladder, points: Matrix) -> Verdicts:
        """Whether φ's answer at each point is feasible, and whether it is optimal too."""
        decisions = policy.answer_all(points, RAW).values
        stale = np.array([not self._stands(b, x) for b, x in zip(points, decisions, strict=True)])
        if stale.any():
            with self._run.timing("solve"):
                judged = self._run.source.judge(
                    policy.data.guard, points[stale], decisions[stale], self._eta_tolerance
                )
            for b, x, feasible, optimal in zip(points[stale], decisions[stale], *judged, strict=True):
                self._verdicts[b.tobytes()] = _Verdict(x, feasible, optimal)
        found = [self._verdicts[b.tobytes()] for b in points]
        return Verdicts(
            np.array([each.feasible for each in found]), np.array([each.optimal for each in found])
        )

    def _stands(self, b: Vector, x: Vector) -> bool:
        known = self._verdicts.get(b.tobytes())
        same = 1e-8 * np.minimum(self._run.solver.stages.first.units.columns, 1)
        return known is not None and known.optimal and bool((np.abs(known.decision - x) <= same).all())
