"""Solves a problem once."""

from collections.abc import Mapping
from typing import Literal, get_args

import numpy as np
from msgspec import Struct

from pldc.arrays import Vector
from pldc.errors import InputError, suggestion
from pldc.model.distribution import Scenarios
from pldc.model.formulation import PLAIN_METHODS
from pldc.model.parameters import Moves, ParameterMap
from pldc.model.problem import Problem
from pldc.model.stages import Stages, split
from pldc.policy.inputs import checked_vector
from pldc.solve.direct import solve_extensive
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution, require_optimal
from pldc_trainer.evaluation.statistics import mean_with_error
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.parallel.split_recourse import SplitRecourse
from pldc_trainer.sd.decomposition import StochasticDecomposition, check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.setting_up import scenarios_for
from pldc_trainer.study.settings import Method, SolverSettings, Training

_TOLERANCE = Training().feasibility_tolerance
_GAP = 1e-8
# A sample's optimum is off by far more than this anyway.
_SAMPLED_GAP = 1e-6
_OUT_OF_SAMPLE = 10_000
# One solve can afford more observations than each of a training set's can.
_SD = SolverSettings(sd_min_iterations=1000, sd_max_iterations=4000, sd_tolerance=1e-3)


class Estimate(Struct, frozen=True):
    """The decision's expected objective on fresh scenarios, with a 95% confidence interval.

    The figures are None if the decision leaves one of those scenarios without a feasible recourse.
    """

    scenarios: int
    mean: float | None
    low: float | None
    high: float | None


class Result(Struct, frozen=True):
    """What one solve found, in the model's own sense."""

    status: Literal["optimal", "infeasible", "unbounded"]
    objective: float | None
    """Over the scenarios that were solved. For SD, the out-of-sample mean."""
    x: dict[str, float] | None
    iterations: int = 0
    estimate: Estimate | None = None
    warnings: tuple[str, ...] = ()


def solve(
    problem: Problem,
    rhs: Mapping[str, float] | None = None,
    *,
    method: Method = "l-shaped",
    scenarios: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Solve a problem once.

    Args:
        problem: From `read_model` or `build_problem`.
        rhs: New right-hand sides, by the row's name.
        method: "l-shaped", "sd", "extensive" or "mean-value".
        scenarios: Solve a sample of this size in place of all. SD draws its own observations, so for it
            this is the size of the out-of-sample estimate.
        seed: Seeds every draw.
        workers: Local worker processes; by default one a core.
        cluster: The address of a Dask scheduler, to use in their place.

    Returns:
        The status, and at an optimum the decision and its objective. "infeasible" and "unbounded" are
        statuses, not errors.

    Raises:
        InputError: An argument is bad, a row is unknown, or the method cannot solve this model.
        SolverError: The solve did not converge.
    """
    _check_arguments(method, scenarios, seed)
    parameters = ParameterMap.of(problem.core, dict.fromkeys(rhs or {}, Moves()))
    stages, b = split(problem, parameters), checked_vector(rhs or {}, parameters.names)
    distribution, warnings = problem.distribution, problem.warnings
    with Executor(workers, cluster) as executor:
        if method == "sd":
            check_suitable(stages, distribution)
            rng = generator(seed, Stream.OBSERVATIONS)
            run = StochasticDecomposition(stages, distribution, _SD, _TOLERANCE).solve(b, rng)
            solution, fresh = run.solution, scenarios or _OUT_OF_SAMPLE
            if solution.status is Status.OPTIMAL and not run.converged:
                warnings += (f"SD's stopping test was not met within {solution.iterations:,} iterations.",)
        else:
            chosen = scenarios_for(distribution, method, scenarios, seed)
            solution, fresh = _solved(stages, chosen, b, method, executor), _OUT_OF_SAMPLE if scenarios else 0
        if solution.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            status: Literal["infeasible", "unbounded"] = (
                "infeasible" if solution.status is Status.INFEASIBLE else "unbounded"
            )
            return Result(status, None, None, warnings=warnings)
        require_optimal(solution.status, stages.describe(b))
        estimate = None
        if fresh and stages.second is not None:
            sample = distribution.sampled(fresh, generator(seed, Stream.OUT_OF_SAMPLE))
            estimate = _estimate(stages, sample, solution.x, b, executor)
    objective = stages.first.sense * solution.objective + 0.0
    if estimate and estimate.mean is None:
        warnings += (
            "the decision leaves some scenarios outside its sample infeasible. Take a larger sample.",
        )
    elif estimate and estimate.mean is not None and method == "sd":
        objective = estimate.mean
    x = dict(zip(stages.first.columns, solution.x.tolist(), strict=True))
    return Result("optimal", objective, x, solution.iterations, estimate, warnings)


def _check_arguments(method: str, scenarios: int | None, seed: int) -> None:
    methods = get_args(Method)
    if method not in methods:
        raise InputError(
            f'"{method}" is not one of the methods {", ".join(methods)}.{suggestion(method, methods)}'
        )
    if scenarios is not None and (scenarios < 1 or method == "mean-value"):
        raise InputError("the number of scenarios must be at least 1, and the method mean-value takes none.")
    if method == "sd" and scenarios == 1:
        raise InputError("an interval for SD's estimate needs at least 2 scenarios.")
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}.")


def _solved(stages: Stages, scenarios: Scenarios, b: Vector, method: str, executor: Executor) -> Solution:
    if method in PLAIN_METHODS or stages.second is None:
        return solve_extensive(stages, scenarios, b)
    solver = Solver(stages, Recourse(stages.second, scenarios, _TOLERANCE), executor)
    return solver.solve(b, solver.no_cuts, _GAP if scenarios.draws is None else _SAMPLED_GAP)[0]


def _estimate(stages: Stages, sample: Scenarios, x: Vector, b: Vector, executor: Executor) -> Estimate:
    first, count = stages.first, sample.draws or len(sample)
    found = SplitRecourse(Recourse(stages.second, sample, _TOLERANCE), executor).evaluate(
        np.concatenate([x, b])
    )
    if not np.isfinite(found.value):
        return Estimate(count, None, None, None)
    costs = first.cost @ x + first.constant + sample.weights.sum() * found.scenario_values
    mean, error = mean_with_error(first.sense * costs, sample)
    return Estimate(count, mean, mean - error, mean + error)
