"""Solves that hand HiGHS a whole extensive form."""

from dataclasses import replace
from typing import Any

import numpy as np

from pldc.arrays import Vector
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.extensive import extensive_form
from pldc.model.linear_program import LinearProgram
from pldc.model.stages import Stages
from pldc.solve.lp import Highs, Status, has_descent_ray
from pldc.solve.master.program import master_program
from pldc.solve.solution import Solution


def extensive_program(stages: Stages, scenarios: Scenarios, b: Vector) -> LinearProgram:
    """The extensive form at b, in the units of the stages as they are given. Its first columns are x."""
    # The second step takes in the stage that a risk leaves.
    whole = extensive_form(extensive_form(stages, scenarios), Distribution().listed()).first
    program = master_program(whole, whole.cost + whole.cost_moves(b))
    program.lower[whole.size : -1] = program.upper[whole.size : -1] = b
    return program


def scaled_extensive_program(stages: Stages, scenarios: Scenarios, b: Vector) -> LinearProgram:
    """The same, in the units that the stages are solved in."""
    values = stages.second.scaled_values(scenarios.values) if stages.second else scenarios.values
    return extensive_program(
        stages.scaled, replace(scenarios, values=values), b / stages.first.units.parameters
    )


def solve_extensive(stages: Stages, scenarios: Scenarios, b: Vector) -> Solution:
    """Solve the extensive form at b."""
    first, units, program = stages.first, stages.first.units, scaled_extensive_program(stages, scenarios, b)
    # Costs are weighted by probabilities, so the usual tolerance would ignore unlikely scenarios.
    options: dict[str, Any] = {"tolerance": units.tightened(1e-7), "dual_feasibility_tolerance": 1e-9}
    highs = Highs(program, presolve=True, **options)
    status = highs.solve()
    if status is Status.INFEASIBLE:
        # Presolve can call an unbounded problem infeasible.
        highs = Highs(program, **options)
        status = highs.solve()
    if status is not Status.OPTIMAL:
        return Solution(status, np.empty(0), failure=highs.failure)
    x = np.clip(highs.values[: first.size] * units.columns, first.lower, first.upper) + 0.0
    objective = highs.objective * units.objective + first.constant_at(b)
    return Solution(status, x, objective, objective)


def mean_value_decision(stages: Stages, scenarios: Scenarios, b: Vector) -> Vector:
    """A place to start: the optimum for the mean scenario if there is one, and otherwise near zero."""
    mean = np.average(scenarios.values, axis=0, weights=scenarios.weights)
    solution = solve_extensive(stages, Scenarios(mean[None, :], scenarios.weights.sum(keepdims=True)), b)
    first = stages.first
    return solution.x if solution.status is Status.OPTIMAL else np.clip(0.0, first.lower, first.upper)


def can_descend_for_ever(stages: Stages, scenarios: Scenarios, b: Vector) -> bool:
    """Whether a feasible decision can move for ever at a falling cost, at the prices in b.

    That does not depend on the right-hand sides, so scenarios that differ only in those become one.
    """
    values = scenarios.values
    if second := stages.second:
        own, technology = second.scaled_values(values), second.random_technology
        on_x = technology.source[technology.columns < stages.first.size]
        kept = np.concatenate([on_x, second.random_recourse.source, second.random_cost.source])
        values = np.where(np.isfinite(own), 0.0, own)
        values[:, kept] = own[:, kept]
    merged = Scenarios(values, scenarios.weights).merged()
    return has_descent_ray(extensive_program(stages.at_prices(b).scaled, merged, np.zeros(len(b))))
