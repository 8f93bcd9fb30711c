"""Scores a policy against true optima: its default answers, its unproven ones, φ and the basis lookup."""

import dataclasses
import math
from collections import Counter
from dataclasses import dataclass
from typing import get_args

import numpy as np
from msgspec.structs import replace

from pldc.answer_fields import Source
from pldc.arrays import Matrix, Vector
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import RAW, UNPROVEN
from pldc.policy.data.record import Evaluation, Scores
from pldc.policy.data.stored_model import trusted_cuts
from pldc.policy.kernel.evaluator import Mode
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.true_costs import Costs, gaps, true_costs, true_optima
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.parallel.tour import tour


@dataclass(frozen=True, eq=False)
class Validation:
    """The scores on one set of inputs, with the gaps behind them."""

    evaluation: Evaluation
    raw_gaps: Vector
    served_gaps: Vector
    met_infeasible_scenario: bool


def validate(
    solver: Solver,
    policy: Ladder,
    points: Matrix,
    optima: Vector,
    reference: SdReference | None = None,
    *,
    prove: bool = True,
) -> Validation:
    """Score each way of answering by its true cost at each point, against `optima`."""
    data, unproven = policy.data, policy.answer_all(points, UNPROVEN)
    decisions = {"master": unproven.values}
    if data.has_pldc:
        decisions["pldc"] = policy.answer_all(points, RAW).values
    if data.has_cells:
        decisions["piece"] = policy.kernel.answer_all(points, Mode.LOOKUP).values
    sources = Counter[str](answer.source for answer in unproven)
    shares = {source: sources[source] / len(points) for source in get_args(Source) if source in decisions}
    ahead = None
    if prove:
        decisions["proven"], bounds = _proven(solver, policy, points)
        # Both are lower bounds, and a proof that stops just within its gap has the closer one.
        optima = np.maximum(optima, bounds)
        ahead = float(policy.kernel.answer_all(points, Mode.PROVEN, data.default_gap).proven_ahead.mean())
    found = true_costs(solver, data.guard.cuts, points, list(decisions.values()), "Finding the true costs")
    costs, tolerance = dict(zip(decisions, found, strict=True)), data.record.optimality_tolerance
    if not data.has_pool:
        on_bases = data.guard.first.sense * np.array([answer.estimated_objective for answer in unproven])
        costs = {
            way: dataclasses.replace(each, by_cuts=on_bases if way == "master" else each.true)
            for way, each in costs.items()
        }
    scores = {way: _scores(each, optima, tolerance, data.gap_floor, reference) for way, each in costs.items()}
    if prove:
        # Where there is no solution, a proof says so.
        feasible = costs["proven"].feasible[~np.isnan(optima)]
        scores["proven"] = replace(
            scores["proven"], feasible=float(feasible.mean()) if len(feasible) else 1.0
        )
    return Validation(
        Evaluation(
            len(points),
            scores.get("pldc"),
            scores["master"],
            scores.get("piece"),
            shares,
            scores.get("proven"),
            ahead,
        ),
        raw_gaps=gaps(costs["pldc"].true, optima, data.gap_floor) if data.has_pldc else np.empty(0),
        served_gaps=gaps(costs["master"].true, optima, data.gap_floor),
        met_infeasible_scenario=any(each.met_infeasible_scenario for each in found),
    )


def _proven(solver: Solver, policy: Ladder, points: Matrix) -> tuple[Matrix, Vector]:
    """The default answers' decisions, and their bounds in the minimising sense. No clock limits them."""
    decisions, bounds = np.empty((len(points), len(policy.outputs))), np.full(len(points), -np.inf)
    for done, row in enumerate(tour(points), 1):
        answer = policy.answer(points[row], policy.default_request, math.inf)
        decisions[row] = answer.values
        if answer.proof and answer.proof.bound is not None:
            bounds[row] = solver.stages.first.sense * answer.proof.bound
        solver.progress("Proving the answers", done, len(points))
    return decisions, bounds


def with_solutions(solver: Solver, policy: Ladder, points: Matrix, step: str) -> tuple[Matrix, Vector]:
    """The points that count in a score, and their true optima.

    One with no solution is left out, unless its unproven answer is ok. That answer counts as infeasible.
    """
    cuts, tolerance = trusted_cuts(policy.data, solver.stages), policy.record.optimality_tolerance
    optima, _ = true_optima(solver, points, cuts, tolerance, step, strict=False)
    counted = ~np.isnan(optima) | policy.answer_all(points, UNPROVEN).ok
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
