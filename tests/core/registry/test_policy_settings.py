"""A policy's largest allowed gap, and its way of proving."""

import math

import pytest

from pldc import GateError, InputError, Thresholds
from pldc.errors import NotFoundError
from pldc.policy.data.record import Evaluation, Scores
from tests.support.policies import two_units

PERFECT = Scores(1.0, 1.0, max_violation=0.0, max_gap=0.0)


def scored(max_gap=0.0, feasible=1.0, optimal=1.0, kind="proven"):
    """Answers of this kind have these scores, and those of the other are perfect."""
    scores = Scores(feasible, optimal, max_violation=0.0, max_gap=max_gap)
    unproven, proven = (PERFECT, scores) if kind == "proven" else (scores, PERFECT)
    return Evaluation(100, unproven, unproven, unproven, proven=proven)


def test_the_gate_holds_both_sets_of_inputs_to_the_largest_gap(registry):
    registry.store(two_units())
    registry.set_thresholds("units", Thresholds(feasible=0.9, max_gap=0.01))
    for validation, across_ranges, objection in [
        (scored(0.02), scored(), "In validation, its proven answers had a true gap of up to 0.02"),
        (scored(), scored(0.096), "Across its ranges, its proven answers had a true gap of up to 0.096"),
        (scored(feasible=0.99), scored(), "In validation, 1% of its proven answers were infeasible"),
        (scored(), scored(feasible=0.995), "Across its ranges, 0.5% of its proven answers were infeasible"),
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


def test_a_version_not_scored_across_its_ranges_passes_only_where_a_proof_bounds_its_gaps(registry):
    version = registry.store(two_units())
    for proving, max_gap, is_refused in [
        ("always", 0.01, False),
        ("always", 1e-4, True),
        ("on-request", math.inf, True),
    ]:
        registry.set_proving("units", proving)
        registry.set_thresholds("units", Thresholds(max_gap=max_gap))
        found = registry.objections("units", version)
        assert ["not validated across its ranges" in each for each in found] == [True] * is_refused


def test_the_gate_judges_the_answers_that_callers_get_by_default(registry):
    weak, infeasible = scored(optimal=0.78, kind="unproven"), scored(feasible=0.9, kind="unproven")
    for validation, across_ranges, objection in [
        (weak, scored(), "In validation, 78% of its unproven answers were optimal"),
        (scored(), weak, "Across its ranges, 78% of its unproven answers were optimal"),
        (scored(), infeasible, "Across its ranges, 90% of its unproven answers were feasible"),
    ]:
        version = registry.store(two_units(validation=validation, across_ranges=across_ranges))
        registry.set_proving("units", "on-request")
        with pytest.raises(GateError, match=objection):
            registry.promote("units", version)
        registry.set_proving("units", "always")
        assert not registry.promote("units", version).forced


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
    assert registry.proven_on_request() == frozenset()
    registry.set_proving("units", "on-request")
    registry.store(two_units())
    assert [registry.proving("units"), registry.proving("other")] == ["on-request", "always"]
    assert registry.proven_on_request() == {"units"}
    with pytest.raises(InputError, match='Expected "always" or "on-request"'):
        registry.set_proving("units", "never")
    with pytest.raises(NotFoundError, match='Did you mean "units"'):
        registry.set_proving("unit", "always")
    registry.set_proving("units", "always")
    assert registry.proven_on_request() == frozenset()
