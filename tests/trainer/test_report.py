import re
from html import unescape

from pldc.policy.record import Evaluation, Parameter, Round, Scores
from pldc_trainer.evaluation.report import render_report
from tests.support.policies import two_units


def score_rows(page):
    table = page.partition('id="scores"')[2].partition("</table>")[0].partition("</thead>")[2]
    return [re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row) for row in table.split("</tr>")[:-1]]


def test_the_table_has_each_figure_in_its_place_and_never_rounds_up_to_all():
    raw = Scores(0.9999, 0.29, 2.5, 3e-4, 0.75, 1e-5)
    served, lookup = Scores(1.0, 1.0, 0.0, 1e-9, 1.0, 0.0), Scores(0.0, 1.0, 7.0, 0.0)
    policy = two_units(
        training=Evaluation(640, served, served, served), validation=Evaluation(160, raw, served, lookup)
    )
    page = render_report(policy)
    rows = score_rows(page)
    assert rows[0][:2] == ["Training, 640", "Raw policy"]
    assert rows[3:] == [
        ["Validation, 160", "Raw policy", "99.9%", "2.5", "29%", "3.0e-4", "75%", "1.0e-5"],
        ["Basis lookup", "0%", "7", "–", "–", "–", "–"],
        ["Served", "100%", "0", "100%", "1.0e-9", "100%", "0"],
    ]
    assert "t-test" not in page


def test_a_sequential_sd_run_gets_the_test_figures_and_the_six_plots():
    scores = Scores(1.0, 1.0, 0.0, 0.0, accepted=0.936, not_worse=0.99, max_mean_difference=0.079)
    rounds = tuple(Round(n, 2 * n, 0.5, 0.5, 0.9, 0.9, 1, n, n, 3 * n) for n in (1, 2, 3))
    page = render_report(two_units(validation=Evaluation(9, scores, scores, scores), rounds=rounds))
    assert score_rows(page)[0][-3:] == ["93.6%", "99%", "0.079"]
    assert set(re.findall(r'<figure id="(.*?)"', page)) == {
        *("feasible", "optimal", "cells", "cuts", "points", "cell-shares"),
        *("cell-map", "source-map", "gaps"),
    }


def test_the_page_needs_nothing_else_and_users_words_stay_text():
    words = '<script>alert("x")</script>'
    policy = two_units(
        parameters=(Parameter(words, 0.0, 20.0), Parameter("CAPACITY", 5.0, 15.0)),
        notes=(words,),
        model_name=words,
        study={"solver": {words: words}, "hard": [words]},
        validation=None,
    )
    page = render_report(policy)
    assert "<script" not in page
    assert f"<li>{words}</li>" in unescape(page)
    assert {address[:5] for address in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:"}
    assert "This version was not validated." in page


def test_the_scores_across_the_ranges_stand_below_validations():
    good, poor = Scores(1.0, 1.0, 0.0, 0.0), Scores(1.0, 0.83, 0.0, 0.096)
    rows = score_rows(render_report(two_units(across_ranges=Evaluation(50, good, poor, good))))
    assert rows[3][0] == "Across the ranges, 50"
    assert rows[5][:5] == ["Served", "100%", "0", "83%", "0.096"]
