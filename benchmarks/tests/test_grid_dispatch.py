"""The benchmarks' MATPOWER reader, and the dispatch that they build on a case."""

import numpy as np
import pytest

from benchmarks.grids.dispatch import Dispatch
from benchmarks.grids.matpower import find_case, read_network
from examples.rts_gmlc.extensive import ExtensiveForm
from pldc import InputError
from pldc.model.formulation import formulate
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer import Study
from pldc_trainer.study.setting_up import instance_of
from tests.support.shared import SHARED

PGLIB = SHARED / "data" / "pglib"
CASE = """
mpc.bus = [ 7 1 30; % a load
            9 3 0 ];
mpc.gen = [ 9 0 0 0 0 1 100 1 50 0; 7 0 0 0 0 1 100 0 80 0; 7 0 0 0 0 1 100 1 0 0 ];
mpc.gencost = [ 2 0 0 3 0.1 20 99; 2 0 0 3 0 1 0; 2 0 0 3 0 2 0 ];
mpc.branch = [ 9 7 0 0.2 0 0 0 0 0 0 1; 7 9 0 0.3 0 40 0 0 0 0 0 ];
"""


def test_only_what_is_in_service_is_read(tmp_path):
    (tmp_path / "case2.m").write_text(CASE)
    (tmp_path / "case24.m").write_text(CASE.replace("mpc.gen ", "mpc.other "))
    network = read_network(find_case(tmp_path, 2))
    assert (network.reference, list(network.unit_buses), list(network.costs)) == (1, [1], [25])
    assert (list(network.starts), list(network.ends), list(network.ratings)) == ([1], [0], [np.inf])
    with pytest.raises(InputError, match=r"no table mpc\.gen"):
        read_network(find_case(tmp_path, 24))


@pytest.mark.skipif(not PGLIB.is_dir(), reason="the grids in ../shared are absent")
def test_the_written_study_costs_what_the_extensive_form_does(tmp_path):
    dispatch = Dispatch.of(PGLIB, 118, scenarios=3)
    study = Study.load(dispatch.write(tmp_path, rows=4))
    stages, scenarios = formulate(instance_of(study), "l-shaped")
    b = np.loadtxt(tmp_path / "history.csv", delimiter=",", skiprows=1)[-1]
    cost, x = ExtensiveForm(dispatch.model, dispatch.errors).solve(b)
    found = Recourse(stages.second, scenarios, 1e-6).evaluate(np.append(x, b))
    assert stages.first.cost @ x + found.value == pytest.approx(cost, rel=1e-8)
