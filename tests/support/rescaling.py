"""The same problem in other units, by code that shares nothing with the solver's own scaling."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest
from scipy.sparse import csr_array

from pldc import SolverError
from pldc.model.distribution import Discrete, Distribution, Kind
from pldc_trainer import Study, solve, train
from tests.support.extensive_form import true_optimum
from tests.support.problems import random_problem
from tests.support.proofs import corners, solvable_study


class Factors(NamedTuple):
    """What each row, each column's values and the objective are multiplied by."""

    rows: np.ndarray
    columns: np.ndarray
    objective: float


def random_factors(problem, rng):
    """Quantities from 1e-4 to 1e8, and costs from 1e-9 to 1e6. Each row and column has its own factor.

    They lie within 1, 1e2 or 1e12 of a common one, so that some models have just one wrong unit.
    """
    quantity, spread = rng.uniform(-4, 8), rng.choice([0.3, 2, 12])
    rows, columns = (
        10 ** rng.uniform(max(quantity - spread, -4), min(quantity + spread, 8), size)
        for size in problem.core.matrix.shape
    )
    return Factors(rows, columns, 10 ** (quantity + rng.uniform(-9, 6)))


def rescaled(problem, factors):
    core, (rows, columns, objective) = problem.core, factors

    def of_entry(kind, row, column, _):
        return {
            Kind.RHS: rows[row],
            Kind.WEIGHT: rows[row],
            Kind.MATRIX: rows[row] / columns[column],
            Kind.COST: objective / columns[column],
        }.get(kind, columns[column])

    core = replace(
        core,
        cost=core.cost * objective / columns,
        matrix=csr_array(core.matrix.toarray() * rows[:, None] / columns),
        rhs=core.rhs * rows,
        row_lower=core.row_lower * rows,
        row_upper=core.row_upper * rows,
        column_lower=core.column_lower * columns,
        column_upper=core.column_upper * columns,
        constant=core.constant * objective,
    )
    moved = (
        replace(factor, values=factor.values * [of_entry(*entry) for entry in factor.entries])
        for factor in problem.distribution.factors
    )
    return replace(problem, core=core, distribution=Distribution(tuple(moved)))


def solve_rescaled(seed, method):
    """Solve a random model in random units, and say how that compares with its extensive form as it was.

    Models have complete recourse or not, may be infeasible or unbounded, or have a penalty of up to 1e7 times
    the other costs. The result is "right", or the name of what went wrong.
    """
    rng, kind = np.random.default_rng(seed), ("complete", "incomplete", "wild", "penalty")[seed % 4]
    if method == "sd":
        kind = ("complete", "penalty")[seed % 2]
    problem = random_problem(
        rng, complete=kind in ("complete", "penalty"), wild=kind == "wild", fixed=method == "sd"
    )
    if kind == "penalty":
        cost = problem.core.cost
        cost[np.abs(cost) == 12] *= 10 ** rng.uniform(2, 7)
    factors = random_factors(problem, rng)
    try:
        result = solve(rescaled(problem, factors), method=method, workers=1)
    except SolverError:
        return "no convergence"
    if method == "mean-value":
        mean = Discrete(problem.distribution.entries, problem.distribution.mean().values, np.ones(1))
        problem = replace(problem, distribution=Distribution((mean,)))
    optimum = true_optimum(problem)
    if result.status != "optimal" or isinstance(optimum, str):
        return "right" if result.status == optimum else f"wrong {result.status}"
    cost = true_optimum(problem, x=np.array(list(result.x.values())) / factors.columns[problem.first_columns])
    # SD's decision is optimal on a sample, and its objective is an estimate.
    figures, accuracy = (
        ([cost], 1e-2) if method == "sd" else ([cost, result.objective / factors.objective], 1e-6)
    )
    is_right = cost != "infeasible" and figures == pytest.approx(
        [optimum] * len(figures), rel=accuracy, abs=accuracy
    )
    return "right" if is_right else "wrong optimal"


def train_rescaled(seed):
    """Train a random study in random units, and hold its answers to the original's optima."""
    rng = np.random.default_rng(seed)
    problem, study = solvable_study(rng, complete=seed % 2 == 0)
    factors, names = random_factors(problem, rng), problem.core
    row, column = (
        dict(zip(names.rows, factors.rows, strict=True)),
        dict(zip(names.columns, factors.columns, strict=True)),
    )
    units, load = np.array([row["a0"], row["a1"], 10 ** rng.uniform(-4, 8)]), study.parameters["load"]
    ends = corners(study)[[0, -1]].T * units[:, None]
    moves = {
        "rows": {name: weight * row[name] / units[2] for name, weight in load.rows.items()},
        "upper": {name: weight * column[name] / units[2] for name, weight in load.upper.items()},
    }
    parameters = {
        "a0": ends[0].tolist(),
        "a1": ends[1].tolist(),
        "load": {"range": ends[2].tolist(), "base": 0, **moves},
    }
    # The default tolerance is refused on rows past 2e9.
    training = {"refine": 1, "feasibility_tolerance": 1e-6 if factors.rows.max() < 3e7 else 1e-5}
    settings = {"parameters": parameters, "sampling": {"size": 20, "validation": 5}, "training": training}
    try:
        policy = train(
            Study.from_dict({"name": "rescaled", **settings}), rescaled(problem, factors), workers=1
        )
    except SolverError:
        return "no convergence"
    sign, x_units = -1 if problem.core.maximize else 1, factors.columns[problem.first_columns]
    for b in [*corners(study)[[0, -1]], rng.uniform(*corners(study)[[0, -1]])]:
        optimum = true_optimum(problem, study, b)
        quick, proven = (
            policy.prescribe(b * units, prove=False),
            policy.prescribe(b * units, prove=True, gap=1e-6, timeout=600),
        )
        if "deadline" in (quick.status, proven.status):
            return "no convergence"
        if "infeasible" in (quick.status, proven.status):
            return "wrong infeasible"
        size = max(1, abs(optimum))
        costs = [true_optimum(problem, study, b, answer.values / x_units) for answer in (quick, proven)]
        if costs != [pytest.approx(optimum, abs=5e-4 * size), pytest.approx(optimum, abs=2e-6 * size)]:
            return "wrong optimal"
        if sign * (proven.proof.bound / factors.objective - optimum) > 1e-8 * size:
            return "wrong bound"
    return "right"
