"""Scores stored versions on new inputs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pldc.arrays import Matrix
from pldc.errors import InputError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.inputs import checked_matrix
from pldc.policy.data.record import Evaluation
from pldc.policy.data.stored_model import instance_in
from pldc.policy.policy import Policy
from pldc_trainer.cut_sources.choice import cut_source_for
from pldc_trainer.evaluation.validation import validate, with_solutions
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.proving_solver import ProvingSolver
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.sampling import Box, Stream, generator, study_box
from pldc_trainer.study.setting_up import stored_with
from pldc_trainer.study.state import with_state_ranges
from pldc_trainer.study.study import Study


def evaluate(
    policies: Sequence[Policy],
    inputs: ArrayLike | None = None,
    *,
    count: int = 200,
    seed: int = 1,
    across_ranges: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> list[Evaluation]:
    """Score each policy on the same inputs, against the true optima of its own model and scenarios.

    Args:
        policies: Versions with the same parameters, in any order.
        inputs: One input a row, in the first policy's order. By default they are drawn afresh, as that
            policy's study draws them.
        count: How many to draw.
        seed: Seeds those draws, and SD's reference runs.
        across_ranges: Draw them uniformly from the first policy's ranges instead.
        workers: Local worker processes; by default one a core.
        cluster: The address of a Dask scheduler, to use in their place.
        progress: Called with a step's name, the amount done and the total.

    Returns:
        An evaluation for each policy. An input with no solution is left out of its count, unless the policy
        answered it as ok.

    Raises:
        InputError: The parameters differ, a row is bad, no input has a solution, or the first policy was
            trained on a history, and neither `inputs` nor `across_ranges` is given.
    """
    if not policies:
        raise InputError("there is no policy to evaluate.")
    if across_ranges and inputs is not None:
        raise InputError("inputs were given, so none are drawn across the ranges. Ask for one or the other.")
    names = policies[0].parameters
    for policy in policies:
        if set(policy.parameters) != set(names):
            raise InputError(f"{policy.name} and {policies[0].name} have different parameters.")
    given = (
        _drawn(policies[0], count, seed, across_ranges)
        if inputs is None
        else checked_matrix(np.asanyarray(inputs), names)
    )
    with Executor(workers, cluster) as executor:
        return [
            _scored(
                Ladder(policy.data),
                given[:, list(map(names.index, policy.parameters))],
                seed,
                executor,
                progress,
            )
            for policy in policies
        ]


def _scored(policy: Ladder, points: Matrix, seed: int, executor: Executor, progress: Progress) -> Evaluation:
    AllowedValues.of(policy.record.parameters).check_rows(points)
    study, instance = stored_with(policy.data)
    solver = solver_for(study, instance, executor, progress, policy.data.ranges)
    solver = solver if policy.data.has_pool else ProvingSolver.of(solver, policy.data)
    points, optima = with_solutions(solver, policy, points, "Finding true optima")
    if not len(points):
        raise InputError(f"the model of {policy.name} is infeasible at every one of the inputs.")
    reference = cut_source_for(study, instance, solver, seed).reference(policy.data.guard, points)
    return validate(solver, policy, points, optima, reference).evaluation


def have_the_same_costs(policies: Sequence[Policy]) -> bool:
    """Whether all are judged on the same model and the same scenarios."""
    first, *others = (stored_with(policy.data)[1] for policy in policies)
    return all(first.has_the_costs_of(other) for other in others)


def _drawn(policy: Policy, count: int, seed: int, across_ranges: bool) -> Matrix:
    if count < 1 or seed < 0:
        raise InputError("the count must be at least 1, and the seed must not be negative.")
    study, rng = Study.from_dict(policy.record.study), generator(seed, Stream.EVALUATION)
    if across_ranges:
        return Box("uniform", *policy.data.ranges, rng, AllowedValues.of(policy.record.parameters)).take(
            count
        )
    if study.sampling.method == "history":
        raise InputError(
            f"{policy.name} was trained on a history, so it cannot draw new inputs like it. "
            "Pass --input, or --across-ranges."
        )
    instance = instance_in(policy.data)
    return study_box(with_state_ranges(study, instance.problem, instance.parameters), rng).take(count)
