"""Proofs that training made ahead, by cells and by the hull, held to the extensive form."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from pldc import CorruptPolicyError, Policy, Registry
from pldc.policy.data.stored_proofs import ON_FACET
from pldc.policy.storage.formats import to_bundle
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC
from pldc_trainer import Study, train, training
from pldc_trainer.ahead import proving
from tests.release.stored import released_policies
from tests.support.cases import Case, near_the_regions, starting_at

CASES = {
    "plain": (1,),
    "incomplete": (2, "incomplete", "random T", "blocks"),
    "cvar": (3, "cvar", "max", "blocks"),
    "units": (4, "units", "max", "free"),
    "all": (5, "units", "incomplete", "cvar", "blocks"),
}
WAYS = ("cells", "hull")
each_way = pytest.mark.parametrize("way", WAYS)
each_case = pytest.mark.parametrize("name", CASES)


def train_by(way, case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proving, *(("_MOST_AXES", 0) if way == "hull" else ("MOST_POINTS", ())))
        return starting_at(case.train(cuts="pool"), "passes")


@cache
def drawn(name):
    return Case.draw(*CASES[name], blocks=3)


@cache
def trained(name, way):
    return drawn(name), train_by(way, drawn(name))


def is_stored(answer):
    return answer.status == "ok" and answer.proof.passes == 0


def is_in_a_region(proofs, b):
    values = proofs.facets @ np.append(b - proofs.centre, 1)
    return np.maximum.reduceat(values, proofs.facet_starts[:-1]).min() <= 2 * ON_FACET


@each_way
@each_case
def test_stored_proofs_are_true_at_vertices_on_facets_and_just_outside(name, way):
    (case, policy), rng = trained(name, way), np.random.default_rng(0)
    inputs = near_the_regions(policy.data.proofs, case.low, case.high, rng, 2)
    answers = [policy.prescribe(b) for b in inputs]
    case.assert_proven(policy, answers)
    assert sum(map(is_stored, answers)) >= len(answers) // 3
    assert all(is_in_a_region(policy.data.proofs, each.inputs) for each in filter(is_stored, answers))


@each_way
@each_case
def test_stored_proofs_cover_the_ranges_and_end_with_them(name, way):
    (case, policy), rng = trained(name, way), np.random.default_rng(1)
    assert policy.prescribe_batch(case.inputs(rng, 200)).proven_ahead.mean() >= 0.9
    on_walls, outwards = case.inputs(rng, 4), np.vstack([-np.eye(2), np.eye(2)]) * (case.high - case.low)
    on_walls = np.clip(on_walls + 2 * outwards, case.low, case.high)
    inside, outside = (policy.prescribe_batch(on_walls + step * outwards, gap=0.05) for step in (0, 1e-9))
    case.assert_proven(policy, [*inside, *outside, *policy.prescribe_batch([case.low, case.high])], 0.05)
    assert any(map(is_stored, inside))
    assert not any(map(is_stored, outside))


@each_way
def test_a_parameter_that_was_trained_at_one_value_has_stored_proofs_only_there(way):
    case = drawn("plain")
    limit = case.tables["parameters"]["limit"] | {"range": [0, 0]}
    case = replace(case, tables=case.tables | {"parameters": case.tables["parameters"] | {"limit": limit}})
    policy = train_by(way, case)
    answers = policy.prescribe_batch([[0, 1], [0, 2.2], [0, 3], [1e-9, 2.2], [-0.5, 2.2]])
    case.assert_proven(policy, answers)
    assert list(map(is_stored, answers)) == [True, True, True, False, False]
    case.assert_marginal_costs(policy.prescribe([0, 2.2], prices=True))


def test_the_pool_closes_where_feasibility_cuts_dwarf_the_costs():
    case, policy = trained("all", "cells")
    assert policy.record.feasibility_cuts > 0
    for answer in policy.prescribe_batch(policy.data.evidence.training_inputs[:3], prove=False):
        assert case.cost(answer) == pytest.approx(case.optimum(answer.inputs), rel=5e-4)


def test_a_stored_proof_serves_only_a_request_whose_gap_it_meets():
    case, policy = trained("incomplete", "hull")
    answers = policy.prescribe_batch(case.inputs(np.random.default_rng(2), 200))
    loosest = max(filter(is_stored, answers), key=lambda answer: answer.proof.gap)
    b, gap = loosest.inputs, loosest.proof.gap
    assert gap > 2e-7
    assert policy.prescribe(b, gap=0.05).proof == policy.prescribe(b, gap=gap).proof == loosest.proof
    for tighter in (policy.prescribe(b, gap=gap / 2), *policy.prescribe_batch([b], gap=gap / 2)):
        assert tighter.proof.passes > 0
        case.assert_proven(policy, [tighter], gap / 2)


@each_way
def test_prove_and_recourse_make_a_pass_and_a_stored_proof_needs_no_time(way):
    case, policy = trained("cvar", way)
    b = (case.low + 2 * case.high) / 3
    hurried, exact = policy.prescribe(b, timeout=0), policy.prescribe(b, prove=True)
    reported = policy.prescribe(b, recourse="*")
    assert list(map(is_stored, (hurried, exact, reported))) == [True, False, False]
    case.assert_proven(policy, [hurried, exact, reported])
    case.assert_recourse(reported)
    assert policy.prescribe(b, prove=False).proof is None


@each_way
@pytest.mark.parametrize("name", ["cvar", "units"])
def test_a_stored_proof_comes_with_the_marginal_costs_of_the_optimum(name, way):
    case, policy = trained(name, way)
    inputs = case.inputs(np.random.default_rng(3), 60)
    answers, unproven = (policy.prescribe_batch(inputs, prices=True, prove=prove) for prove in (None, False))
    # The pool is poorest where an unproven answer's differ most.
    apart = [abs(a.prices["load"] - b.prices["load"]) for a, b in zip(answers, unproven, strict=True)]
    chosen = [answers[row] for row in np.argsort(apart)[-3:].tolist()]
    assert any(map(is_stored, chosen))
    for answer in chosen:
        case.assert_marginal_costs(answer)


@each_way
def test_a_batch_a_file_and_a_database_give_the_same_stored_proofs(way, tmp_path):
    case, policy = trained("all", way)
    inputs = case.inputs(np.random.default_rng(4), 30, widths=0.1)
    singly = [policy.prescribe(b) for b in inputs]
    assert 0 < sum(map(is_stored, singly)) < len(singly)
    policy.save(tmp_path / "case.pldc")
    with Registry(f"sqlite:///{tmp_path / 'registry.db'}") as registry:
        copies = Policy.load(tmp_path / "case.pldc"), registry.load("case", registry.store(policy))
    for each in (policy, *copies):
        assert (each.data.bases.differences != policy.data.bases.differences).nnz == 0
        batch = each.prescribe_batch(inputs)
        assert batch.proven_ahead.tolist() == list(map(is_stored, singly))
        for found, expected in zip(batch, singly, strict=True):
            assert found.status == expected.status
            if is_stored(expected):
                assert found.to_dict() | {"version": None} == expected.to_dict()


def test_a_file_whose_regions_do_not_fit_its_model_is_refused(tmp_path):
    data = trained("plain", "cells")[1].data
    narrow = replace(data.proofs, maps=data.proofs.maps[:, 1:])
    to_bundle(replace(data, proofs=narrow)).write(tmp_path / "case.pldc")
    with pytest.raises(CorruptPolicyError):
        Policy.load(tmp_path / "case.pldc")


@pytest.mark.parametrize("name", ["incomplete", "cvar"])
def test_no_false_proof_follows_from_a_spoilt_basis(name):
    (case, policy), rng = trained(name, "cells"), np.random.default_rng(5)
    bases, inputs = policy.data.bases, case.inputs(rng, 3)
    spoilt = [
        replace(bases, typical=rng.permutation(bases.typical)),
        replace(bases, typical=0 * bases.typical),
    ]
    for _ in range(4):
        differences = bases.differences.copy()
        own = slice(*differences.indptr[(row := rng.integers(len(bases) - 1)) : row + 2])
        differences.data[own] = rng.choice([AT_LOWER, AT_UPPER, BASIC, 99], own.stop - own.start)
        spoilt.append(replace(bases, differences=differences))
    for each in spoilt:
        damaged = Policy(replace(policy.data, bases=each))
        case.assert_proven(damaged, damaged.prescribe_batch(inputs, prove=True, gap=1e-7), 1e-7)


def with_a_raised_cut(data):
    """The cut that is highest at the first cell's anchor is raised by a twentieth of the cost there."""
    cuts, first, (*x, eta), b = (
        data.guard.cuts,
        data.guard.first,
        data.pldc.anchor_y[0],
        data.pldc.anchor_b[0],
    )
    offsets = cuts.offsets.copy()
    offsets[np.where(cuts.is_feasibility, -np.inf, cuts.at(np.append(x, b))).argmax()] += 0.05 * abs(
        first.cost_of(np.array(x), b) + eta
    )
    return replace(data, guard=replace(data.guard, cuts=replace(cuts, offsets=offsets)))


@each_way
@pytest.mark.parametrize("name", ["plain", "all"])
def test_no_false_proof_is_stored_from_a_spoilt_cut(name, way, monkeypatch):
    prove = training.proven_ahead
    monkeypatch.setattr(
        training,
        "proven_ahead",
        lambda ladder, *rest: prove(type(ladder)(with_a_raised_cut(ladder.data)), *rest),
    )
    case = drawn(name)
    policy = train_by(way, case)
    inputs = np.vstack([policy.data.pldc.anchor_b[:1], case.inputs(np.random.default_rng(6), 5)])
    case.assert_proven(policy, policy.prescribe_batch(inputs))


@each_case
def test_no_false_proof_by_a_pass_follows_from_a_spoilt_cut(name):
    case, policy = trained(name, "cells")
    damaged = Policy(with_a_raised_cut(policy.data))
    inputs = np.vstack([policy.data.pldc.anchor_b[:1], case.inputs(np.random.default_rng(6), 5)])
    case.assert_proven(
        damaged, [*damaged.prescribe_batch(inputs), *damaged.prescribe_batch(inputs, prove=True)]
    )


@pytest.mark.parametrize("name", ["incomplete-recourse", "cvar"])
def test_a_version_from_an_earlier_release_is_proven_by_passes_and_gains_both_stores_by_retraining(name):
    [released] = [each for each in released_policies() if each.name == name]
    old = Policy.load(released.file)
    new = train(Study.load(released.study), start=old, workers=1)
    assert (old.data.proofs, old.data.bases) == (None, None)
    assert len(new.data.bases) > 1
    inputs = np.random.default_rng(7).uniform(*old.data.ranges, (20, 2))
    before, after = old.prescribe_batch(inputs, gap=1e-7), new.prescribe_batch(inputs)
    assert not before.proven_ahead.any()
    assert after.proven_ahead.mean() >= 0.9
    for exact, stored in zip(before, after, strict=True):
        optimum = exact.proof.objective
        assert stored.proof.bound - 1e-6 * optimum <= optimum <= stored.proof.objective + 1e-6 * optimum
