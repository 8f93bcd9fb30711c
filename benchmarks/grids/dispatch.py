"""python -m benchmarks.grids.dispatch CASES BUSES FOLDER: write a grid's model, history and study."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import pldc_trainer
from benchmarks.grids.dispatch_model import FARMS, ZONES, DispatchModel, formulate
from benchmarks.grids.matpower import find_case, read_network
from examples.rts_gmlc.extensive import ExtensiveForm
from pldc.arrays import Matrix, Vector

BUSES = (118, 300, 1354, 2869)
SCENARIOS, HISTORY_ROWS, INTERVALS_A_DAY = 30, 400, 288
_KEEP_EVERY = 3
_LOAD_ERROR, _WIND_ERROR, _LARGEST_WIND_ERROR = 0.015, 0.05, 0.15
_NIGHT_LOAD, _PEAK_LOAD, _LOAD_WANDER = 0.66, 0.90, 0.015
_CALM, _WIND_WANDER = 0.16, 0.25
# How much of a wandering value is left after one interval.
_MEMORY = 0.98

_STUDY = """\
name = "grid{buses}"
model = "model"
hard = ["ramp_*"]

[sampling]
method = "history"
file = "history.csv"

[training]
optimality_tolerance = 1e-3
"""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The two-stage dispatch on one case. `ExtensiveForm(model, errors)` is its judge."""

    model: DispatchModel
    errors: Matrix
    """The scenarios: the errors of each zone's load and each farm's forecast, in MW."""

    @classmethod
    def of(cls, cases: Path, buses: int, scenarios: int = SCENARIOS) -> "Dispatch":
        """The dispatch on the case with so many buses in the folder `cases`."""
        rng = np.random.default_rng(1)
        model = formulate(read_network(find_case(cases, buses)), rng)
        return cls(model, _errors(model, scenarios, rng))

    def drawn(self, rng: np.random.Generator) -> Matrix:
        """As many other scenarios."""
        return _errors(self.model, len(self.errors), rng)

    def forecasts(self, intervals: int, seed: int) -> Matrix:
        """Load and wind for so many five-minute intervals from midnight. The history's seed is 0."""
        noise = np.random.default_rng(seed).normal(size=(intervals, ZONES + FARMS))
        noise[1:] *= np.sqrt(1 - _MEMORY**2)
        wander = lfilter([1], [1, -_MEMORY], noise, axis=0)
        day = (1 - np.cos(2 * np.pi * np.arange(intervals) / INTERVALS_A_DAY))[:, None] / 2
        load = _NIGHT_LOAD + (_PEAK_LOAD - _NIGHT_LOAD) * day + _LOAD_WANDER * wander[:, :ZONES]
        wind = np.clip((1 + _CALM) / 2 + _WIND_WANDER * wander[:, ZONES:], _CALM, 1)
        return np.hstack([load, wind]) * _sizes(self.model)

    def close_loop(self, forecasts: Matrix, decide: Callable[[Vector], Vector]) -> Matrix:
        """The inputs that `decide` meets, when each of its answers is the next input's last set-points."""
        previous, inputs = ExtensiveForm(self.model).settled(forecasts[0]), []
        capacities = [unit.high for unit in self.model.grid.slow]
        for forecast in forecasts:
            inputs.append(np.append(forecast, np.clip(previous, 0, capacities)))
            previous = decide(inputs[-1])
        return np.array(inputs)

    def history(self, rows: int = HISTORY_ROWS) -> Matrix:
        """The inputs that a deterministic dispatch would have logged."""
        certain = ExtensiveForm(self.model)
        forecasts = self.forecasts(rows * _KEEP_EVERY, seed=0)
        return self.close_loop(forecasts, lambda b: certain.solve(b).set_points)[::_KEEP_EVERY]

    def problem(self) -> pldc_trainer.Problem:
        model, base = self.model, np.array(list(self.model.base.values()))
        rows, columns = model.first_rows, model.first_columns
        names, senses, _, weights = zip(*model.rows, strict=True)
        labels, *numbers, _ = zip(*model.columns, strict=True)
        (cost, low, high), rhs = np.array(numbers, float), model.rhs(base)
        outcomes = zip(names[rows:], weights[rows:], model.scenario_rhs(base, self.errors).T, strict=True)
        return pldc_trainer.build_problem(
            name="dispatch",
            c=cost[:columns],
            x_bounds=(low[:columns], high[:columns]),
            x_names=labels[:columns],
            A=model.matrix[:rows, :columns],
            b=rhs[:rows],
            b_senses=senses[:rows],
            b_names=names[:rows],
            q=cost[columns:],
            y_bounds=(low[columns:], high[columns:]),
            y_names=labels[columns:],
            T=model.matrix[rows:, :columns],
            W=model.matrix[rows:, columns:],
            h=rhs[rows:],
            h_senses=senses[rows:],
            h_names=names[rows:],
            scenarios={name: values for name, moved, values in outcomes if moved},
        )

    def write(self, folder: Path, rows: int = HISTORY_ROWS) -> Path:
        """Write what `pldc train` needs, and return the study's file."""
        (folder / "model").mkdir(parents=True, exist_ok=True)
        pldc_trainer.write_smps(self.problem(), folder / "model")
        heading = ",".join(self.model.base)
        np.savetxt(folder / "history.csv", self.history(rows), "%.10g", ",", header=heading, comments="")
        study = folder / "study.toml"
        study.write_text(_STUDY.format(buses=len(self.model.grid.buses)) + self._parameters(), "utf-8")
        return study

    def _parameters(self) -> str:
        """The study's tables. The loads' ranges are left to the history."""
        grid, tables = self.model.grid, ""
        ranges = {f"previous_{unit.name}": [unit.low, unit.high] for unit in grid.slow}
        ranges |= {farm.name: [_CALM * farm.high, farm.high] for farm in grid.wind}
        moved: dict[str, list[str]] = {name: [] for name in self.model.base}
        for row in self.model.rows:
            for name, weight in row.weights.items():
                moved[name].append(f"{row.name} = {weight}")
        for name, base in self.model.base.items():
            tables += f"\n[parameters.{name}]\nbase = {base}\nrows = {{ {', '.join(moved[name])} }}\n"
            tables += f"range = {ranges[name]}\n" if name in ranges else ""
        return tables


def _errors(model: DispatchModel, count: int, rng: np.random.Generator) -> Matrix:
    load = rng.normal(0, _LOAD_ERROR, (count, ZONES))
    wind = rng.normal(0, _WIND_ERROR, (count, FARMS)).clip(-_LARGEST_WIND_ERROR, _LARGEST_WIND_ERROR)
    return np.hstack([load, wind]) * _sizes(model)


def _sizes(model: DispatchModel) -> Vector:
    """Each zone's load in the case, and each farm's size."""
    return np.array(list(model.base.values())[: ZONES + FARMS])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="A folder of MATPOWER cases, such as pglib-opf.")
    parser.add_argument("buses", type=int)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    print(Dispatch.of(arguments.cases, arguments.buses).write(arguments.folder))
