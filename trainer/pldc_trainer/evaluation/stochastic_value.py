"""What a stochastic model is worth: the values of its solution (VSS) and of perfect information (EVPI).

    VSS  = the cost of the mean scenario's decision − the optimum
    EVPI = the optimum − the cost of deciding once the scenario is known

All three costs are over the same scenarios, and adjusted for the model's risk if it has any.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.distribution import Kind, Scenarios
from pldc.model.problem import Problem
from pldc.model.stages import Stages
from pldc.solve.direct import solve_extensive
from pldc.solve.explaining import require_optimal
from pldc.solve.lp import Status
from pldc_trainer.parallel.solver import Solver

_SCENARIOS_A_TASK = 200


class StochasticValue(NamedTuple):
    """Neither is negative, in either sense. One that has no finite value is None, and a warning says why."""

    vss: float | None = None
    evpi: float | None = None
    warnings: tuple[str, ...] = ()


def stochastic_value(problem: Problem, solver: Solver, b: Vector, optimum: float) -> StochasticValue:
    """The two values at b, where the solver's scenarios have this optimum, in the minimising sense."""
    first, warnings, vss, evpi = solver.stages.first, [], None, None
    mean = solve_extensive(solver.stages, problem.distribution.mean(), b)
    if mean.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        warnings.append(f"there is no VSS, since the mean scenario is {mean.status.name.lower()}.")
    else:
        require_optimal(mean.status, solver.stages, b, failure=mean.failure)
        recourse = solver.recourse.evaluate(np.concatenate([mean.x, b])).value
        if recourse < math.inf:
            vss = max(float(first.cost @ mean.x) + first.constant + recourse - optimum, 0.0)
        else:
            warnings.append("the VSS is infinite: the mean scenario's decision is infeasible in a scenario.")
    if (informed := _wait_and_see(problem, solver, b)) > -math.inf:
        evpi = max(optimum - informed, 0.0)
    else:
        warnings.append("the EVPI is infinite: a scenario that is known beforehand is unbounded.")
    return StochasticValue(vss, evpi, tuple(warnings))


def _wait_and_see(problem: Problem, solver: Solver, b: Vector) -> float:
    stages, scenarios = solver.stages, solver.recourse.scenarios
    mass, costs = float(scenarios.weights.sum()), np.tile(stages.first.cost, (len(scenarios), 1))
    # The risk is the recourse's alone, so with it the first stage's random costs stay at their means.
    for source, entry in enumerate(() if problem.risk else problem.distribution.entries):
        if entry.kind is Kind.COST and problem.first_columns[entry.column]:
            column = problem.first_columns[: entry.column].sum()
            costs[:, column] = stages.first.sense * scenarios.values[:, source]
    shares = np.array_split(np.arange(len(scenarios)), -(-len(scenarios) // _SCENARIOS_A_TASK))
    tasks = [(stages, scenarios.values[share], costs[share], mass, b) for share in shares]
    optima = np.concatenate(solver.run(_solve_each, tasks, shares, "Solving each scenario alone"))
    weights = problem.risk.adjusted(optima, scenarios.weights) if problem.risk else scenarios.weights
    return float(weights[weights > 0] @ optima[weights > 0]) / mass


def _solve_each(stages: Stages, values: Matrix, costs: Matrix, mass: float, b: Vector) -> Vector:
    """A task: the optimum of each scenario by itself, with its own first-stage costs."""
    optima = np.full(len(values), -np.inf)
    for s, cost in enumerate(costs):
        if not np.array_equal(cost, stages.first.cost):
            stages = replace(stages, first=replace(stages.first, cost=cost))
        solution = solve_extensive(stages, Scenarios(values[[s]], np.array([mass])), b)
        if solution.status is not Status.UNBOUNDED:
            require_optimal(solution.status, stages, b, failure=solution.failure)
            optima[s] = solution.objective
    return optima
