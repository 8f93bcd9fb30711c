"""The true costs of several sets of decisions. tests/support/shop.py has the figures by hand."""

import numpy as np
import pytest

from pldc.policy.data.stored_model import stages_and_recourse
from pldc_trainer.evaluation.true_costs import true_costs
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.progress import silent
from tests.support.shop import sound_shop


def test_decisions_that_differ_by_rounding_each_get_a_cost():
    """Each is the same as its neighbours, and not as the one after those."""
    data = sound_shop().data
    decisions = [np.array([[105 + step * 0.7e-7]]) for step in range(4)]
    with Executor(1) as executor:
        solver = Solver(*stages_and_recourse(data), executor, silent)
        found = true_costs(solver, data.guard.cuts, np.array([[105.0]]), decisions, "")
    assert [costs.true.item() for costs in found] == pytest.approx([127.5] * 4)
