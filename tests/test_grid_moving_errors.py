"""The benchmark of a grid whose loads' errors change in size."""

from types import SimpleNamespace

import pytest

import pldc_trainer
from benchmarks.grids import moving_errors
from benchmarks.grids.dispatch import Dispatch
from tests.support.shared import SHARED

PGLIB = SHARED / "data" / "pglib"
pytestmark = pytest.mark.skipif(not PGLIB.is_dir(), reason="the grids in ../shared are absent")


def test_the_judge_scales_the_errors_as_the_spread_does(tmp_path):
    dispatch = Dispatch.of(PGLIB, 118, scenarios=4)
    study = pldc_trainer.Study.load(moving_errors.write(dispatch, tmp_path, 5), {"training.refine": 0})
    policy = pldc_trainer.train(study, workers=1)

    def proving(shrunk):
        def prescribe(b):
            return policy.prescribe([*b[:-1], shrunk * b[-1]], prove=True, gap=1e-7, timeout=600)

        return SimpleNamespace(prescribe=prescribe, warm=policy.warm, record=policy.record)

    gaps = [abs(moving_errors.measure(dispatch, proving(share), 3)[:, 0]).max() for share in (1, 0)]
    assert gaps[0] < 1e-6 < 1e-5 < gaps[1]
