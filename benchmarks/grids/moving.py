"""python -m benchmarks.grids.moving CASES: dispatch a day on which the prices, or the loads' errors, move."""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.grids.dispatch import HISTORY_ROWS, INTERVALS_A_DAY, SCENARIOS, Dispatch
from benchmarks.grids.dispatch_model import ZONES
from benchmarks.grids.rival import Rival
from benchmarks.markdown import duration, table
from benchmarks.training import timed_training
from examples.rts_gmlc.extensive import ExtensiveForm
from pldc import PldcError, Policy
from pldc.arrays import Matrix, Vector

_Result = TypeVar("_Result")

HEADER = [
    "what moves",
    "cuts",
    "training",
    "quick answers within 0.1%",
    "max true gap",
    "max when proven",
    "quick",
    "proven",
    "hot extensive form",
    "÷ quick",
    "PTDFs and lazy limits",
    "÷ quick",
]
OFFERS, GAS, SPREADS = (0.7, 1.3), (0.6, 1.8), (0.5, 3.0)
_HISTORY_SEED, _DAY_SEED = 0, 1
_CLOSE = 1e-3
_PATIENCE_SECONDS = 600


@dataclass(frozen=True, eq=False)
class Moves:
    """Parameters beside the grid's usual ones. Each is 1 at its base, and is drawn anew in every interval."""

    ranges: dict[str, tuple[float, float]]
    costs: dict[str, dict[str, float]]
    """For each price, the columns whose whole cost it multiplies, with that cost. The others are spreads."""

    @classmethod
    def prices(cls, dispatch: Dispatch) -> "Moves":
        """An offer for each slow unit, and a gas price for every other fast one."""
        grid = dispatch.model.grid
        costs = {f"offer_{unit.name}": {unit.name: unit.cost} for unit in grid.slow}
        gas = {"gas": {unit.name: unit.cost for unit in grid.fast[::2]}}
        return cls(dict.fromkeys(costs, OFFERS) | {"gas": GAS}, costs | gas)

    @classmethod
    def errors(cls, _: Dispatch) -> "Moves":
        return cls({"load_spread": SPREADS}, {})

    def draws(self, count: int, seed: int) -> Matrix:
        low, high = np.array(list(self.ranges.values())).T
        return np.random.default_rng(seed).uniform(low, high, (count, len(low)))

    def write(self, dispatch: Dispatch, folder: Path, rows: int) -> Path:
        """The grid's usual study and history, with these parameters too."""
        study, history, tables = dispatch.write(folder, rows), folder / "history.csv", ""
        for name, ends in self.ranges.items():
            weights = ", ".join(f"{column} = {cost}" for column, cost in self.costs.get(name, {}).items())
            moved = f"base = 1\ncosts = {{ {weights} }}" if weights else 'spread = ["balance_*"]'
            tables += f"\n[parameters.{name}]\nrange = {list(ends)}\n{moved}\n"
        study.write_text(study.read_text("utf-8") + tables, "utf-8")
        added = [list(self.ranges), *self.draws(rows, _HISTORY_SEED).tolist()]
        lines = zip(history.read_text("utf-8").splitlines(), added, strict=True)
        history.write_text("".join(f"{line},{','.join(map(str, own))}\n" for line, own in lines), "utf-8")
        return study


class Day(NamedTuple):
    """By interval: the true gaps of pldc's two answers, and each contender's seconds."""

    quick_gaps: Vector
    proven_gaps: Vector
    quick: Vector
    proven: Vector
    extensive: Vector
    rival: Vector


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.moving", description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of MATPOWER cases, such as pglib-opf")
    parser.add_argument("--moves", nargs="+", choices=["prices", "errors"], default=["prices", "errors"])
    parser.add_argument("--buses", type=int, default=118, help="the grid, by its size")
    parser.add_argument("--intervals", type=int, default=INTERVALS_A_DAY, help="how many to dispatch")
    parser.add_argument("--scenarios", type=int, default=SCENARIOS)
    parser.add_argument("--history", type=int, default=HISTORY_ROWS, help="the rows to train and validate on")
    parser.add_argument(
        "--with", dest="settings", action="append", default=[], metavar="KEY=VALUE", help="as for pldc train"
    )
    options = parser.parse_args(arguments)
    if min(options.intervals, options.scenarios, options.history) < 1:
        parser.error("--intervals, --scenarios and --history must be at least 1")

    dispatch, rows = Dispatch.of(options.cases, options.buses, options.scenarios), []
    for name in options.moves:
        moves = Moves.prices(dispatch) if name == "prices" else Moves.errors(dispatch)
        with tempfile.TemporaryDirectory() as folder:
            study = moves.write(dispatch, Path(folder), options.history)
            policy, seconds, _ = timed_training(study, options.settings)
        day = measure(dispatch, moves, policy, options.intervals)
        quick, proven, *others = (float(np.median(times)) for times in day[2:])
        rows.append(
            [
                *(name, f"{policy.record.cuts:,}", duration(seconds)),
                f"{np.mean(day.quick_gaps <= _CLOSE):.1%}",
                *(f"{gaps.max():.1e}" for gaps in day[:2]),
                *(duration(quick), duration(proven)),
                *(cell for other in others for cell in (duration(other), f"{other / quick:,.0f}")),
            ]
        )
    print(table(HEADER, rows))


def measure(dispatch: Dispatch, moves: Moves, policy: Policy, intervals: int) -> Day:
    """A day in the policy's own closed loop, which each contender then answers in order."""
    policy.warm()
    draws = moves.draws(intervals, _DAY_SEED)
    drawn = iter(draws)
    usual = dispatch.close_loop(
        dispatch.forecasts(intervals, _DAY_SEED), lambda b: policy.prescribe([*b, *next(drawn)]).values
    )
    inputs = np.hstack([usual, draws])
    quick, quick_times = _timed(lambda b: policy.prescribe(b).values, inputs)
    proven, proven_times = _timed(
        lambda b: policy.prescribe(b, prove=True, timeout=_PATIENCE_SECONDS).values, inputs
    )
    extensive, rival, judge = (_Peer(dispatch, moves, kind) for kind in ("extensive", "rival", "rival"))
    optima, extensive_times = _timed(extensive.optimum, inputs)
    rival_times = _timed(rival.optimum, inputs)[1]
    tolerance = policy.record.feasibility_tolerance
    quick_gaps, proven_gaps = (
        np.array([judge.cost_of(b, x, tolerance) for b, x in zip(inputs, decisions, strict=True)]) / optima
        - 1
        for decisions in (quick, proven)
    )
    return Day(quick_gaps, proven_gaps, quick_times, proven_times, extensive_times, rival_times)


class _Peer:
    """A hot solver that shares no code with pldc, at each input's own prices and errors."""

    def __init__(self, dispatch: Dispatch, moves: Moves, kind: str) -> None:
        self._dispatch, self._moves, model = dispatch, moves, dispatch.model
        # Both solvers read the errors at each solve, so those are scaled in place.
        self._errors = dispatch.errors.copy()
        own = replace(dispatch, errors=self._errors)
        self._solver = Rival(own) if kind == "rival" else ExtensiveForm(model, self._errors)
        places = {column.name: at for at, column in enumerate(model.columns)}
        moved = [(k, places[name]) for k, costs in enumerate(moves.costs.values()) for name in costs]
        self._prices, self._columns = np.array(moved, int).reshape(-1, 2).T
        self._costs = np.array([model.columns[at].cost for at in self._columns])

    def optimum(self, b: Vector) -> float:
        return self._solver.solve(self._moved_to(b)).cost

    def cost_of(self, b: Vector, x: Vector, tolerance: float) -> float:
        assert isinstance(self._solver, Rival)
        return self._solver.cost_of(self._moved_to(b), x, tolerance)

    def _moved_to(self, b: Vector) -> Vector:
        """Returns the usual parameters."""
        usual, drawn = np.split(b, [len(b) - len(self._moves.ranges)])
        if self._moves.costs:
            self._solver.set_costs(self._columns, self._costs * drawn[self._prices])
        else:
            loads = self._dispatch.errors[:, :ZONES]
            self._errors[:, :ZONES] = loads.mean(axis=0) + drawn[0] * (loads - loads.mean(axis=0))
        return usual


def _timed(call: Callable[[Vector], _Result], inputs: Matrix) -> tuple[list[_Result], Vector]:
    results, times = [], []
    for b in inputs:
        began = time.perf_counter()
        results.append(call(b))
        times.append(time.perf_counter() - began)
    return results, np.array(times)


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
