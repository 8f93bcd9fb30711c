"""The closed loop: each interval's set-points are the next one's previous set-points."""

import csv
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from examples.rts_gmlc.extensive import ExtensiveForm
from examples.rts_gmlc.model import Model
from examples.rts_gmlc.series import PER_HOUR, Period
from examples.rts_gmlc.source import Array

Dispatcher = Callable[[datetime, Array], Array]


@dataclass(frozen=True, eq=False)
class Run:
    """One row an interval."""

    period: Period
    inputs: Array
    set_points: Array
    seconds: Array

    def realised_cost(self, model: Model) -> float:
        """In dollars, once the fast units have followed the load and wind that really came."""
        outcome = ExtensiveForm(model)
        return sum(map(outcome.cost_of, self.period.actual, self.set_points)) / PER_HOUR


def write_table(path: Path, model: Model, period: Period, inputs: Array) -> None:
    """A row an interval, with its time and the model's first so many parameters."""
    timed = zip(period.times, inputs.tolist(), strict=True)
    rows = [[f"{moment:%Y-%m-%d %H:%M}", *b] for moment, b in timed]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["time", *list(model.base)[: inputs.shape[1]]], *rows])


def close_loop(model: Model, period: Period, dispatch: Dispatcher) -> Run:
    """Every dispatcher starts a period from the same set-points."""
    previous = ExtensiveForm(model).settled(period.forecast[0])
    inputs, set_points, seconds = [], [], []
    for moment, forecast in zip(period.times, period.forecast, strict=True):
        b = np.append(forecast, previous)
        began = time.perf_counter()
        previous = dispatch(moment, b)
        seconds.append(time.perf_counter() - began)
        inputs.append(b)
        set_points.append(previous)
    return Run(period, np.array(inputs), np.array(set_points), np.array(seconds))


def re_solving(model: Model, errors: Array | None = None) -> Dispatcher:
    """Solves each interval to optimality. Without scenarios, this is the deterministic dispatch."""
    form = ExtensiveForm(model, errors)
    return lambda _, b: form.solve(b).set_points
