"""Holds a proven answer to an independent extensive form."""

import pytest

from tests.support.problems import true_optimum


def assert_truthful(answer, problem, study, gap, floor=1.0):
    """Whatever the status, all that the answer claims is so."""
    b, proof, sign = answer.inputs, answer.proof, -1 if problem.core.maximize else 1
    optimum = true_optimum(problem, study, b)
    if answer.status == "infeasible":
        assert (optimum, answer.feasible, proof.objective) == ("infeasible", False, None)
        assert answer.violations
        return
    if proof.bound is not None and optimum != "infeasible":
        assert sign * proof.bound <= sign * optimum + 1e-8 * max(floor, abs(optimum))
    if proof.objective is not None:
        assert answer.feasible
        assert proof.objective == pytest.approx(
            true_optimum(problem, study, b, answer.values), rel=1e-7, abs=1e-7 * floor
        )
        assert answer.estimated_objective == pytest.approx(proof.objective, rel=1e-7, abs=1e-7 * floor)
    if answer.status == "ok":
        assert 0 <= proof.gap <= gap
        assert sign * (proof.objective - optimum) <= (gap + 1e-8) * max(floor, abs(optimum))
    else:
        assert answer.status == "deadline"
