import re
from html import unescape

import pytest

from pldc.policy.data.record import Evaluation, Parameter, Round, Scores, Speed
from pldc_trainer import train
from pldc_trainer.evaluation.report import render_report
from tests.support.policies import two_units
from tests.support.problems import example_study


def score_rows(page):
    table = page.partition('id="scores"')[2].partition("</table>")[0].partition("</thead>")[2]
    return [re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row) for row in table.split("</tr>")[:-1]]


def test_the_table_has_each_figure_in_its_place_and_never_rounds_up_to_all():
    raw = Scores(0.9999, 0.29, 2.5, 3e-4, 0.75, 1e-5)
    served, lookup = Scores(1.0, 1.0, 0.0, 1e-9, 1.0, 0.0), Scores(0.0, 1.0, 7.0, 0.0)
    policy = two_units(
        training=Evaluation(640, served, served, served),
        validation=Evaluation(160, raw, served, lookup, proven=Scores(1.0, 1.0, 0.0, 2e-9, 0.5, 0.25)),
    )
    page = render_report(policy)
    rows = score_rows(page)
    assert rows[0][:2] == ["Training, 640", "Unproven"]
    assert rows[3:] == [
        ["Validation, 160", "Proven (default)", "100%", "0", "100%", "2.0e-9", "50%", "0.25"],
        ["Unproven", "100%", "0", "100%", "1.0e-9", "100%", "0"],
        ["Raw policy", "99.9%", "2.5", "29%", "3.0e-4", "75%", "1.0e-5"],
        ["Basis lookup", "0%", "7", "–", "–", "–", "–"],
    ]
    assert "t-test" not in page
    assert "have no scores" not in page


def test_a_version_without_proven_scores_says_how_to_get_them():
    scores = Scores(1.0, 1.0, 0.0, 0.0)
    page = render_report(two_units(validation=Evaluation(6, scores, scores, scores)))
    assert [row[-7] for row in score_rows(page)] == ["Unproven", "Raw policy", "Basis lookup"]
    assert "its proven answers have no scores" in page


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
    assert rows[4][:6] == ["Across the ranges, 50", "Unproven", "100%", "0", "83%", "0.096"]


@pytest.mark.parametrize(
    ("highs", "starts_at", "words"),
    [
        (2.5e-3, "passes", "takes 50 µs at the median, and hot-started HiGHS on the extensive form 2.5 ms."),
        (2.5e-3, "passes", "50 times as fast"),
        (5.5e-5, "passes", "HiGHS alone is as quick"),
        (4e-5, "extensive", "so it makes every proof that is not stored"),
        (None, "passes", "too large or too slow"),
    ],
)
def test_the_report_says_what_the_user_gains(highs, starts_at, words):
    assert words in render_report(two_units(speed=Speed(5e-5, highs, 0.5), starts_at=starts_at))


def test_the_share_that_is_proven_ahead_is_shown_where_a_version_has_one():
    scores = Scores(1.0, 1.0, 0.0, 0.0)
    across = Evaluation(50, scores, scores, scores, proven=scores, proven_ahead=0.9999)
    assert "Proven ahead: across the ranges</dt><dd>99.9%" in render_report(two_units(across_ranges=across))
    assert "<h2>Speed" not in render_report(two_units())


def test_a_version_with_cuts_from_bases_shows_nothing_of_a_pool():
    page = render_report(train(example_study(training__cuts="bases"), workers=1))
    assert {row[-7] for row in score_rows(page)} == {"Proven (default)", "Unproven"}
    assert re.findall(r'<figure id="(.*?)"', page) == ["gaps"]
    assert "<dt>Cells" not in page
    assert "<dt>Cuts</dt><dd>from stored bases" in page
