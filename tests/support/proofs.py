"""Random studies whose policies have poor cuts, and an independent check of their proofs."""

import itertools

import numpy as np
import pytest

from pldc_trainer import Study
from tests.support.extensive_form import copies_at, true_optimum
from tests.support.problems import random_problem


def solvable_study(rng, complete):
    """The first random problem that has a solution all over its ranges, as training demands, and its study.

    Two first-stage rows vary, and one input moves a random row and a bound in each stage.
    """
    load = {"range": [-0.5, 0.5], "base": 0, "rows": {"r0": 3}, "upper": {"x0": 1, "y0": 0.5}}
    settings = {"sampling": {"size": 4, "validation": 2}, "training": {"refine": 0, "fit": "dual"}}
    while True:
        problem = random_problem(rng, complete=complete)
        rows = zip(("a0", "a1"), problem.core.rhs.tolist(), strict=False)
        parameters = {name: [rhs - 0.5, rhs + 0.5] for name, rhs in rows} | {"load": load}
        study = Study.from_dict({"name": "random", "parameters": parameters, **settings})
        if all(true_optimum(problem, study, b) != "infeasible" for b in corners(study)):
            return problem, study


def corners(study):
    return np.array(list(itertools.product(*(parameter.range for parameter in study.parameters.values()))))


def assert_truthful(answer, problem, study, gap):
    """Whatever the status, all that the answer claims is so."""
    b, proof, sign = answer.inputs, answer.proof, -1 if problem.core.maximize else 1
    optimum = true_optimum(problem, study, b)
    if answer.status == "infeasible":
        assert (optimum, answer.feasible, proof.objective) == ("infeasible", False, None)
        assert answer.violations
        return
    if proof.bound is not None and optimum != "infeasible":
        assert sign * proof.bound <= sign * optimum + 1e-8 * max(1, abs(optimum))
    if proof.objective is not None:
        assert answer.feasible
        assert proof.objective == pytest.approx(
            true_optimum(problem, study, b, answer.values), rel=1e-7, abs=1e-7
        )
        assert answer.estimated_objective == pytest.approx(proof.objective, rel=1e-7, abs=1e-7)
    if answer.status == "ok":
        assert 0 <= proof.gap <= gap
        assert sign * (proof.objective - optimum) <= (gap + 1e-8) * max(1, abs(optimum))
    else:
        assert answer.status == "deadline"


def assert_sound_by_default(policy, problem, study, rows):
    """Each default answer is within its gap, or no decision exists. Its own proof is not consulted."""
    sign, tolerance = -1 if problem.core.maximize else 1, policy.record.optimality_tolerance
    half = len(rows) // 2
    answers = [*map(policy.prescribe, rows[:half]), *policy.prescribe_batch(rows[half:])]
    for b, answer in zip(rows, answers, strict=True):
        optimum = true_optimum(problem, study, b)
        assert answer.status == ("infeasible" if optimum == "infeasible" else "ok"), b
        if answer.status == "ok":
            cost = true_optimum(problem, study, b, answer.values)
            assert cost != "infeasible", b
            assert sign * (cost - optimum) <= (tolerance + 1e-8) * max(1, abs(optimum)), b
            assert meets_its_bounds(problem, study, b, answer.values), b
    assert any(answer.status == "ok" for answer in answers)


def meets_its_bounds(problem, study, b, x):
    """`true_optimum` puts x in the place of its bounds, so it does not check them."""
    numbers, first = copies_at(problem, study, b)[1][0].numbers, problem.first_columns
    return bool((numbers["lower"][first] - 1e-6 <= x).all() and (x <= numbers["upper"][first] + 1e-6).all())
