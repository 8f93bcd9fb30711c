"""What pldc's stages say at an input, by SciPy's solver on their extensive form."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from pldc.model.distribution import Discrete, Distribution
from pldc.model.extensive import extensive_form
from pldc.model.parameters import Moves, ParameterMap
from pldc.model.stages import split


def optimum_at(problem, b, parameters=None):
    """`b` is by name. By default the parameters are those that come with the problem."""
    parameters = parameters or ParameterMap.with_given_weights(problem, dict.fromkeys(b, Moves()))
    point = np.array([b[name] for name in parameters.names], float)
    whole = extensive_form(split(problem, parameters), problem.distribution.listed()).at(point).first
    moved = whole.matrix[:, whole.size :] @ point
    found = milp(
        whole.cost,
        constraints=LinearConstraint(
            whole.matrix[:, : whole.size], whole.row_lower - moved, whole.row_upper - moved
        ),
        bounds=Bounds(whole.lower, whole.upper),
        integrality=np.isin(np.arange(whole.size), whole.integers),
        options={"mip_rel_gap": 0},
    )
    assert found.success, found.message
    return whole.sense * (found.fun + whole.constant)


def in_scenarios(problem, rows):
    """The problem with these equally likely scenarios, which are dicts by its headings."""
    headings = problem.headings
    values = headings.numbers(np.array([[row[name] for name in headings.names] for row in rows], float))
    factor = Discrete(headings.entries, values, np.full(len(rows), 1 / len(rows)))
    return replace(problem, distribution=Distribution((factor,)))
