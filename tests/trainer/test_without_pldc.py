"""A policy that has no φ."""

from functools import cache

import numpy as np
import pytest

from pldc import InputError, Policy, Registry, StudyError
from pldc.plots.gallery import draw_all
from pldc_cli.scores import print_evaluation
from pldc_trainer import evaluate, train
from pldc_trainer.evaluation.report import render_report
from tests.support.problems import example_study
from tests.support.service import Served, check_against_openapi
from tests.support.wide import pooled_demand, trained_as_wide


@cache
def trained():
    return train(*pooled_demand(fit="none"), workers=1)


def test_it_answers_from_a_piece_or_the_master(tmp_path):
    trained().save(tmp_path / "none.pldc")
    policy, totals = Policy.load(tmp_path / "none.pldc"), np.linspace(2.5, 117.5, 24)
    answers = policy.prescribe_batch(np.outer(totals, np.ones(24)) / 24, prove=False)
    assert answers.values == pytest.approx(np.clip(totals[:, None] - 10 * np.arange(12), 0, 10))
    assert {answer.source for answer in answers} == {"piece", "master"}
    assert policy.prescribe(np.full(24, 6.0), prove=False).status == "infeasible"
    assert (policy.record.fit, policy.record.validation.pldc) == ("none", None)
    assert list(policy.arrays()) == ["anchor_b", "anchor_y"]


def test_the_service_answers_and_refuses_the_raw_answer(tmp_path):
    url, b = f"sqlite:///{tmp_path / 'registry.db'}", [1.0] * 24
    with Registry(url) as registry:
        registry.promote("pool", registry.store(trained()))
    with Served(url, tmp_path) as served:
        document = served.http.get("/openapi.json").json()
        answer = served.http.post("/prescribe", json={"b": b}).json()
        assert (answer["status"], answer["estimated_objective"]) == ("ok", pytest.approx(10 + 20 + 12))
        for path, inputs in (("/prescribe", b), ("/prescribe/batch", [b])):
            refusal = served.http.post(path, json={"b": inputs, "repair": False})
            assert (refusal.status_code, refusal.json()["error"]["field"]) == (422, "repair")
        described = served.http.get("/policies/pool")
        check_against_openapi(document, "GET", "/policies/{name}", described)
        assert described.json()["validation"]["pldc"] is None


def test_the_raw_answer_is_refused_by_name():
    for ask, b in ((trained().prescribe, np.ones(24)), (trained().prescribe_batch, np.ones((2, 24)))):
        with pytest.raises(InputError, match=r'repair = false .* "pool" has no φ') as caught:
            ask(b, repair=False)
        assert caught.value.field == "repair"


def test_scores_reports_and_plots_leave_it_out(capsys):
    (scores,) = evaluate([trained()], count=5, workers=1)
    assert (scores.pldc, scores.served.optimal, list(scores.sources)) == (None, 1, ["piece", "master"])
    print_evaluation(scores)
    summary, report = capsys.readouterr().out, render_report(trained())
    assert "basis lookup" in summary
    assert "φ" not in summary
    assert "Basis lookup" in report
    assert "raw policy" not in report.lower()
    plots = {plot.name: plot.svg + plot.caption for plot in draw_all(trained()).plots}
    assert "stored piece" in plots["source-map"]
    assert not any("raw policy" in text or " raw and" in text for text in plots.values())


@pytest.mark.parametrize(("size", "fit"), [(1, "none"), (30, "dual")])
def test_a_very_wide_policy_keeps_phi_only_where_it_often_passes(size, fit, monkeypatch):
    monkeypatch.setattr("pldc_trainer.fitting.width._ALWAYS_PLDC", 0)
    study, problem = pooled_demand()
    study = study.model_copy(update={"sampling": study.sampling.model_copy(update={"size": size})})
    assert trained_as_wide(study, problem).record.fit == fit


def test_the_sequential_procedure_needs_phi():
    with pytest.raises(StudyError, match="sequential procedure judges φ"):
        example_study(training__fit="none", training__procedure="sequential")
