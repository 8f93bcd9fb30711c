"""The benchmark of the grids in closed loop, and its rival."""

import numpy as np
import pytest

from benchmarks.grids import closed_loop
from benchmarks.grids.contenders import NAMES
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


def test_the_command_gives_a_row_for_each_contender(tmp_path, capsys):
    sizes = ["--buses=118", "--scenarios=2", "--history=10", "--intervals=2", "--with=training.refine=0"]
    closed_loop.main([str(PGLIB), *sizes, f"--keep={tmp_path}"])
    lines = capsys.readouterr().out.strip().splitlines()[-len(NAMES) :]
    rows = [dict(zip(closed_loop.HEADER, line.strip("| ").split(" | "), strict=True)) for line in lines]
    gaps = {row["dispatch by"]: abs(float(row["max true gap"])) for row in rows}
    assert list(gaps) == list(NAMES.values())
    assert gaps[NAMES["proven"]] <= 1e-3
    assert max(gaps[NAMES["extensive"]], gaps[NAMES["rival"]]) <= 1e-6
    assert len(list(tmp_path.glob("*.pldc"))) == 1
