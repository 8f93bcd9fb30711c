"""The static procedure (Algorithm 1), and its rounds of refinement."""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Matrix
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import UNPROVEN
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation.true_costs import gaps, true_costs
from pldc_trainer.fitting.guarding import where_pldc_passes, with_guard_tolerance
from pldc_trainer.procedures.closed_loop import ClosedLoop
from pldc_trainer.procedures.training_run import Pool, Trained, TrainingRun
from pldc_trainer.study.sampling import Supply

# Each round checks a training set's worth of fresh points by passes, and many more by the guard alone,
# which costs microseconds. Of those that φ gets wrong it keeps no more than twice a training set.
_PROBES = 10_000
# A history's rows get passes in batches, until a batch needs at most `_FEW_CUTS` cuts for each row. Nearly
# every proof then takes one pass, and more rows would only add cuts and cells that each answer has to read.
_ROWS_A_BATCH, _FEW_CUTS = 1000, 0.02
_JUDGED = 400
# An earlier pool must serve this many more of the judged inputs optimally. Fewer could well be chance.
_CLEARLY_MORE = 3
_CHECKS_OF_CELLS = 4


@dataclass(frozen=True, eq=False)
class Candidate:
    """A round's pool and fit, with the points that the master alone labelled for it."""

    pool: Pool
    probes: Matrix
    policy: Ladder
    settled: bool = False
    """Whether its round added no cut."""


def train_static(run: TrainingRun, points: Matrix, cuts: Cuts, fresh: Supply, size: int) -> Trained:
    """Each round of refinement takes `size` fresh points, or its share of those that were held back."""
    pool = run.cover(run.close(run.consolidate(points, cuts)))
    rounds = run.settings.refine if len(run.fitter.trial_inputs) else 0
    candidates = [Candidate(pool, points[:0], run.draft(pool))]
    for left in range(rounds, 0, -1):
        if fresh.remaining != 0 and run.solver.budget.allows("refining"):
            if isinstance(fresh, ClosedLoop):
                with run.timing("loop"):
                    fresh.run_by(candidates[-1].policy)
            candidates.append(_refined(run, candidates[-1], fresh, size, left))
    best = _with_every_cell_checked(run, _best(run, candidates)) if rounds else candidates[0]
    return Trained(run.final(best.pool, best.policy), best.pool)


def _refined(run: TrainingRun, last: Candidate, fresh: Supply, size: int, rounds_left: int) -> Candidate:
    """Add cuts where fresh points show the pool to be off, and add the points that φ gets wrong."""
    if fresh.remaining is not None:
        pool, probes = _learned_from(run, last, fresh.take(-(-fresh.remaining // rounds_left)))
    elif last.settled and not run.solver.recourse.is_small:
        # A whole round of passes found nothing, and more of them would be most of the training time.
        pool, probes = last.pool, np.vstack([fresh.take(size), fresh.take(_PROBES)])
    else:
        pool, probes = run.refine(last.pool, fresh.take(size), last.policy), fresh.take(_PROBES)
    # A wide policy that had no room for all of its points has none for more.
    is_full = len(last.policy.data.evidence.training_inputs) < len(last.pool.points)
    missed = probes[:0]
    if last.policy.data.has_pldc and not is_full:
        resolution = run.source.resolution
        judged = with_guard_tolerance(last.policy, resolution) if resolution else last.policy
        missed = probes[~where_pldc_passes(judged, probes)]
    wrong = np.vstack([last.probes, missed[: 2 * size]])
    settled = len(pool.cuts) == len(last.pool.cuts)
    return Candidate(pool, wrong, run.draft(pool, wrong), settled)


def _learned_from(run: TrainingRun, last: Candidate, rows: Matrix) -> tuple[Pool, Matrix]:
    """Take a history's rows for as long as they teach the pool something. Returns the rest too."""
    pool = last.pool
    while len(rows) and run.solver.budget.allows("refining"):
        known = len(pool.cuts)
        pool, rows = run.refine(pool, rows[:_ROWS_A_BATCH], last.policy), rows[_ROWS_A_BATCH:]
        if len(pool.cuts) - known <= _FEW_CUTS * _ROWS_A_BATCH:
            break
    return pool, rows


def _with_every_cell_checked(run: TrainingRun, candidate: Candidate) -> Candidate:
    """Probes find small cells that no pass has visited, and those are where the pool is most often off."""
    for _ in range(_CHECKS_OF_CELLS if run.settings.close else 0):
        if not run.solver.budget.allows("refining"):
            break
        pool, policy = candidate.pool, candidate.policy
        unchecked = np.delete(
            policy.data.pldc.anchor_b, policy.data.evidence.training_cells[: len(pool.points)], axis=0
        )
        pool = run.refine(pool, unchecked, policy) if len(unchecked) else pool
        if len(pool.cuts) == len(candidate.pool.cuts):
            break
        candidate = Candidate(pool, candidate.probes, run.draft(pool, candidate.probes))
    return candidate


def _best(run: TrainingRun, candidates: list[Candidate]) -> Candidate:
    """A round can make things worse. What is served chooses the pool, and φ chooses among its fits."""
    solver, trial = run.solver, run.fitter.trial_inputs
    inputs = trial[: _JUDGED if solver.recourse.is_small else _JUDGED // 4]
    # Rounds only add cuts, so those with as many cuts have the same pool and serve alike.
    policies = {len(candidate.pool.cuts): candidate.policy for candidate in candidates}
    served = dict.fromkeys(policies, 0)
    if len(policies) > 1:
        with run.timing("refine"):
            decisions = [policy.answer_all(inputs, UNPROVEN).values for policy in policies.values()]
            costs = true_costs(solver, candidates[-1].pool.cuts, inputs, decisions, "Comparing the rounds")
        # The last pool's optimum is the best lower bound at hand.
        floor = candidates[-1].policy.data.gap_floor
        for size, found in zip(policies, costs, strict=True):
            served[size] = int(
                (gaps(found.true, costs[-1].by_cuts, floor) <= run.settings.optimality_tolerance).sum()
            )

    chosen = max(served, key=lambda size: served[size] + (_CLEARLY_MORE - 0.5) * (size == max(served)))
    fits = [candidate for candidate in reversed(candidates) if len(candidate.pool.cuts) == chosen]
    return max(fits, key=lambda candidate: int(where_pldc_passes(candidate.policy, trial).sum()))
