"""The RTS-GMLC example's model, against figures worked from the data's own files."""

from datetime import datetime

import numpy as np
import pytest

import pldc
import pldc_trainer
from examples.rts_gmlc.case import Case, Recipe
from examples.rts_gmlc.extensive import ExtensiveForm
from examples.rts_gmlc.grid import read_grid
from examples.rts_gmlc.model import formulate
from examples.rts_gmlc.prices import PriceCheck
from tests.support.shared import RTS_GMLC, needs_shared

UNTIL = datetime(2020, 7, 13)


@pytest.fixture(scope="module")
def case():
    return Case.of(Recipe(str(RTS_GMLC), UNTIL, None))


@needs_shared
def test_costs_and_ramps_come_from_the_heat_rates(case):
    units = {unit.name: unit for unit in case.model.grid.slow + case.model.grid.fast}
    oil, coal = units["101_CT_1"], units["101_STEAM_3"]
    assert oil.cost == pytest.approx((0.4 * 13.114 + 0.2 * (9.456 + 9.476 + 10.352)) * 10.3494, abs=1e-3)
    assert coal.cost == pytest.approx((6.713 + 8.028 + 8.549) / 3 * 2.11399, abs=1e-3)
    assert (coal.low, coal.high, coal.ramp) == (30, 76, 10)


@needs_shared
def test_nothing_from_the_replay_enters_a_forecast_or_a_scenario(case):
    period = case.series.period(datetime(2020, 1, 1, 0, 5), 1)
    assert period.forecast[0, 3:].tolist() == [146, 782.7, 826.2, 698.4]
    assert period.actual[0, 3:].tolist() == [143.9, 787.8, 822.8, 701.6]
    past = case.series.period(datetime(2020, 6, 29), 14 * 24)
    assert past.times[-1] < UNTIL
    assert set(map(tuple, case.errors)) <= set(map(tuple, past.actual - past.forecast))


@needs_shared
@pytest.mark.parametrize("wind", [[0, 0, 0, 0], [140, 780, 830, 700]], ids=["calm", "congested"])
def test_the_written_model_has_the_extensive_forms_optimum(case, tmp_path, wind):
    model, conditions = case.model, np.array([1900.0, 2000, 1600, *wind])
    b = np.append(conditions, ExtensiveForm(model).settled(conditions))
    case.write(tmp_path, hours=1)
    problem = pldc_trainer.read_model(tmp_path / "model")
    rhs = {row.name: value for row, value in zip(model.rows, model.rhs(b), strict=True) if row.weights}
    solved = pldc_trainer.solve(problem, rhs, method="extensive", workers=1)
    assert solved.objective == pytest.approx(ExtensiveForm(model, case.errors).solve(b).cost, rel=1e-8)


@needs_shared
def test_a_line_out_keeps_the_names_and_changes_the_cost(case):
    outage, conditions = (
        formulate(read_grid(RTS_GMLC, "CA-1")),
        np.array([1900.0, 2000, 1600, 140, 780, 830, 700]),
    )
    b = np.append(conditions, ExtensiveForm(case.model).settled(conditions))
    assert outage.base == case.model.base
    assert abs(ExtensiveForm(outage).solve(b).cost - ExtensiveForm(case.model).solve(b).cost) > 100


@needs_shared
def test_mistakes_are_named(case, tmp_path):
    with pytest.raises(pldc.InputError, match=r"bus\.csv.*root of a clone"):
        read_grid(tmp_path)
    with pytest.raises(pldc.InputError, match='no line "CA1"'):
        read_grid(RTS_GMLC, "CA1")
    with pytest.raises(pldc.InputError, match="not all in the data"):
        case.series.period(datetime(2020, 12, 31), 25)


def test_a_prices_error_is_its_distance_from_the_differences():
    check = PriceCheck(np.array([19.0, 21, 25]), left=np.full(3, 20.0), right=np.full(3, 22.0))
    assert check.errors.tolist() == [1, 0, 3]
