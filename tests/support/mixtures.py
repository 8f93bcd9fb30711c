"""Random studies with any mixture of the kinds of parameter, and of risk."""

from dataclasses import replace

import numpy as np

from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc_trainer import Study
from tests.support.extensive_form import true_optimum
from tests.support.problems import random_problem
from tests.support.proofs import corners


def _spread(problem, tables, rng):
    """On a random row that it and another parameter also shift, and on both of a column's bounds."""
    column = problem.core.columns.index("y1")
    bounds = rng.uniform([0, 4], [2, 8], (3, 2))
    factor = Discrete(
        (Entry(Kind.LOWER, column=column), Entry(Kind.UPPER, column=column)),
        bounds,
        np.array([0.2, 0.3, 0.5]),
    )
    tables["parameters"]["wild"] = {"range": [0.2, 1.6], "spread": ["r0", "y?"], "rows": {"r0": 0.5}}
    return _with(problem, factor)


def _weights(problem, tables, rng):
    """One parameter has only weights by scenario. The other's replace a fixed one, and move the same row."""
    row, column = problem.core.rows.index("r1"), problem.core.columns.index("y1")
    entries = [Entry(Kind.WEIGHT, row, parameter="forecast"), Entry(Kind.WEIGHT, row, parameter="load")]
    if "wild" not in tables["parameters"]:
        entries += [Entry(Kind.UPPER_WEIGHT, column=column, parameter=name) for name in ("forecast", "load")]
    tables["parameters"]["forecast"] = {"range": [1.5, 2.7], "base": 2}
    tables["parameters"]["load"]["rows"]["r1"] = 2
    values = rng.uniform(-1, 2, (4, len(entries))) * [1, 1, 3, 2][: len(entries)]
    return _with(problem, Discrete(tuple(entries), values, rng.dirichlet(np.full(4, 3))))


def _offer(problem, tables, rng):
    tables["parameters"]["offer"] = {"range": [-2, 6], "base": 1, "costs": {"x0": 1.5}, "constant": 4}
    return problem


def _gas(problem, tables, rng):
    tables["parameters"]["gas"] = {"range": [1, 3], "base": 2, "costs": {"x1": 1, "y0": 2}}
    return problem


def _risk(problem, tables, rng):
    tables["risk"] = {"level": float(rng.choice([0.5, 0.9])), "weight": float(rng.choice([0.4, 1]))}
    return problem


KINDS = {"spread": _spread, "weights": _weights, "offer": _offer, "gas": _gas, "risk": _risk}
"""Each adds itself to a study's tables, and returns the problem with what that needs."""


def mixed_study(rng, kinds, *, complete=True, fixed=False, **settings):
    """The first random problem with these kinds that has a solution all over its ranges, and its study."""
    fit = "best" if "offer" in kinds or "gas" in kinds else "dual"
    while True:
        problem = random_problem(rng, complete=complete, fixed=fixed)
        load = {"range": [-0.5, 0.5], "base": 0.1, "rows": {"a0": 1, "r0": 3}, "upper": {"x0": 1}}
        tables = {"name": "mixed", "parameters": {"load": load}}
        tables |= {"sampling": {"size": 4, "validation": 2}, "training": {"refine": 0, "fit": fit}}
        for kind, add in KINDS.items():
            problem = add(problem, tables, rng) if kind in kinds else problem
        problem = _with_few_scenarios(problem, rng)
        study = Study.from_dict(tables | settings)
        if all(true_optimum(problem, study, b) != "infeasible" for b in corners(study)):
            return problem, study


def inside_and_outside(study, rng, count):
    """So many inputs within the ranges, and as many up to three widths outside."""
    low, high = np.array([parameter.range for parameter in study.parameters.values()]).T
    reach = np.repeat([0, 3], count)[:, None] * (high - low)
    return rng.uniform(low - reach, high + reach)


def _with_few_scenarios(problem, rng):
    """All factors but the first become one, of a few joint outcomes."""
    first, *others = problem.distribution.factors
    rest = Distribution(tuple(others))
    joint = Discrete(rest.entries, rest.draw(6, rng), rng.dirichlet(np.full(6, 3)))
    return replace(problem, distribution=Distribution((first, joint)))


def _with(problem, factor):
    return replace(problem, distribution=Distribution((*problem.distribution.factors, factor)))
