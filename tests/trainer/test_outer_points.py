"""The training LP's φ is exact on whole cells, and not only between the points that were drawn."""

import numpy as np
import pytest

from pldc_trainer import train
from pldc_trainer.fitting import outer_points
from tests.support.problems import example_study


def share_that_phi_answers():
    """Of the uniform inputs that lie in a known cell."""
    study = example_study(training__fit="l1", training__refine=0, sampling__validation=2)
    policy = train(study, workers=1)
    inputs = np.random.default_rng(0).uniform(*policy.data.ranges, (2000, 3))
    sources = [answer.source for answer in policy.prescribe_batch(inputs, prove=False)]
    return sources.count("pldc") / (len(sources) - sources.count("master"))


def test_vertices_reach_the_corners_that_points_along_the_axes_miss(monkeypatch):
    assert share_that_phi_answers() > 0.995
    monkeypatch.setattr(outer_points, "_MOST_PAIRS", 0)
    assert share_that_phi_answers() < 0.98


def test_a_triangle_gets_its_three_corners():
    found = outer_points._outer_points(np.array([[1.0, 1, 0]]), np.array([-0.5, -0.5, 1]), 3)
    assert np.array(sorted(found.round(2).tolist())) == pytest.approx(
        np.array([[-1, -1, 1], [-1, 1, 1], [1, -1, 1]])
    )
    assert (found[:, :2].sum(axis=1) < 0).all()


def test_with_many_parameters_the_points_lie_along_the_axes():
    """The cell is where the first two of six coordinates sum to at most a half."""
    found = outer_points._outer_points(np.array([[1, 1, 0, 0, 0, 0, -0.5]]), np.eye(7)[-1], 1000)
    expected = np.vstack([np.diag([0.4995, 0.4995, 1, 1, 1, 1]), -np.eye(6)])
    assert found[:, :-1] == pytest.approx(expected)


def test_a_history_may_vary_a_parameter_whose_range_is_one_value(tmp_path):
    rows = np.random.default_rng(0).uniform([200, 260, 60], [420, 600, 300], (80, 3))
    np.savetxt(tmp_path / "rows.csv", rows, delimiter=",", header="north_load,south_load,wind", comments="")
    history = {"sampling__method": "history", "sampling__file": str(tmp_path / "rows.csv")}
    sizes = {"sampling__size": 30, "sampling__validation": 10, "training__refine": 0}
    study = example_study(parameters__wind__range=[180, 180], training__fit="l1", **history, **sizes)
    record = train(study, workers=1).record
    assert (record.fit, record.training.pldc.optimal, record.training.pldc.feasible) == ("l1", 1, 1)
