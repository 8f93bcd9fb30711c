"""The training LP against the paper's own statement of it, and the choice between it and the closed form."""

import itertools
import re
from html import unescape

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from pldc_trainer import Study, build_problem, train
from pldc_trainer.evaluation.report import render_report
from pldc_trainer.fitting import choice, interior_point, l1_fit
from pldc_trainer.fitting.earlier_rows import EarlierRows
from pldc_trainer.fitting.interior_point import InteriorPoint
from pldc_trainer.fitting.layout import NO_ROWS, Layout, Rows
from pldc_trainer.fitting.training_lp import Ending, Target, fit_output
from tests.support.problems import example_study

PAPER = {"training__slopes": "fitted", "training__close": False, "training__refine": 0}


def least_absolute_sum(terms, targets, rows, least):
    """By HiGHS: the least Σ |terms θ − targets| with rows θ ≥ least."""
    sizes = np.eye(len(terms))
    matrix = np.block([[terms, -sizes], [-terms, -sizes], [-rows, np.zeros((len(rows), len(terms)))]])
    cost = np.append(np.zeros(terms.shape[1]), np.ones(len(terms)))
    found = linprog(cost, matrix, np.concatenate([targets, -targets, -least]), bounds=(None, None))
    assert found.status == 0
    return found.fun


def as_the_paper_prints_it(b, y, cell):
    """The optimal value for one output: u and v for each cell, z for each point, two rows for each pair."""
    (n, m), cells = b.shape, cell.max() + 1
    rows, least = [], []
    for i, j in itertools.permutations(range(n), 2):
        for maximum, rise in enumerate((y[j] - y[i], 0)):
            slopes, z = np.zeros((2, cells, m)), np.zeros(n)
            slopes[maximum, cell[j]], z[i], z[j] = b[j] - b[i], 1, -1
            rows.append(np.append(slopes, z))
            least.append(rise)
    unknowns = 2 * cells * m + n
    return least_absolute_sum(np.eye(unknowns), np.zeros(unknowns), np.array(rows), np.array(least))


def assert_has_the_papers_optimal_value(policy):
    data = policy.data
    b, cell, pldc = data.evidence.training_inputs, data.evidence.training_cells, data.pldc
    steps, span = b - pldc.anchor_b[cell], np.ptp(b, axis=0)
    outputs = pldc.anchor_y[cell] + np.einsum("idm,im->id", data.guard.slopes[cell], steps)
    assert policy.record.fit == "l1"
    assert policy.record.cells > 3
    for k, y in enumerate(outputs.T):
        # Training takes each parameter in units of its span.
        z = pldc.z[cell, k] + (pldc.v[cell, k] * steps).sum(axis=1)
        norm = ((np.abs(pldc.u[:, k]) + np.abs(pldc.v[:, k])) @ span).sum() + np.abs(z).sum()
        assert norm == pytest.approx(as_the_paper_prints_it(b / span, y, cell), rel=1e-6, abs=1e-6)
    assert np.array([pldc(each) for each in b]) == pytest.approx(outputs, abs=1e-6)


@pytest.mark.parametrize("cells", ["basis", "point"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_optimal_value_is_that_of_the_lp_as_the_paper_prints_it(seed, cells):
    study = example_study(sampling__size=24, sampling__seed=seed, training__cells=cells, **PAPER)
    assert_has_the_papers_optimal_value(train(study, workers=1))


def test_a_round_starts_from_the_last_rounds_rows_and_still_has_the_papers_optimal_value(monkeypatch):
    started = []
    monkeypatch.setattr(l1_fit, "fit_output", lambda *given: started.append(given) or fit_output(*given))
    study = example_study(training__procedure="sequential", sequential__max_rounds=8, **PAPER)
    assert_has_the_papers_optimal_value(train(study, workers=1))
    last_round = [start for layout, *_, start in started if layout is started[-1][0]]
    assert len(last_round) > 1
    assert all(len(start.points) for start in last_round)


def test_earlier_rows_follow_their_points_and_cells():
    earlier = EarlierRows()
    earlier.keep(np.array([[0.0], [5], [9]]), np.array([[0.0], [9]]), {7: Rows(np.array([1]), np.array([1]))})
    rows = earlier.among(np.array([[9.0], [2], [0], [5.1]]), np.array([0, 1, 1, 2]), np.ones(1))[7]
    assert (rows.points.tolist(), rows.others.tolist()) == ([3], [0])


def on_a_line(points, cell, anchors, values, slopes):
    """An output's LP in one parameter, with the bases' slopes."""
    points, anchors = np.array(points, float)[:, None], np.array(anchors, float)[:, None]
    layout = Layout(points, np.array(cell), anchors, -np.abs(points - anchors.T), len(points), fitted=False)
    return layout, Target(np.array(values, float), np.array(slopes, float)[:, None], 1e-9)


@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_with_the_bases_slopes_the_optimum_is_that_of_cells_whose_points_fix_them(seed, is_warm):
    rng = np.random.default_rng(seed)
    kinks, heights = np.linspace(-0.5, 0.5, 7), rng.uniform(-0.5, 0.5, 7)
    cell = np.arange(6).repeat(3)
    points = kinks[cell] + np.tile([0.5, 0.1, 0.9], 6) / 6
    y = np.interp(points, kinks, heights)
    layout, target = on_a_line(points, cell, points[::3], y[::3], np.diff(heights) * 6)
    start = Rows(rng.integers(0, 18, 40), rng.integers(0, 6, 40)) if is_warm else NO_ROWS
    (u, v, z), ending, _ = fit_output(layout, target, relaxed=False, iterations=500, start=start)
    norm = (
        np.abs(u).sum() + np.abs(v).sum() + np.abs(z[cell] + v[cell, 0] * (points - points[::3][cell])).sum()
    )
    assert ending is Ending.EXACT
    assert norm == pytest.approx(as_the_paper_prints_it(points[:, None], y, cell), rel=1e-6)


def test_an_lp_with_no_solution_is_relaxed():
    # One cell lies between two points of another, on a different line. No maximum of pieces does that.
    layout, target = on_a_line([-0.5, 0.5, 0], [0, 0, 1], [-0.5, 0], [0, 1], [0, 0])
    assert fit_output(layout, target, relaxed=False, iterations=500).ending is Ending.RELAXED


@pytest.mark.parametrize("most_dense", [0, 100])
@pytest.mark.parametrize("seed", range(5))
def test_the_interior_point_method_agrees_with_highs_when_rows_come_late(seed, most_dense, monkeypatch):
    monkeypatch.setattr(interior_point, "_MOST_DENSE", most_dense)
    rng = np.random.default_rng(seed)
    terms = np.vstack([np.eye(8), rng.integers(-2, 3, (30, 8))])
    targets, rows = rng.integers(-5, 6, len(terms)) * 1.0, rng.integers(-1, 2, (40, 8)) * 1.0
    least = rows @ rng.integers(-9, 10, 8) - rng.integers(0, 2, 40)
    method = InteriorPoint(csr_array(terms), targets)
    for step in range(100):
        if step in (0, 5):
            part = slice(4 * step, 4 * step + 20)
            method.add_rows(csr_array(rows[part]), least[part], 1e10)
        if step > 5 and method.relative_gap < 1e-8 and method.residual < 1e-9:
            break
        assert method.step()
    assert (rows @ method.theta - least).min() > -1e-7
    expected = least_absolute_sum(terms, targets, rows, least)
    assert np.abs(terms @ method.theta - targets).sum() == pytest.approx(expected, rel=1e-6)


def test_best_compares_both_fits_and_counts_the_nonzero_parameters():
    policy = train(example_study(), workers=1)
    record, pldc = policy.record, policy.data.pldc
    assert "the closed form passes the guard at" in record.fit_reason
    assert record.nonzeros == sum((part != 0).sum() for part in (pldc.u, pldc.v, pldc.z))
    by_lp, closed = (train(example_study(training__fit=fit), workers=1).record for fit in ("l1", "dual"))
    assert by_lp.fit_reason == closed.fit_reason == "the study asks for it"
    assert (by_lp.fit, closed.fit) == ("l1", "dual")
    assert f"{record.nonzeros:,} nonzero parameters: {record.fit_reason}" in unescape(render_report(policy))


def test_the_fits_are_compared_under_the_guard_that_serves(monkeypatch):
    trials, better = [], choice._better
    monkeypatch.setattr(
        choice, "_better", lambda *given: trials.append(given[0].trial_inputs) or better(*given)
    )
    policy = train(example_study(), workers=1)
    inputs = np.vstack([policy.data.evidence.training_inputs, *trials])
    closed, _, by_lp = (int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", policy.record.fit_reason))
    assert policy.record.guard_tolerance is not None
    assert policy.prescribe_batch(inputs, repair=False).ok.sum() == max(closed, by_lp)


def test_the_lp_wins_a_tie():
    problem = build_problem(c=[1, 3], x_bounds=(0, 10), A=[[1, 1]], b=[7], b_names=["load"])
    study = Study.from_dict({"name": "loads", "parameters": {"load": [1, 19]}, "sampling": {"size": 40}})
    record = train(study, problem, workers=1).record
    assert (record.fit, record.validation.pldc.feasible) == ("l1", 1)


def test_best_says_when_the_lp_is_too_much_work(monkeypatch):
    monkeypatch.setattr(choice, "_AFFORDABLE", 1e6)
    record = train(example_study(), workers=1).record
    assert record.fit == "dual"
    assert "times the work" in record.fit_reason


@pytest.mark.parametrize("procedure", ["static", "sequential"])
def test_a_budget_that_runs_out_leaves_the_closed_form(procedure):
    settings = {"training__procedure": procedure, "training__fit_iterations": 5, "sequential__max_rounds": 20}
    record, closed = (
        train(example_study(training__fit=fit, **settings), workers=1).record for fit in ("l1", "dual")
    )
    assert record.validation.pldc.feasible >= closed.validation.pldc.feasible
    assert (record.fit, record.nonzeros) == ("dual", closed.nonzeros)
    assert "ran out of its budget" in record.fit_reason
