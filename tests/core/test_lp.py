import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status


def test_the_interior_point_method_is_stopped_without_a_deadline(monkeypatch):
    """It is the last retry, and with a b of 1e13 it has been seen to make no progress at all."""
    rows, endless = csr_array([[1.0, 2.0], [3.0, 1.0]]), np.full(2, np.inf)
    program = LinearProgram(np.ones(2), rows, np.array([4.0, 7.0]), endless, np.zeros(2), endless)
    highs = Highs(program, solver="ipm")
    assert highs.solve() is Status.OPTIMAL
    assert highs.values == pytest.approx([2, 1])
    monkeypatch.setattr("pldc.solve.lp._IPM_ITERATIONS", 1)
    assert Highs(program, solver="ipm").solve() is Status.LIMIT


def test_the_public_solver_stands_in_where_highspy_has_no_bare_one(monkeypatch):
    monkeypatch.delattr(highspy._core, "_Highs")
    rows, endless = csr_array([[1.0, 2.0], [3.0, 1.0]]), np.full(2, np.inf)
    highs = Highs(LinearProgram(np.ones(2), rows, np.array([4.0, 7.0]), endless, np.zeros(2), endless))
    assert type(highs._highs) is highspy.Highs
    assert highs.solve() is Status.OPTIMAL
    assert (highs.values, highs.duals) == (pytest.approx([2, 1]), pytest.approx([0.4, 0.2]))
