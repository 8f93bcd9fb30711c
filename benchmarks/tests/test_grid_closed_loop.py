"""The benchmark of the grids in closed loop, and its rival."""

import numpy as np
import pytest

from benchmarks.grids import closed_loop
from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.rival import Rival
from examples.rts_gmlc.extensive import ExtensiveForm
from tests.support.shared import SHARED

PGLIB = SHARED / "data" / "pglib"
pytestmark = pytest.mark.skipif(not PGLIB.is_dir(), reason="the grids in ../shared are absent")


@pytest.mark.parametrize("buses", [118, 300])
def test_the_rival_costs_what_the_model_as_written_does(buses):
    dispatch = Dispatch.of(PGLIB, buses, scenarios=2)
    rival, written = Rival(dispatch), ExtensiveForm(dispatch.model, dispatch.errors)
    forecasts = dispatch.forecasts(150, seed=3)[::30]
    for b in dispatch.close_loop(forecasts, lambda b: rival.solve(b).set_points):
        conditions, previous = np.split(b, [forecasts.shape[1]])
        assert rival.solve(b).cost == pytest.approx(written.solve(b).cost, rel=1e-7)
        assert rival.cost_of(b, previous, 1e-6) == pytest.approx(
            written.cost_of(conditions, previous), rel=1e-7
        )
        assert rival.cost_of(b, previous / 2, 1e-6) == np.inf
    assert 0 < rival.limits < len(dispatch.model.grid.lines)


def test_the_command_judges_a_day_and_trains_only_once(tmp_path, capsys):
    Dispatch.of(PGLIB, 118).write(tmp_path / "studies" / "grid118", rows=10)
    sizes = ["--buses=118", "--intervals=2", "--with=training.seconds=1"]
    for trains in (True, False):
        closed_loop.main([*sizes, f"--cases={PGLIB}", f"--keep={tmp_path}"])
        output, progress = capsys.readouterr()
        row = dict(zip(closed_loop.HEADER, output.splitlines()[-1][2:-2].split(" | "), strict=True))
        assert float(row["max true gap"]) <= 1e-3
        assert ("training" in progress) == trains
