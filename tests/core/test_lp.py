import subprocess
import sys
import tempfile
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from pldc.model.linear_program import LinearProgram
from pldc.solve.certificates import is_optimum
from pldc.solve.lp import Highs, Status

ENDLESS = np.full(2, np.inf)
DIET = LinearProgram(
    np.ones(2), csr_array([[1.0, 2.0], [3.0, 1.0]]), np.array([4.0, 7.0]), ENDLESS, np.zeros(2), ENDLESS
)
USUAL = ("off", 1, "simplex")
RETRIES = [USUAL, ("on", 1, "simplex"), ("off", 4, "simplex"), ("off", 1, "ipm")]


def test_the_interior_point_method_is_stopped_without_a_deadline(monkeypatch):
    """It is the last retry, and with a b of 1e13 it has been seen to make no progress at all."""
    highs = Highs(DIET, solver="ipm")
    assert highs.solve() is Status.OPTIMAL
    assert highs.values == pytest.approx([2, 1])
    monkeypatch.setattr("pldc.solve.lp._IPM_ITERATIONS", 1)
    assert Highs(DIET, solver="ipm").solve() is Status.LIMIT


def test_the_public_solver_stands_in_where_highspy_has_no_bare_one(monkeypatch):
    monkeypatch.delattr(highspy._core, "_Highs")
    highs = Highs(DIET)
    assert type(highs._highs) is highspy.Highs
    assert highs.solve() is Status.OPTIMAL
    assert (highs.values, highs.duals) == (pytest.approx([2, 1]), pytest.approx([0.4, 0.2]))


class Unreliable:
    """The real HiGHS, whose first runs go wrong. It notes the settings of each run."""

    def __init__(self, highs, bad_runs, fault):
        self.highs, self.bad_runs, self.fault, self.runs = highs, bad_runs, fault, []

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def settings(self):
        return tuple(
            self.highs.getOptionValue(name)[1] for name in ("presolve", "simplex_strategy", "solver")
        )

    def run(self):
        status = self.highs.run()
        # HiGHS refuses to start where another test's own solve has fixed the number of threads.
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kNotset:
            self.runs.append(self.settings())
        return status

    def getModelStatus(self):
        claims = {
            "unknown": highspy.HighsModelStatus.kUnknown,
            "unbounded": highspy.HighsModelStatus.kUnbounded,
        }
        true = self.highs.getModelStatus()
        is_wrong = self.is_bad and true != highspy.HighsModelStatus.kNotset
        return claims.get(self.fault, true) if is_wrong else true

    def getSolution(self):
        solution = self.highs.getSolution()
        if self.is_bad:
            solution.col_value = {"infeasible x": [1.0, 1.0], "dear x": [4.0, 0.0]}[self.fault]
        return solution

    @property
    def is_bad(self):
        return len(self.runs) <= self.bad_runs


def unreliable(bad_runs, fault):
    highs = Highs(DIET)
    highs._highs = Unreliable(highs._highs, bad_runs, fault)
    return highs


@pytest.mark.parametrize("fault", ["unknown", "unbounded", "infeasible x", "dear x"])
@pytest.mark.parametrize("bad_runs", range(5))
def test_each_retry_is_tried_in_turn_until_one_can_be_trusted(bad_runs, fault):
    highs = unreliable(bad_runs, fault)
    assert (highs.solve(), highs.failure) == (Status.OPTIMAL, None)
    assert highs.values == pytest.approx([2, 1])
    assert highs._highs.runs == [USUAL, *RETRIES[:bad_runs]]
    assert highs._highs.settings() == USUAL


@pytest.mark.parametrize(
    ("fault", "ending"),
    [("unknown", "unknown"), ("unbounded", "no ray"), ("dear x", "residuals are too large")],
)
def test_a_failed_solve_says_what_was_tried_and_writes_the_lp(fault, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    highs = unreliable(5, fault)
    assert highs.solve() is Status.FAILED
    assert list(tmp_path.iterdir()) == []
    message = str(highs.error("the diet"))
    (written,) = tmp_path.iterdir()
    assert all(
        part in message for part in ("the diet", "scratch", "presolve", "primal", "interior", str(written))
    )
    assert message.count(ending) == 5
    theirs = highspy.Highs()
    theirs.silent()
    theirs.readModel(str(written))
    theirs.run()
    assert theirs.getObjectiveValue() == pytest.approx(3)


def test_an_unbounded_program_has_its_ray():
    assert Highs(replace(DIET, cost=np.array([1.0, -1e-3]))).solve() is Status.UNBOUNDED


def test_the_callers_own_solve_with_two_threads_works_before_and_after_ours():
    script = """
import highspy
from pldc_trainer import build_problem, solve

for _ in range(2):
    assert solve(build_problem(c=[1], A=[[1]], b=[2]), workers=1).objective == 2
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 2)
    own.addVar(1, 2)
    own.changeColCost(0, 1)
    assert own.run() == highspy.HighsStatus.kOk
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(("stray", "holds"), [(3e-12, True), (1e-6, False)])
def test_rounding_in_a_dual_does_not_fail_an_optimum_near_zero(stray, holds):
    """A surplus at 100 that is just zero, beside free power and a free angle, as on a windy night."""
    matrix, rhs = csr_array([[1.0, 0, 0], [0, 1, -1]]), np.zeros(2)
    lower, upper = np.array([0, 0, -np.inf]), np.full(3, np.inf)
    program = LinearProgram(np.array([100.0, 0, 0]), matrix, rhs, rhs, lower, upper)
    assert is_optimum(program, np.array([0, 250.0, 250.0]), np.array([100, stray])) == holds
