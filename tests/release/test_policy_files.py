"""The release's policy files open whole, and answer as they did."""

from types import SimpleNamespace

import numpy as np
import pytest

import pldc
import pldc_trainer
from tests.release.stored import assert_as_released, assert_same_answer, file_contents, released_policies

each_policy = pytest.mark.parametrize("released", released_policies(), ids=lambda released: released.name)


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
def test_the_answers_are_the_releases(released):
    policy = pldc.Policy.load(released.file)
    for case in released.cases:
        b, options, expected = case["b"], case["options"], case["answer"]
        answer = policy.prescribe(b, **options)
        (in_a_batch,) = policy.prescribe_batch([dict(zip(policy.parameters, b, strict=True))], **options)
        for today in (answer, in_a_batch, SimpleNamespace(**{"violations": {}, **answer.to_dict()})):
            assert_same_answer(today, expected, f"{b} with {options}")


@each_policy
def test_the_raw_answer_is_the_formula_on_the_files_arrays(released):
    """φ(b) = maxℓ [uℓ·(b − bℓ) + yℓ + zℓ] − maxℓ [vℓ·(b − bℓ) + zℓ], at each anchor and all around."""
    policy, (_, arrays) = pldc.Policy.load(released.file), file_contents(released.file)
    u, v, z, anchor_b, anchor_y = (arrays[name] for name in ("u", "v", "z", "anchor_b", "anchor_y"))
    low, high = np.array([(parameter.low, parameter.high) for parameter in policy.record.parameters]).T
    around = low + np.random.default_rng(0).uniform(-1, 2, (50, len(low))) * (high - low)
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
    for name, array in arrays.items():
        np.testing.assert_array_equal(saved[name], array, err_msg=name, strict=True)


@each_policy
def test_the_stored_model_scores_the_policy_as_it_did(released):
    """True costs come from the model and the scenarios in the file, not from the study's files."""
    policy, (record, arrays) = pldc.Policy.load(released.file), file_contents(released.file)
    (today,) = pldc_trainer.evaluate([policy], arrays["evidence.validation_inputs"], workers=1)
    then = record["validation"]
    assert today.count == then["count"]
    for way in ("pldc", "served"):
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
