"""Solves a problem once."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from msgspec import Struct

from pldc.arrays import Vector
from pldc.errors import InputError, suggestion
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.formulation import PLAIN_METHODS
from pldc.model.parameters import Moves, ParameterMap
from pldc.model.problem import Problem
from pldc.model.stages import Stages, split
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.inputs import Value, checked_vector
from pldc.policy.data.vectors import by_single_names
from pldc.solve.conflict import find_conflict
from pldc.solve.direct import solve_extensive
from pldc.solve.explaining import require_optimal
from pldc.solve.lp import Status
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution
from pldc_trainer.evaluation.statistics import mean_with_error
from pldc_trainer.evaluation.stochastic_value import StochasticValue, stochastic_value
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.parallel.split_recourse import SplitRecourse
from pldc_trainer.sd.decomposition import StochasticDecomposition, check_suitable
from pldc_trainer.study.sampling import Stream, generator
from pldc_trainer.study.setting_up import sample_size, scenarios_for, with_risk
from pldc_trainer.study.settings import Method, SolverSettings, Training
from pldc_trainer.study.study import Study, checked_risk

Tell: TypeAlias = Callable[[str], None]
"""Hears in a few words where a solve stands, whenever that changes."""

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
    conflict: tuple[str, ...] = ()
    """If the model is infeasible, a small set of rows that cannot all hold."""
    reason: str | None = None
    """The same in words, with the bounds that take part."""
    vss: float | None = None
    """With `value`: how much worse the mean scenario's decision does. None if that is not finite."""
    evpi: float | None = None
    """With `value`: how much better one could do by knowing the scenario. None if that is not finite."""


class Approach(NamedTuple):
    """How to solve, as in the arguments of `solve`."""

    method: Method
    scenarios: int | None
    seed: int
    value: bool = False


class _Found(NamedTuple):
    """A method's solution, and how many fresh scenarios are to check it."""

    solution: Solution
    scenarios: Scenarios
    """Those on which an infeasible model was found to be so."""
    fresh_scenarios: int
    is_exact: bool = True
    """Whether its objective is the optimum over a set of scenarios. If not, the check's mean stands in."""
    warnings: tuple[str, ...] = ()


def solve(
    problem: Problem,
    rhs: Mapping[str, Value] | None = None,
    *,
    method: Method = "l-shaped",
    scenarios: int | None = None,
    seed: int = 1,
    risk: Mapping[str, object] | None = None,
    value: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Solve a problem once.

    Args:
        problem: From `read_model`, `build_problem` or `from_function`.
        rhs: New right-hand sides by the row's name, and values of the problem's own parameters or vectors.
        method: "l-shaped", "sd", "extensive" or "mean-value".
        scenarios: Solve a sample of this size in place of all. SD draws its own observations, so for it
            this is the size of the out-of-sample estimate.
        seed: Seeds every draw.
        risk: What a study's [risk] holds, as in {"level": 0.95, "weight": 0.5}. The objective is then the
            risk-adjusted one.
        value: Also find the values of the stochastic solution and of perfect information.
        workers: Local worker processes; by default one a core.
        cluster: The address of a Dask scheduler, to use in their place.

    Returns:
        The status, and at an optimum the decision and its objective. "infeasible" and "unbounded" are
        statuses, not errors.

    Raises:
        InputError: An argument is bad, a row is unknown, or the method cannot solve this model.
        SolverError: The solve did not converge.
    """
    problem = with_risk(problem, None if risk is None else checked_risk(risk))
    own = problem.weights.names if problem.weights else ()
    values = by_single_names(rhs or {}, own)
    parameters = ParameterMap.with_given_weights(problem, dict.fromkeys((*own, *values), Moves()))
    with Executor(workers, cluster) as executor:
        return solve_at(problem, parameters, values, Approach(method, scenarios, seed, value), executor)


def solve_at(
    problem: Problem,
    parameters: ParameterMap,
    values: Mapping[str, float],
    approach: Approach,
    executor: Executor,
    tell: Tell = lambda _: None,
) -> Result:
    """As `solve`, with these values of any parameters. Those that are not given stay at their base."""
    _check(approach)
    at_base = dict(zip(parameters.names, parameters.defaults.tolist(), strict=True))
    b = checked_vector({**at_base, **values}, parameters.names)
    if problem.weights:
        AllowedValues(((name, None) for name in parameters.names), problem.weights.limits).check(b)
    stages = split(problem, parameters, typical=b).at(b)
    distribution = problem.distribution
    if approach.method == "sd":
        found = _by_sd(stages, distribution, b, approach, tell)
    else:
        found = _on_scenarios(stages, distribution, b, approach, executor, tell)
    solution, warnings = found.solution, problem.warnings + found.warnings
    if solution.status is Status.INFEASIBLE:
        tell("Looking for the rows that conflict")
        conflict = find_conflict(stages, Recourse(stages.second, found.scenarios, _TOLERANCE), b)
        rows, reason = (conflict.rows, str(conflict)) if conflict else ((), None)
        return Result("infeasible", None, None, warnings=warnings, conflict=rows, reason=reason)
    if solution.status is Status.UNBOUNDED:
        return Result("unbounded", None, None, warnings=warnings)
    require_optimal(solution.status, stages, b, failure=solution.failure)

    objective, estimate = stages.first.sense * solution.objective + 0.0, None
    if found.fresh_scenarios and stages.second is not None:
        tell(f"Evaluating the decision on {found.fresh_scenarios:,} fresh scenarios")
        sample = distribution.sampled(found.fresh_scenarios, generator(approach.seed, Stream.OUT_OF_SAMPLE))
        estimate = _estimate(stages, sample, solution.x, b, executor)
        if estimate.mean is None:
            warnings += (
                "the decision leaves some scenarios outside its sample infeasible. Take a larger sample.",
            )
        elif not found.is_exact:
            objective = estimate.mean
    worth = StochasticValue()
    if approach.value:
        recourse = Recourse(stages.second, found.scenarios, _TOLERANCE)
        solver = Solver(
            stages, recourse, executor, lambda step, done, of: tell(f"{step}: {done:,} of {of:,}")
        )
        worth = stochastic_value(problem, solver, b, solution.objective)
    x = dict(zip(stages.first.columns, solution.x.tolist(), strict=True))
    return Result(
        "optimal",
        objective,
        x,
        solution.iterations,
        estimate,
        warnings + worth.warnings,
        vss=worth.vss,
        evpi=worth.evpi,
    )


def approach_of(study: Study, method: Method | None, scenarios: int | None, seed: int | None) -> Approach:
    """What was asked for, and otherwise the study's own method, sample and seed."""
    method = method or study.solver.method
    if scenarios is None and method in ("l-shaped", "extensive"):
        scenarios = sample_size(study)
    return Approach(method, scenarios, study.sampling.seed if seed is None else seed)


def _check(approach: Approach) -> None:
    (method, scenarios, seed, value), methods = approach, get_args(Method)
    if method not in methods:
        raise InputError(
            f'"{method}" is not one of the methods {", ".join(methods)}.{suggestion(method, methods)}'
        )
    if scenarios is not None and (scenarios < 1 or method == "mean-value"):
        raise InputError("the number of scenarios must be at least 1, and the method mean-value takes none.")
    if method == "sd" and scenarios == 1:
        raise InputError("an interval for SD's estimate needs at least 2 scenarios.")
    if value and method in ("sd", "mean-value"):
        raise InputError(
            f"VSS and EVPI need the optimum over a set of scenarios, which the method {method} does not "
            "give. Use l-shaped, on a sample if need be."
        )
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}.")


def _by_sd(stages: Stages, distribution: Distribution, b: Vector, approach: Approach, tell: Tell) -> _Found:
    def on_iteration(number: int, cost: float) -> None:
        tell(f"Iteration {number:,}: estimate {stages.first.sense * cost:.8g}")

    if len(stages.first.integers):
        raise InputError("SD needs a first stage without whole columns. Use the method l-shaped.")
    check_suitable(stages, distribution)
    tell("Starting SD")
    rng = generator(approach.seed, Stream.OBSERVATIONS)
    run = StochasticDecomposition(stages, distribution, _SD, _TOLERANCE).solve(b, rng, on_iteration)
    warnings: tuple[str, ...] = ()
    if run.solution.status is Status.OPTIMAL and not run.converged:
        warnings = (f"SD's stopping test was not met within {run.solution.iterations:,} iterations.",)
    return _Found(
        run.solution,
        distribution.mean(),
        approach.scenarios or _OUT_OF_SAMPLE,
        is_exact=False,
        warnings=warnings,
    )


def _on_scenarios(
    stages: Stages, distribution: Distribution, b: Vector, approach: Approach, executor: Executor, tell: Tell
) -> _Found:
    def on_iteration(number: int, cost: float, bound: float) -> None:
        best, limit = (
            f"{stages.first.sense * end:.8g}" if np.isfinite(end) else "none yet" for end in (cost, bound)
        )
        tell(f"Iteration {number:,}: best objective {best}, bound {limit}")

    scenarios = scenarios_for(distribution, approach.method, approach.scenarios, approach.seed)
    if approach.method in PLAIN_METHODS or stages.second is None or len(stages.first.integers):
        tell("Solving the extensive form")
        solution = solve_extensive(stages, scenarios, b)
    else:
        tell(f"Making the first pass over {len(scenarios):,} scenarios")
        solver = Solver(stages, Recourse(stages.second, scenarios, _TOLERANCE), executor)
        gap = _GAP if scenarios.draws is None else _SAMPLED_GAP
        solution, _ = solver.solve(b, solver.no_cuts, gap, on_iteration)
    return _Found(solution, scenarios, _OUT_OF_SAMPLE if approach.scenarios else 0)


def _estimate(stages: Stages, sample: Scenarios, x: Vector, b: Vector, executor: Executor) -> Estimate:
    first, count = stages.first, sample.draws or len(sample)
    found = SplitRecourse(Recourse(stages.second, sample, _TOLERANCE), executor).evaluate(
        np.concatenate([x, b])
    )
    if not np.isfinite(found.value):
        return Estimate(count, None, None, None)
    risk, values = stages.second and stages.second.risk, found.scenario_values
    terms = risk.terms(values, sample.weights) if risk else values
    costs = first.cost @ x + first.constant + sample.weights.sum() * terms
    mean, error = mean_with_error(first.sense * costs, sample)
    return Estimate(count, mean, mean - error, mean + error)
