"""Five-minute load and wind, and forecasts of them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from examples.rts_gmlc.grid import MINUTES, Grid
from examples.rts_gmlc.source import Array, SourceFile
from pldc import InputError

STEP = timedelta(minutes=MINUTES)
PER_HOUR = 60 // MINUTES

_UTILITIES = ("APS", "NEVP", "LDWP")
_AREA_PEAK = 2850.0


@dataclass(frozen=True, eq=False)
class Period:
    """One row an interval, in MW: the areas' loads, then each plant's available wind."""

    start: datetime
    forecast: Array
    actual: Array

    @property
    def times(self) -> list[datetime]:
        return [self.start + at * STEP for at in range(len(self.actual))]


@dataclass(frozen=True, eq=False)
class Series:
    start: datetime
    values: Array

    def period(self, start: datetime, hours: int) -> Period:
        """The forecast for an interval is what was measured in the one before."""
        first = (start - self.start) // STEP
        last = first + hours * PER_HOUR
        if first < 1 or last > len(self.values):
            raise InputError(
                f"{hours} hours from {start:%Y-%m-%d %H:%M} are not all in the data, which has forecasts "
                f"from {self.start + STEP:%Y-%m-%d %H:%M} to {self.start + len(self.values) * STEP:%Y-%m-%d}."
            )
        return Period(start, self.values[first - 1 : last - 1], self.values[first:last])

    def before(self, end: datetime, hours: int) -> Period:
        return self.period(end - timedelta(hours=hours), hours)

    def with_load_of(self, season: Period) -> "Series":
        """The same wind, with that period's load repeated over the whole year."""
        steps = np.arange(len(self.values)) - (season.start - self.start) // STEP
        load = season.actual[steps % len(season.actual), : len(_UTILITIES)]
        return Series(self.start, np.hstack([load, self.values[:, len(_UTILITIES) :]]))


def read_series(data: Path, grid: Grid) -> Series:
    wind = SourceFile.read(data, "timeseries_data_files/WIND/REAL_TIME_wind.csv")
    columns = [*(_load(data, name) for name in _UTILITIES), *(wind.numbers(p.name) for p in grid.wind)]
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"the load and wind files in {data} cover different days. Use them as published.")
    year, month, day = (int(wind.texts(heading)[0]) for heading in ("Year", "Month", "Day"))
    return Series(datetime(year, month, day), np.column_stack(columns))


def _load(data: Path, utility: str) -> Array:
    days = SourceFile.read(data, f"timeseries_data_files/Load/origin/RT_{utility}_Promod_2020.csv")
    load = np.column_stack([days.numbers(str(at + 1)) for at in range(24 * PER_HOUR)]).ravel()
    return np.round(load * (_AREA_PEAK / float(load.max())), 2)
