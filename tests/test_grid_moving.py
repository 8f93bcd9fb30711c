"""The benchmark of a grid whose prices and errors move."""

from types import SimpleNamespace

import pytest

import pldc_trainer
from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.moving import Moves, measure
from tests.support.shared import SHARED

PGLIB = SHARED / "data" / "pglib"
pytestmark = pytest.mark.skipif(not PGLIB.is_dir(), reason="the grids in ../shared are absent")


@pytest.mark.parametrize("kind", [Moves.prices, Moves.errors])
def test_the_judges_move_as_the_study_says(kind, tmp_path):
    dispatch = Dispatch.of(PGLIB, 118, scenarios=4)
    moves = kind(dispatch)
    study = pldc_trainer.Study.load(moves.write(dispatch, tmp_path, 5), {"training.refine": 0})
    policy = pldc_trainer.train(study, workers=1)

    def largest_gap(share_of_the_last):
        def prescribe(b, **_):
            return policy.prescribe([*b[:-1], share_of_the_last * b[-1]], prove=True, gap=1e-7, timeout=600)

        proving = SimpleNamespace(prescribe=prescribe, warm=policy.warm, record=policy.record)
        return abs(measure(dispatch, moves, proving, 3).quick_gaps).max()

    assert largest_gap(1) < 1e-6 < 1e-5 < largest_gap(0)
