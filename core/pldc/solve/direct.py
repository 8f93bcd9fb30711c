"""Solves that hand HiGHS a whole extensive form."""

import numpy as np

from pldc.arrays import Vector
from pldc.model.distribution import Scenarios
from pldc.model.extensive import extensive_form
from pldc.model.linear_program import LinearProgram
from pldc.model.stages import Stages
from pldc.solve.lp import Highs, Status
from pldc.solve.master.master import master_program
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution

_DESCENT = 1e-7


def extensive_program(stages: Stages, scenarios: Scenarios, b: Vector) -> LinearProgram:
    """Its first columns are x."""
    whole = extensive_form(stages, scenarios).first
    program = master_program(whole, whole.cost)
    program.lower[whole.size : -1] = program.upper[whole.size : -1] = b
    return program


def solve_extensive(stages: Stages, scenarios: Scenarios, b: Vector) -> Solution:
    first, program = stages.first, extensive_program(stages, scenarios, b)
    # Costs are weighted by probabilities, so the usual tolerance would ignore unlikely scenarios.
    highs = Highs(program, presolve=True, dual_feasibility_tolerance=1e-9)
    status = highs.solve()
    if status is Status.INFEASIBLE:
        # Presolve can call an unbounded problem infeasible.
        highs = Highs(program)
        status = highs.solve()
    if status is not Status.OPTIMAL:
        return Solution(status, np.empty(0))
    objective = highs.objective + first.constant
    return Solution(
        status, np.clip(highs.values[: first.size], first.lower, first.upper) + 0.0, objective, objective
    )


def mean_value_decision(stages: Stages, recourse: Recourse, b: Vector) -> Vector:
    """A place to start: the optimum for the mean scenario if there is one, and otherwise near zero."""
    scenarios = recourse.scenarios
    mean = np.average(scenarios.values, axis=0, weights=scenarios.weights)
    solution = solve_extensive(stages, Scenarios(mean[None, :], scenarios.weights.sum(keepdims=True)), b)
    first = stages.first
    return solution.x if solution.status is Status.OPTIMAL else np.clip(0.0, first.lower, first.upper)


def has_descent_ray(stages: Stages, recourse: Recourse) -> bool:
    """Whether a feasible decision can move for ever at a falling cost.

    The directions that stay feasible solve the same problem with every finite end set to zero. Scenarios
    that differ only in their right-hand sides then become one.
    """
    values = recourse.scenarios.values.copy()
    if stages.second is not None:
        values[:, stages.second.random_rhs.source] = _zeroed(values[:, stages.second.random_rhs.source])
    merged = Scenarios(values, recourse.scenarios.weights).merged()
    program = extensive_program(stages, merged, np.zeros(len(stages.parameters)))
    limits = (program.row_lower, program.row_upper, program.lower, program.upper)
    cone = LinearProgram(program.cost, program.matrix, *map(_zeroed, limits))
    for ends in (cone.lower, cone.upper):
        ends[: stages.first.size] = np.clip(ends[: stages.first.size], -1, 1)
    highs = Highs(cone, tolerance=1e-9)
    status = highs.solve()
    return status is Status.UNBOUNDED or (status is Status.OPTIMAL and highs.objective < -_DESCENT)


def _zeroed(ends: Vector) -> Vector:
    return np.where(np.isfinite(ends), 0.0, ends)
