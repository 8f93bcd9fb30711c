"""The benchmarks of proofs, with their rival and their judge. No figure that is a time is checked."""

from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks import proving, stored_proofs
from benchmarks.extensive import ExtensiveForm
from benchmarks.judge import Judge
from benchmarks.random_models.shapes import Shape, build
from pldc import Policy, SolverError
from pldc.policy.data.stored_model import instance_in
from pldc_trainer.study.setting_up import instance_of, stored_with
from tests.release.stored import POLICIES
from tests.support.extensive_form import true_optimum

FILES = [str(POLICIES / f"{name}.pldc") for name in ("example", "maximise", "incomplete-recourse")]


def rows_of(header, output):
    lines = output.strip().splitlines()[2:]
    return [dict(zip(header, line[2:-2].split(" | "), strict=True)) for line in lines]


def assert_agrees_with_the_reference(study, instance, low, high):
    form, sense = ExtensiveForm(instance), -1 if instance.problem.core.maximize else 1
    for b in np.random.default_rng(0).uniform(low, high, (3, len(low))):
        expected = true_optimum(instance.problem, study, b, scenarios=instance.scenarios)
        expected = np.inf if expected == "infeasible" else sense * expected
        assert form.optimum(b) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_the_rival_solves_each_kind_of_random_model(seed):
    drawn = Shape.of(seed)
    study, problem = build(Shape(seed, drawn.structure, drawn.feature, 4, 6, 5, 3), {})
    ends = np.transpose([parameter.range for parameter in study.parameters.values()])
    assert_agrees_with_the_reference(study, instance_of(study, problem), *ends)


@pytest.mark.parametrize("file", sorted(POLICIES.glob("*.pldc")), ids=lambda file: file.stem)
def test_the_rival_solves_each_kind_of_stored_model(file):
    data = Policy.load(file).data
    if instance_in(data).problem.risk:
        pytest.skip("the rival has no risk measure")
    assert_agrees_with_the_reference(*stored_with(data), *data.ranges)


def test_the_judge_refuses_a_poor_decision_and_a_wrong_status():
    policy = Policy.load(FILES[0])
    judge, b = Judge(policy), np.mean(policy.data.ranges, axis=0)
    answer, optimum = policy.prescribe(b), ExtensiveForm(judge.instance).optimum(b)
    judge.check(b, answer, optimum)
    with pytest.raises(SolverError, match="for an optimum of"):
        judge.check(b, SimpleNamespace(status="ok", values=0.8 * answer.values), optimum)
    with pytest.raises(SolverError, match='should be "ok"'):
        judge.check(b, SimpleNamespace(status="deadline"), optimum)


def test_proofs_are_timed_and_judged(tmp_path, capsys):
    proving.main([*FILES, "--inputs=8", f"--keep={tmp_path}"])
    *rows, mean = rows_of(proving.HEADER, capsys.readouterr().out)
    assert mean["study"] == "geometric mean of 3"
    assert all(float(row["max true gap"]) <= float(row["gap asked"]) for row in rows)


def test_a_version_of_a_release_has_no_stored_proofs(tmp_path, capsys):
    stored_proofs.main([FILES[0], "--uniform=8", f"--keep={tmp_path}"])
    uniform, _ = rows_of(stored_proofs.HEADER, capsys.readouterr().out)
    assert (uniform["stored proofs"], uniform["judged"]) == ("0.0%", "8")
