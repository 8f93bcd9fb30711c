"""A folder with what `pldc train` needs: the model's files, the history and the study."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import msgspec
import numpy as np

import pldc_trainer
from examples.rts_gmlc.grid import read_grid
from examples.rts_gmlc.loop import write_table
from examples.rts_gmlc.model import Model, formulate
from examples.rts_gmlc.series import PER_HOUR, Period, Series, read_series
from examples.rts_gmlc.source import Array
from pldc import InputError

POLICY = "rts"
SCENARIOS = 100
_RECENT_HOURS = 14 * 24

_STUDY = f"""\
name = "{POLICY}"
model = "model"
hard = ["ramp_*"]
"""
_SETTINGS = """
[sampling]
method = "history"
file = "history.csv"
size = {size}
validation = {validation}

[training]
optimality_tolerance = 1e-3
refine = 1
"""


def settings_for(rows: int) -> str:
    """A study's tables for so long a history. Its last week validates, and refinement takes what it needs."""
    return _SETTINGS.format(size=min(500, rows // 2), validation=min(7 * 24 * PER_HOUR, rows // 5))


class Recipe(msgspec.Struct, frozen=True):
    """Kept in the folder, so that later steps work on the same model."""

    data: str
    until: datetime
    """Scenarios and history come from before this."""
    line_out: str | None = None
    scenarios: int = SCENARIOS


@dataclass(frozen=True, eq=False)
class Case:
    recipe: Recipe
    model: Model
    series: Series
    errors: Array
    """The scenarios: forecast errors of load and wind that came together in one interval."""

    @classmethod
    def of(cls, recipe: Recipe) -> "Case":
        grid = read_grid(Path(recipe.data), recipe.line_out)
        series = read_series(Path(recipe.data), grid)
        past = series.before(recipe.until, _RECENT_HOURS)
        errors = np.random.default_rng(1).choice(past.actual - past.forecast, recipe.scenarios, replace=False)
        return cls(recipe, formulate(grid), series, errors)

    @classmethod
    def read(cls, folder: Path) -> "Case":
        try:
            recipe = msgspec.json.decode((folder / "recipe.json").read_bytes(), type=Recipe)
        except (OSError, msgspec.DecodeError) as error:
            raise InputError(f"{folder} is not a folder that the step `build` wrote ({error}).") from None
        return cls.of(recipe)

    def history(self, hours: int) -> Period:
        """The forecasts of so many hours. Training finds the set-points that go with them.

        A few weeks hold too little weather to learn congestion from, so the last fortnight's load is
        repeated under all of those hours' wind.
        """
        recent = self.series.before(self.recipe.until, _RECENT_HOURS)
        return self.series.with_load_of(recent).before(self.recipe.until, hours)

    def write(self, folder: Path, hours: int) -> None:
        past = self.history(hours)
        (folder / "model").mkdir(parents=True, exist_ok=True)
        pldc_trainer.write_smps(self.problem(), folder / "model")
        write_table(folder / "history.csv", self.model, past, past.forecast)
        study = _STUDY + settings_for(len(past.forecast)) + 'fit = "dual"\n' + self.parameter_tables()
        (folder / "study.toml").write_text(study, encoding="utf-8")
        (folder / "recipe.json").write_bytes(msgspec.json.encode(self.recipe))

    def scenario_table(self, errors: Array) -> dict[str, Array]:
        """A column for each random right-hand side and bound, with a number for each row of errors."""
        model, base = self.model, np.array(list(self.model.base.values()))
        outcomes = zip(model.rows[model.first_rows :], model.scenario_rhs(base, errors).T, strict=True)
        table = {row.name: values for row, values in outcomes if row.weights}
        return table | {f"lower:{name}": floor for name, floor in model.wind_floors(errors).items()}

    def problem(self) -> pldc_trainer.Problem:
        model, base = self.model, np.array(list(self.model.base.values()))
        m, n = model.first_rows, model.first_columns
        rows, senses = [row.name for row in model.rows], [row.sense for row in model.rows]
        columns = [column.name for column in model.columns]
        cost, low, high = np.array([(c.cost, c.low, c.high) for c in model.columns]).T
        return pldc_trainer.build_problem(
            name=POLICY,
            c=cost[:n],
            x_bounds=(low[:n], high[:n]),
            x_names=columns[:n],
            A=model.matrix[:m, :n],
            b=model.rhs(base)[:m],
            b_senses=senses[:m],
            b_names=rows[:m],
            q=cost[n:],
            y_bounds=(low[n:], high[n:]),
            y_names=columns[n:],
            T=model.matrix[m:, :n],
            W=model.matrix[m:, n:],
            h=model.rhs(base)[m:],
            h_senses=senses[m:],
            h_names=rows[m:],
            scenarios=self.scenario_table(self.errors),
        )

    def parameter_tables(self) -> str:
        """A set-point's range is its unit's bounds. Those of load and wind are left to the history."""
        followed = {f"previous_{unit.name}": unit.name for unit in self.model.grid.slow}
        lines = []
        for name, base in self.model.base.items():
            moved = (f"{row.name} = {row.weights[name]}" for row in self.model.rows if name in row.weights)
            lines += ["", f"[parameters.{name}]", f"base = {base}", f"rows = {{ {', '.join(moved)} }}"]
            lines += [f'follows = "{followed[name]}"'] if name in followed else []
        return "\n".join(lines) + "\n"
