"""Solves that hand HiGHS a whole extensive form."""

from dataclasses import replace
from typing import Any

import numpy as np

from pldc.arrays import Vector
from pldc.model.distribution import Scenarios
from pldc.model.extensive import as_one_stage
from pldc.model.linear_program import LinearProgram
from pldc.model.stages import Stages
from pldc.solve.hot_extensive import HotExtensiveForm
from pldc.solve.lp import Highs, Status, has_descent_ray
from pldc.solve.master.program import master_program
from pldc.solve.solution import Solution

_MIP_GAP, _FEASIBILITY = 1e-6, 1e-6


def extensive_program(stages: Stages, scenarios: Scenarios, b: Vector) -> LinearProgram:
    """The extensive form at b, in the units of the stages as they are given. Its first columns are x."""
    whole = as_one_stage(stages.at_coefficients(b), scenarios)
    program = master_program(whole, whole.cost + whole.cost_moves(b))
    program.lower[whole.size : -1] = program.upper[whole.size : -1] = b
    return program


def scaled_extensive_program(stages: Stages, scenarios: Scenarios, b: Vector) -> LinearProgram:
    """The same, in the units that the stages are solved in."""
    stages = stages.at_coefficients(b)
    values = stages.second.scaled_values(scenarios.values) if stages.second else scenarios.values
    return extensive_program(
        stages.scaled, replace(scenarios, values=values), b / stages.first.units.parameters
    )


def solve_extensive(stages: Stages, scenarios: Scenarios, b: Vector) -> Solution:
    """Solve the extensive form at b."""
    if len(stages.first.integers):
        return _solve_whole(stages, scenarios, b)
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


def _solve_whole(stages: Stages, scenarios: Scenarios, b: Vector) -> Solution:
    relaxed = solve_extensive(stages.relaxed, scenarios, b)
    if relaxed.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        return relaxed
    form = HotExtensiveForm(stages, scenarios, _FEASIBILITY)
    if relaxed.status is Status.OPTIMAL and (
        found := form.solve(b, gap=_MIP_GAP, floor=stages.first.units.gap_floor)
    ):
        return Solution(Status.OPTIMAL, found.x, found.cost, found.bound)
    if (least := form.least_violation(b)) and least.is_positive:
        return Solution(Status.INFEASIBLE, np.empty(0))
    return relaxed if relaxed.status is Status.UNBOUNDED else Solution(Status.FAILED, np.empty(0))


def mean_value_decision(stages: Stages, scenarios: Scenarios, b: Vector) -> Vector:
    """A place to start: the optimum for the mean scenario if there is one, and otherwise near zero."""
    mean = scenarios.mean()
    solution = solve_extensive(
        stages.relaxed, Scenarios(mean[None, :], scenarios.weights.sum(keepdims=True)), b
    )
    first = stages.first
    return solution.x if solution.status is Status.OPTIMAL else np.clip(0.0, first.lower, first.upper)


def can_descend_for_ever(stages: Stages, scenarios: Scenarios, b: Vector) -> bool:
    """Whether a feasible decision can move for ever at a falling cost, at the prices in b.

    That does not depend on the right-hand sides, so scenarios that differ only in those become one.
    """
    stages, values = stages.at(b), scenarios.values
    if second := stages.second:
        own, technology = second.scaled_values(values), second.random_technology
        on_x = technology.source[technology.columns < stages.first.size]
        kept = np.concatenate([on_x, second.random_recourse.source, second.random_cost.source])
        values = np.where(np.isfinite(own), 0.0, own)
        values[:, kept] = own[:, kept]
    merged = Scenarios(values, scenarios.weights).merged()
    return has_descent_ray(extensive_program(stages.scaled, merged, np.zeros(len(b))))
