"""Scores a policy against true optima: φ alone, the basis lookup, and what the guard serves."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from pldc.arrays import Matrix, Vector
from pldc.policy.policy import Policy, data_of, ladder_of
from pldc.policy.reading import SOURCES
from pldc.policy.record import Evaluation, Scores
from pldc.policy.stored_model import trusted_cuts
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.true_costs import Costs, gaps, true_costs, true_optima
from pldc_trainer.parallel.solver import Solver


@dataclass(frozen=True, eq=False)
class Validation:
    """The scores on one set of inputs, with the gaps behind them."""

    evaluation: Evaluation
    raw_gaps: Vector
    served_gaps: Vector
    met_infeasible_scenario: bool


def validate(
    solver: Solver, policy: Policy, points: Matrix, optima: Vector, reference: SdReference | None = None
) -> Validation:
    """Price the ways of answering at each point by passes, and score them against `optima`."""
    served = policy.prescribe_batch(points)
    raw = [policy.prescribe_batch(points, repair=False).values] if data_of(policy).has_pldc else []
    looked_up = [] if data_of(policy).has_prices else [ladder_of(policy).look_up(points).values]
    decisions = [served.values, *raw, *looked_up]
    costs = true_costs(solver, data_of(policy).guard.cuts, points, decisions, "Pricing the answers")
    floor = data_of(policy).gap_floor
    scores = [_scores(found, optima, policy.record.optimality_tolerance, floor, reference) for found in costs]
    sources = Counter(answer.source for answer in served)
    possible = {"pldc": raw, "piece": looked_up, "master": True}
    shares: dict[str, float] = {
        source: sources[source] / len(points) for source in SOURCES.values() if possible[source]
    }
    return Validation(
        Evaluation(
            len(points),
            pldc=scores[1] if raw else None,
            served=scores[0],
            lookup=scores[-1] if looked_up else None,
            sources=shares,
        ),
        raw_gaps=gaps(costs[1].true, optima, floor) if raw else np.empty(0),
        served_gaps=gaps(costs[0].true, optima, floor),
        met_infeasible_scenario=any(found.met_infeasible_scenario for found in costs),
    )


def with_solutions(solver: Solver, policy: Policy, points: Matrix, step: str) -> tuple[Matrix, Vector]:
    """The points that count in a score, and their true optima.

    One with no solution is left out, unless the policy answers it as ok. That answer counts as infeasible.
    """
    cuts, tolerance = trusted_cuts(data_of(policy), solver.stages), policy.record.optimality_tolerance
    optima, _ = true_optima(solver, points, cuts, tolerance, step, strict=False)
    counted = ~np.isnan(optima) | policy.prescribe_batch(points).ok
    return points[counted], optima[counted]


def _scores(
    costs: Costs, optima: Vector, tolerance: float, floor: float, reference: SdReference | None
) -> Scores:
    true, by_cuts = (gaps(values, optima, floor)[costs.feasible] for values in (costs.true, costs.by_cuts))
    count = max(len(true), 1)
    scores = Scores(
        feasible=len(true) / len(optima),
        optimal=int((true <= tolerance).sum()) / count,
        max_violation=float(costs.violation.max()),
        max_gap=float(true.max(initial=0)),
        optimal_by_cuts=int((by_cuts <= tolerance).sum()) / count,
        max_gap_by_cuts=float(by_cuts.max(initial=0)),
    )
    if reference is None:
        return scores
    tests = reference.tests(costs)
    return replace(
        scores,
        accepted=sum(not master.differs for master, _ in tests) / count,
        not_worse=sum(not incumbent.is_worse for _, incumbent in tests) / count,
        max_mean_difference=max((master.relative_difference for master, _ in tests), default=0.0),
    )
