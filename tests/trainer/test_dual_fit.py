import numpy as np

from pldc.policy.data.slopes import Entries, Slopes
from pldc_trainer import train
from pldc_trainer.fitting import fitter
from pldc_trainer.fitting.cells import Cells
from pldc_trainer.fitting.dual_fit import dual_fits
from tests.support.problems import example_study


def test_each_multiple_counts_the_points_that_it_misses():
    """x = min(b, 2), at no cost. η bends sharply at b = 1, and only by 1e-7 at b = 2, where x does."""
    points = np.array([[0.5], [1.5], [2.5]])
    outputs = np.array([[0.5, 0], [1.5, 0.5], [2, 1.5 + 0.5e-7]])
    slopes = Slopes.of(
        [Entries.of(np.array(each)[:, None]) for each in ([1, 0], [1, 1], [0, 1 + 1e-7])], 2, 1
    )
    counts = []
    for fit, missed in dual_fits(Cells(points, np.arange(3), points, outputs, slopes), np.zeros(1), 1e-6):
        steps = points - points.T
        first, second = fit.u[:, 0, 0] * steps + outputs[:, 0], fit.v[:, 0, 0] * steps
        x = (first + fit.z[:, 0]).max(axis=1) - (second + fit.z[:, 0]).max(axis=1)
        assert missed == (np.abs(x - outputs[:, 0]) > 1e-5).sum()
        counts.append(missed)
    assert (counts[0], counts[-1]) == (2, 0)


def test_among_multiples_that_pass_the_guard_alike_the_one_that_misses_fewest_is_kept(monkeypatch):
    """A neighbouring cell's piece is near enough to optimal for the guard, but not for SD's test."""
    offered = []

    def none_exact(*given):
        offered[:] = [fit for fit, _ in dual_fits(*given)][:3]
        return zip(offered, (9, 1, 2), strict=True)

    monkeypatch.setattr(fitter, "dual_fits", none_exact)
    monkeypatch.setattr(fitter, "where_pldc_passes", lambda _, inputs: np.ones(len(inputs), bool))
    kept = train(example_study(training__fit="dual", training__refine=0), workers=1).data.pldc
    assert [np.allclose(kept.v, fit.v) for fit in offered] == [False, True, False]
