import json

import numpy as np
import pytest

from pldc.dry_run import Move, replay
from pldc.policy.record import Parameter
from pldc.registry.decisions import Decision
from pldc.solve.master.cuts import Cuts
from tests.support.policies import two_units
from tests.support.variations import altered, with_less_reserve


def logged(*inputs):
    named = [b if isinstance(b, dict) else {"DEMAND": b[0], "CAPACITY": b[1]} for b in inputs]
    return [
        Decision(f"d{i}", 1e9 + i, "units", 1, None, None, "ok", "pldc", 1.0, json.dumps(b).encode(), b"{}")
        for i, b in enumerate(named)
    ]


def test_statuses_and_sources_are_counted_and_lost_answers_come_first():
    candidate = with_less_reserve()
    result = replay(logged((4, 10), (15, 10), (11, 10), (30, 10)), two_units(), candidate, rows=2)
    assert result.live.statuses == {"ok": 3, "infeasible": 1}
    assert result.candidate.statuses == {"ok": 2, "infeasible": 2}
    assert result.candidate.sources == {"pldc": 1, "master": 3}
    assert (result.replayed, result.lost, result.gained, result.candidate.out_of_range) == (4, 1, 0, 1)
    assert [row.decision_id for row in result.rows] == ["d1", "d3"]
    assert result.cost_change is None
    assert "different models" in result.notes[0]


def test_a_worse_decision_is_a_cost_rise_though_its_own_cuts_call_it_cheaper():
    # The recourse is the higher of 5 + 2 DEAR and 4 CHEAP − 20, and each version has only one of the cuts.
    live = altered(two_units(), cuts=Cuts.one(np.array([0.0, 2.0, 0.0, 0.0]), 5.0))
    candidate = altered(two_units(), cuts=Cuts.one(np.array([4.0, 0.0, 0.0, 0.0]), -20.0))
    (row,) = replay(logged((12, 10)), live, candidate, rows=1).rows
    assert row.live.estimated_objective == pytest.approx(10 + 3 * 2 + 9)
    assert row.candidate.estimated_objective == pytest.approx(2 + 3 * 10 - 12)
    assert row.largest_move == Move("CHEAP", pytest.approx(10), pytest.approx(2))
    assert row.distance == pytest.approx(8)
    assert row.cost_change == pytest.approx(((2 + 30 + 25) - (16 + 20)) / (16 + 20))

    # The others move further, by 10, but cost less for it.
    rows = replay(logged((15, 15), (12, 10), (14, 14)), live, candidate, rows=2).rows
    assert rows[0].distance == pytest.approx(10)
    assert rows[1].decision_id == "d1"


def test_inputs_are_matched_by_name_and_those_left_out_are_counted():
    swapped = two_units(parameters=(Parameter("CAPACITY", 0.0, 20.0), Parameter("DEMAND", 5.0, 15.0)))
    result = replay(logged((4, 10), {"LOAD": 1.0}), two_units(), swapped, rows=5)
    assert (result.logged, result.replayed) == (2, 1)
    assert result.rows[0].candidate.estimated_objective == pytest.approx(4 + 3 * 6 + 5)
    assert "Left out, for naming other parameters: 1 of the inputs." in result.notes


def test_with_nothing_live_the_candidate_stands_alone():
    result = replay(logged((4, 10)), None, two_units(), rows=5)
    assert (result.live, result.distance, result.rows[0].live) == (None, None, None)
    assert result.candidate.statuses == {"ok": 1}


def test_running_out_of_time_is_said():
    result = replay(logged((4, 10), (5, 10)), None, two_units(), rows=5, seconds=0)
    assert result.replayed == 0
    assert "Left out, for lack of time: the oldest 2 of the inputs." in result.notes
