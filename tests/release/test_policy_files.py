"""The releases' policy files open whole, and answer as they did."""

from types import SimpleNamespace

import numpy as np
import pytest

import pldc
import pldc_trainer
from tests.release.stored import (
    assert_as_released,
    assert_proven_alike,
    assert_unproven_as_released,
    file_contents,
    released_policies,
)


def each_policy_with(wanted):
    policies = list(filter(wanted, released_policies()))
    return pytest.mark.parametrize("released", policies, ids=lambda released: released.name)


each_policy = each_policy_with(lambda released: True)


def test_the_stored_answers_reach_every_status_and_source():
    answers = [case["answer"] for released in released_policies() for case in released.cases]
    assert {(answer["status"], answer["source"]) for answer in answers} == {
        *(("ok", "pldc"), ("ok", "piece"), ("ok", "master"), ("infeasible", "master")),
        *(("unrepaired", "pldc"), ("deadline", "pldc"), ("deadline", "piece")),
    }


@each_policy
def test_the_record_is_whole(released):
    policy, (record, _) = pldc.Policy.load(released.file), file_contents(released.file)
    assert_as_released(policy.record, record)
    assert (policy.name, policy.model_id) == (released.name, record["model_id"])
    assert list(policy.parameters) == [parameter["name"] for parameter in record["parameters"]]
    assert list(policy.outputs) == record["outputs"]


@each_policy
def test_the_unproven_answers_are_the_releases(released):
    policy = pldc.Policy.load(released.file)
    for case in released.cases:
        b, options = case["b"], case["options"]
        answer = policy.prescribe(b, **options)
        (in_a_batch,) = policy.prescribe_batch([dict(zip(policy.parameters, b, strict=True))], **options)
        for today in (answer, in_a_batch, SimpleNamespace(**{"violations": {}, **answer.to_dict()})):
            assert_unproven_as_released(policy, case, today)


@each_policy
def test_the_default_answers_are_proven(released):
    policy = pldc.Policy.load(released.file)
    inputs = np.unique([case["b"] for case in released.cases], axis=0)
    answers = policy.prescribe_batch(inputs)
    assert answers.ok.any()
    for answer in answers:
        assert answer.status in ("ok", "infeasible")
        assert answer.status == "infeasible" or answer.proof.gap <= policy.record.optimality_tolerance


@each_policy
def test_the_gate_holds_the_releases_scores_only_against_unproven_answers(released):
    record, _ = file_contents(released.file)
    sets = [record["validation"], record.get("across_ranges")]
    is_weak = any(
        not each or each["served"]["feasible"] < 1 or each["served"]["optimal"] < 0.99 for each in sets
    )
    with pldc.Registry() as registry:
        name, version = registry.import_file(released.file)
        assert registry.objections(name, version) == []
        registry.set_proving(name, "on-request")
        assert bool(registry.objections(name, version)) == is_weak


@each_policy_with(lambda released: released.proven_cases)
def test_the_proofs_agree_with_the_releases(released):
    policy = pldc.Policy.load(released.file)
    for case in released.proven_cases:
        for options in ({"prove": True}, case["options"]):
            answer = policy.prescribe(case["b"], timeout=600, **options)
            gap = options.get("gap", policy.record.optimality_tolerance)
            assert_proven_alike(answer, case["answer"], gap, f"{case['b']} with {options}")


@each_policy_with(lambda released: "u" in file_contents(released.file)[1])
def test_the_raw_answer_is_the_formula_on_the_files_arrays(released):
    """φ(b) = maxℓ [uℓ·(b − bℓ) + yℓ + zℓ] − maxℓ [vℓ·(b − bℓ) + zℓ], at each anchor and all around."""
    policy, (_, arrays) = pldc.Policy.load(released.file), file_contents(released.file)
    u, v, z, anchor_b, anchor_y = (arrays[name] for name in ("u", "v", "z", "anchor_b", "anchor_y"))
    low, high = np.array([(parameter.low, parameter.high) for parameter in policy.record.parameters]).T
    around = low + np.random.default_rng(0).uniform(-1, 2, (50, len(low))) * (high - low)
    for place, parameter in enumerate(policy.record.parameters):
        if parameter.values:
            around[:, place] = np.resize(parameter.values, len(around))
    for b in np.vstack([anchor_b, around]):
        convex, concave = (np.einsum("ldm,lm->ld", slopes, b - anchor_b) + z for slopes in (u, v))
        *x, eta = (convex + anchor_y).max(axis=0) - concave.max(axis=0)
        answer = policy.prescribe(b, repair=False)
        assert answer.values == pytest.approx(x, rel=1e-8, abs=1e-8)
        if policy.record.has_recourse:
            assert answer.eta == pytest.approx(arrays["first.sense"].item() * eta, rel=1e-8, abs=1e-8)


@each_policy
@pytest.mark.parametrize("through_a_registry", [False, True], ids=["file", "registry"])
def test_saving_again_loses_nothing(released, through_a_registry, tmp_path):
    if through_a_registry:
        with pldc.Registry() as registry:
            policy = registry.load(*registry.import_file(released.file))
    else:
        policy = pldc.Policy.load(released.file)
    policy.save(tmp_path / "again.pldc")

    (record, arrays), (_, saved) = file_contents(released.file), file_contents(tmp_path / "again.pldc")
    assert_as_released(pldc.Policy.load(tmp_path / "again.pldc").record, record)
    # Today's format says which η each cut bounds, in place of a flag and a row of prices.
    etas = saved["cuts.etas"]
    saved["cuts.is_feasibility"] = etas < 0
    if "cuts.prices" in arrays:
        prices = saved["anchors.prices"][etas]
        saved["cuts.prices"] = np.where(etas[:, None] < 0, arrays["cuts.prices"], prices)
    for name, array in arrays.items():
        np.testing.assert_array_equal(saved[name], array, err_msg=name, strict=True)


@each_policy
def test_the_stored_model_scores_the_policy_as_it_did(released):
    """True costs come from the model and the scenarios in the file, not from the study's files."""
    policy, (record, arrays) = pldc.Policy.load(released.file), file_contents(released.file)
    (today,) = pldc_trainer.evaluate([policy], arrays["evidence.validation_inputs"], workers=1)
    then = record["validation"]
    assert today.count == then["count"]
    for way in (way for way in ("pldc", "served") if then[way]):
        scores = getattr(today, way)
        assert scores.feasible == then[way]["feasible"]
        # Each true optimum is found only to a part of this tolerance.
        assert scores.max_gap == pytest.approx(then[way]["max_gap"], abs=record["optimality_tolerance"])


@each_policy
def test_the_study_file_means_what_it_did(released):
    def check(study, settings):
        for key, value in settings.items():
            given = study[key] if isinstance(study, dict) else getattr(study, key)
            if isinstance(value, dict):
                check(given, value)
            else:
                assert (list(given) if isinstance(value, list) else given) == value, key

    check(pldc_trainer.Study.load(released.study), file_contents(released.file)[0]["study"])
