"""The same grid with a gas price, wind errors that grow with the forecast, and turbines that can be off."""

import csv
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import pldc_trainer
from examples.rts_gmlc.case import Case, settings_for
from examples.rts_gmlc.grid import AREAS, Unit
from examples.rts_gmlc.series import PER_HOUR
from examples.rts_gmlc.source import Array

GAS_BASE, GAS_RANGE = 3.88722, (2.5, 7.0)
"""In $/MMBTU. The base is that of gen.csv."""
_SWITCHED, _SHARE_ON = 3, 0.8

_STUDY = """\
name = "rts-market"
model = "grid.mps"
first_stage = {first_stage}
scenario_file = "scenarios.csv"
hard = ["ramp_*"]
{settings}{usual}
[parameters.gas_price]
range = {gas_range}
base = {gas_base}
costs = {{ {heat_rates} }}
"""
_SWITCH = """
[parameters.on_{name}]
values = [0, 1]
base = 1
upper = {{ {name} = {high} }}
"""


def write_market(case: Case, folder: Path, hours: int) -> None:
    """Write the model for one scenario, a table of scenarios, so many hours of history, and the study."""
    grid, past = case.model.grid, case.history(hours).forecast
    burners = [unit for unit in (*grid.slow, *grid.fast) if unit.fuel == "NG"]
    switched = sorted((unit for unit in burners if unit in grid.fast), key=lambda unit: unit.cost)[:_SWITCHED]
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as scratch:
        pldc_trainer.write_smps(case.problem(), scratch)
        (folder / "grid.mps").write_bytes(next(Path(scratch).glob("*.cor")).read_bytes())
    _write_columns(folder / "scenarios.csv", _scenarios(case, past))
    forecasts = dict(zip(case.model.base, past.T, strict=False))
    _write_columns(folder / "history.csv", forecasts | _made_up(switched, hours))
    study = _STUDY.format(
        first_stage=[unit.name for unit in grid.slow],
        settings=settings_for(len(past)),
        usual=case.parameter_tables(),
        gas_range=list(GAS_RANGE),
        gas_base=GAS_BASE,
        heat_rates=", ".join(f"{unit.name} = {unit.cost / GAS_BASE:.4f}" for unit in burners),
    )
    study += "".join(_SWITCH.format(name=unit.name, high=unit.high) for unit in switched)
    (folder / "study.toml").write_text(study, encoding="utf-8")


def _scenarios(case: Case, forecasts: Array) -> dict[str, Array]:
    """A plant has its forecast times a factor. At the mean forecast, that gives the case's own errors."""
    model, wind = case.model, slice(len(AREAS), None)
    outcomes = model.scenario_rhs(np.array(list(model.base.values())), case.errors).T
    rows = zip(model.rows[model.first_rows :], outcomes, strict=True)
    columns = {row.name: values for row, values in rows if row.weights}
    factors = np.maximum(1 + case.errors[:, wind] / forecasts[:, wind].mean(axis=0), 0)
    for plant, factor in zip(model.grid.wind, factors.T, strict=True):
        columns[f"available_{plant.name}"] = factor * model.base[f"wind_{plant.bus}"]
        columns[f"weight:wind_{plant.bus}:available_{plant.name}"] = factor
    return columns


def _made_up(switched: Iterable[Unit], hours: int) -> dict[str, Array]:
    """The data have neither a gas price nor a commitment, so both are drawn anew for each hour."""
    rng = np.random.default_rng(2)
    hourly = {"gas_price": rng.uniform(*GAS_RANGE, hours).round(2)}
    hourly |= {f"on_{unit.name}": (rng.random(hours) < _SHARE_ON).astype(float) for unit in switched}
    return {name: np.repeat(values, PER_HOUR) for name, values in hourly.items()}


def _write_columns(path: Path, columns: dict[str, Array]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *np.column_stack(list(columns.values())).tolist()])
