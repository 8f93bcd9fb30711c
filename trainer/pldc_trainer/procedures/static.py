"""The static procedure (Algorithm 1), and its rounds of refinement."""

from dataclasses import dataclass, replace

import numpy as np

from pldc.arrays import Matrix
from pldc.master.cuts import Cuts
from pldc.policy.policy import Policy
from pldc_trainer.evaluation.true_costs import true_optima
from pldc_trainer.evaluation.validation import validate
from pldc_trainer.procedures.workshop import Pool, Workshop
from pldc_trainer.sampling import Supply

# Each round checks a training set's worth of fresh points by passes, and this many times more by the guard.
_PROBES = 4
_JUDGED = 400


@dataclass(frozen=True, eq=False)
class Candidate:
    pool: Pool
    probes: Matrix
    policy: Policy


def train_static(shop: Workshop, points: Matrix, cuts: Cuts, fresh: Supply, size: int) -> tuple[Policy, Pool]:
    """Each round of refinement takes `size` fresh points, or its share of those that were held back."""
    pool = shop.close(shop.consolidate(points, cuts))
    rounds = shop.settings.refine if len(shop.fitter.trial_inputs) else 0
    candidates = [Candidate(pool, points[:0], shop.fit(pool, thorough=rounds == 0))]
    for left in range(rounds, 0, -1):
        if fresh.remaining != 0:
            candidates.append(_refined(shop, candidates[-1], fresh, size, left))
    if rounds == 0:
        return candidates[0].policy, pool
    best = _best(shop, candidates)
    has_rival = shop.settings.fit == "best" and shop.settings.follows_bases
    return shop.fit(best.pool, best.probes) if has_rival else best.policy, best.pool


def _refined(shop: Workshop, last: Candidate, fresh: Supply, size: int, rounds_left: int) -> Candidate:
    """Add cuts where fresh points show the pool to be off, and add the points that φ gets wrong."""
    points = fresh.take(size if fresh.remaining is None else -(-fresh.remaining // rounds_left))
    if shop.settings.close:
        pool = shop.close(replace(last.pool, points=np.vstack([last.pool.points, points])))
    else:
        pool = shop.extend(last.pool, points)
    probes = fresh.take(_PROBES * size if fresh.remaining is None else 0)
    wrong = np.vstack([last.probes, probes[~last.policy.prescribe_batch(probes, repair=False).ok]])
    return Candidate(pool, wrong, shop.fit(pool, wrong, thorough=False))


def _best(shop: Workshop, candidates: list[Candidate]) -> Candidate:
    """A round can make things worse. What is served counts first, then φ; a tie goes to the later round."""
    solver, tolerance = shop.solver, shop.settings.optimality_tolerance
    inputs = shop.fitter.trial_inputs[: _JUDGED if solver.recourse.is_small else _JUDGED // 4]
    with shop.timing("refine"):
        optima, _ = true_optima(solver, inputs, candidates[-1].pool.cuts, tolerance, "Comparing the rounds")

        def merit(candidate: Candidate) -> tuple[int, int]:
            served = validate(solver, candidate.policy, inputs, optima).served_gaps
            raw = candidate.policy.prescribe_batch(shop.fitter.trial_inputs, repair=False)
            return int((served <= tolerance).sum()), int(raw.ok.sum())

        return max(reversed(candidates), key=merit)
