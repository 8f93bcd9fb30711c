"""A policy's largest allowed gap, and its way of proving."""

import math

import pytest

from pldc import GateError, InputError, Thresholds
from pldc.errors import NotFoundError
from pldc.policy.record import Evaluation, Scores
from tests.support.policies import two_units


def scored(max_gap=0.0, feasible=1.0):
    scores = Scores(feasible, 1.0, max_violation=0.0, max_gap=max_gap)
    return Evaluation(100, scores, scores, scores)


def test_the_gate_holds_both_sets_of_inputs_to_the_largest_gap(registry):
    registry.store(two_units())
    registry.set_thresholds("units", Thresholds(feasible=0.9, max_gap=0.01))
    for validation, across_ranges, objection in [
        (scored(0.02), scored(), "In validation, a served answer had a true gap of 0.02"),
        (scored(), scored(0.096), "Across its ranges, a served answer had a true gap of 0.096"),
        (scored(feasible=0.99), scored(), "In validation, 1% of its served answers were infeasible"),
        (scored(), scored(feasible=0.995), "Across its ranges, 0.5% of its served answers were infeasible"),
        (scored(), None, "not validated across its ranges"),
    ]:
        version = registry.store(two_units(validation=validation, across_ranges=across_ranges))
        with pytest.raises(GateError, match=objection):
            registry.promote("units", version)
        assert len(registry.objections("units", version)) == 1

    version = registry.store(two_units(validation=scored(0.01), across_ranges=scored(0.01)))
    assert registry.promote("units", version).gate.endswith("optimal, with no gap above 0.01.")


def test_without_a_largest_gap_the_gate_asks_nothing_of_the_ranges(registry):
    version = registry.store(two_units(validation=scored(9.0), across_ranges=scored(9.0, feasible=0.5)))
    assert registry.objections("units", version) == []


def test_setting_the_shares_keeps_the_largest_gap(registry):
    registry.store(two_units())
    registry.set_thresholds("units", Thresholds(max_gap=0.0))
    registry.set_thresholds("units", Thresholds(1.0, 0.9))
    assert registry.thresholds("units") == Thresholds(1.0, 0.9, 0.0)
    registry.set_thresholds("units", Thresholds(max_gap=math.inf))
    assert registry.thresholds("units") == Thresholds()


def test_each_policy_has_its_own_way_of_proving(registry):
    for name in ("units", "other"):
        registry.store(two_units(name))
    assert registry.always_proven() == frozenset()
    registry.set_proving("units", "always")
    registry.store(two_units())
    assert [registry.proving("units"), registry.proving("other")] == ["always", "on-request"]
    assert registry.always_proven() == {"units"}
    with pytest.raises(InputError, match='Expected "always" or "on-request"'):
        registry.set_proving("units", "never")
    with pytest.raises(NotFoundError, match='Did you mean "units"'):
        registry.set_proving("unit", "always")
    registry.set_proving("units", "on-request")
    assert registry.always_proven() == frozenset()
