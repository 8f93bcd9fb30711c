import json

import numpy as np
import pytest

from pldc import dry_run
from pldc.dry_run import Move
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.record import Parameter
from pldc.registry.decisions import Decision
from pldc.solve.master.cuts import Cuts
from tests.support.policies import two_units, with_less_reserve
from tests.support.shop import careless_shop, sound_shop, with_cuts


def replay(decisions, live, candidate, **options):
    return dry_run.replay(decisions, live and Ladder(live.data, 1), Ladder(candidate.data, 2), **options)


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


def shop_that_orders(base, per_level=0.0):
    """Its cuts make `base` + `per_level` × level the best order, and say that the recourse is then −100."""
    slopes, offsets = np.array([[-3, 3 * per_level], [0, 0]]), np.array([3.0 * base - 100, -100])
    return with_cuts(sound_shop(), Cuts(slopes, offsets, np.zeros(2, int)))


def levels(*values):
    return logged(*({"level": value} for value in values))


def test_a_worse_decision_is_a_cost_rise_though_its_own_cuts_call_it_cheaper():
    (row,) = replay(levels(105), sound_shop(), shop_that_orders(135), rows=1, prove=False).rows
    assert (row.live.estimated_objective, row.candidate.estimated_objective) == pytest.approx((127.5, 35))
    assert (row.live.objective, row.candidate.objective) == pytest.approx((127.5, 135))
    assert row.largest_move == Move("order", pytest.approx(105), pytest.approx(135))
    assert (row.distance, row.cost_change) == pytest.approx((30, 7.5 / 127.5))


def test_an_unproven_ok_that_fails_a_scenario_is_lost_and_a_proof_mends_it():
    unproven, proven = (
        replay(levels(105), sound_shop(), careless_shop(), rows=1, prove=prove) for prove in (False, True)
    )
    assert (unproven.candidate.statuses, unproven.lost, unproven.cost_change) == ({"ok": 1}, 1, None)
    assert (proven.lost, proven.cost_change.max) == (0, pytest.approx(0, abs=5e-4))


def test_the_row_whose_cost_rises_most_is_shown_though_others_move_further():
    # The candidate orders 10 more than the level: far less than 135 at 60 and 70, and 1 more at 126.
    live, candidate = shop_that_orders(135), shop_that_orders(10, per_level=1.0)
    rows = replay(levels(60, 126, 70), live, candidate, rows=2, prove=False).rows
    assert [(row.decision_id, row.distance) for row in rows] == [
        ("d0", pytest.approx(65)),
        ("d1", pytest.approx(1)),
    ]
