"""The benchmark of a grid whose prices and errors move."""

import pytest

import pldc_trainer
from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.moves import Moves
from benchmarks.grids.moving import measure
from pldc import Policy
from tests.support.shared import SHARED

PGLIB = SHARED / "data" / "pglib"
pytestmark = pytest.mark.skipif(not PGLIB.is_dir(), reason="the grids in ../shared are absent")


@pytest.mark.parametrize("kind", [Moves.prices, Moves.errors])
def test_the_judges_move_as_the_study_says(kind, tmp_path, monkeypatch):
    dispatch = Dispatch.of(PGLIB, 118, scenarios=4)
    moves = kind(dispatch)
    settings = {"training.refine": 0, "training.seconds": 1, "training.optimality_tolerance": 1e-6}
    study = pldc_trainer.Study.load(moves.write(dispatch, tmp_path, 5), settings)
    policy = pldc_trainer.train(study, workers=1)
    assert abs(measure(dispatch, moves, policy, 3).default_gaps).max() <= 1e-6

    # The judges must not agree with a policy that is asked at another value of the last parameter.
    prescribe = Policy.prescribe
    monkeypatch.setattr(Policy, "prescribe", lambda own, b, **how: prescribe(own, [*b[:-1], 0], **how))
    assert abs(measure(dispatch, moves, policy, 3).default_gaps).max() > 1e-5
