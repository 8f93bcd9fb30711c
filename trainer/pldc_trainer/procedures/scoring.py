"""Scores a run's policy: at given inputs, in closed loop, and across the ranges."""

from dataclasses import replace

import numpy as np

from pldc.arrays import Matrix
from pldc.errors import ModelError, SolverError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.record import Evaluation
from pldc_trainer.evaluation.true_costs import true_optima
from pldc_trainer.evaluation.validation import Validation, validate, with_solutions
from pldc_trainer.procedures.closed_loop import ClosedLoop
from pldc_trainer.procedures.training_run import TrainingRun
from pldc_trainer.study.sampling import Box, Inputs, Stream, generator

_MOST_ACROSS_RANGES = 200
_ROUGHLY = 5


def scored(
    run: TrainingRun, policy: Ladder, points: Matrix, step: str, *, roughly: bool = False
) -> Validation:
    """The scores at the points. Cuts that are found on the way to the true optima stay out of the policy.

    `roughly` saves solves: the optima are bounded less closely, and no answer is proven.
    """
    solver, guard = run.solver, policy.data.guard
    tolerance = (_ROUGHLY if roughly else 1) * run.settings.optimality_tolerance
    optima, _ = true_optima(solver, points, guard.cuts, tolerance, step)
    return validate(solver, policy, points, optima, run.source.reference(guard, points), prove=not roughly)


def validated_in_closed_loop(
    run: TrainingRun, policy: Ladder, loop: ClosedLoop, sampled: Inputs
) -> tuple[Inputs, Validation]:
    """The inputs, with the validation rows as the policy itself reaches them, and its scores there."""
    loop.run_by(policy)
    reached = loop.validation
    points, optima = with_solutions(run.solver, policy, reached, "Validating")
    counted = {b.tobytes() for b in points}
    notes = loop.left_out(reached, np.array([b.tobytes() in counted for b in reached]), "validation")
    reference = run.source.reference(policy.data.guard, points)
    validation = validate(run.solver, policy, points, optima, reference)
    return replace(sampled, validation=points, notes=sampled.notes + notes), validation


def scored_across_ranges(run: TrainingRun, policy: Ladder, count: int) -> tuple[Evaluation | None, list[str]]:
    """Scores on uniform inputs from a stream of their own, or a note on why there are none.

    The study never asked for these inputs, so nothing at them may fail it. SD's t-tests are left out too,
    since an SD run fails at an infeasible scenario.
    """
    rng = generator(run.seed, Stream.ACROSS_RANGES)
    box = Box("uniform", *policy.data.ranges, rng, AllowedValues.of(policy.record.parameters))
    drawn = box.take(min(count, _MOST_ACROSS_RANGES))
    try:
        points, optima = with_solutions(run.solver, policy, drawn, "Validating across the ranges")
        if len(points):
            return validate(run.solver, policy, points, optima).evaluation, []
        cause = f"none of {len(drawn):,} uniform inputs has a solution."
    except (ModelError, SolverError) as error:
        cause = str(error)
    return None, [f"There are no scores across the ranges: {cause}"]
