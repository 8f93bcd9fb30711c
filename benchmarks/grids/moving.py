"""python -m benchmarks.grids.moving: dispatch a day on which the prices, or the loads' errors, move."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.grids.dispatch import INTERVALS_A_DAY, Dispatch
from benchmarks.grids.dispatch_model import ZONES
from benchmarks.grids.moves import Moves
from benchmarks.grids.rival import Rival
from benchmarks.markdown import begin_table, duration, print_row, ratio
from benchmarks.race import answerer, timed
from benchmarks.shelf import Shelf
from examples.rts_gmlc.extensive import ExtensiveForm
from pldc import PldcError, Policy, SolverError
from pldc.arrays import Matrix, Vector

_Result = TypeVar("_Result")

HEADER = [
    *("what moves", "cuts", "training", "max true gap", "default", "unproven", "its max true gap"),
    *("hot extensive form", "÷ default", "PTDFs and lazy limits", "÷ default"),
]
_DAY_SEED = 1


class Day(NamedTuple):
    """By interval: the true gaps of pldc's two answers, and each contender's seconds."""

    default_gaps: Vector
    unproven_gaps: Vector
    default: Vector
    unproven: Vector
    extensive: Vector
    rival: Vector


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.grids.moving", description=__doc__)
    parser.add_argument("--moves", nargs="+", choices=["prices", "errors"], default=["prices", "errors"])
    parser.add_argument("--buses", type=int, default=118, help="the grid, by its size")
    parser.add_argument("--intervals", type=int, default=INTERVALS_A_DAY, help="how many to dispatch")
    Shelf.add_options(parser)
    options = parser.parse_args(arguments)
    if options.intervals < 1:
        parser.error("--intervals must be at least 1")

    shelf = Shelf.of(options)
    dispatch = Dispatch.of(shelf.cases, options.buses)
    begin_table(HEADER)
    for name in options.moves:
        moves = Moves.prices(dispatch) if name == "prices" else Moves.errors(dispatch)
        trained = shelf.trained(f"grid{options.buses}-{name}")
        policy = Policy.load(trained.file)
        day = measure(dispatch, moves, policy, options.intervals)
        if not day.default_gaps.max() <= policy.record.optimality_tolerance:
            raise SolverError(f"a default answer has the true gap {day.default_gaps.max():.1e}.")
        default, unproven, *others = (float(np.median(times)) for times in day[2:])
        print_row(
            [
                *(
                    name,
                    f"{policy.record.cuts:,}",
                    duration(trained.seconds),
                    f"{day.default_gaps.max():.1e}",
                ),
                *(duration(default), duration(unproven), f"{day.unproven_gaps.max():.1e}"),
                *(cell for other in others for cell in (duration(other), ratio(other / default))),
            ]
        )


def measure(dispatch: Dispatch, moves: Moves, policy: Policy, intervals: int) -> Day:
    """A day in the policy's own closed loop, which each contender then answers in order."""
    draws = moves.draws(intervals, _DAY_SEED)
    drawn = iter(draws)
    usual = dispatch.close_loop(
        dispatch.forecasts(intervals, _DAY_SEED), lambda b: policy.prescribe([*b, *next(drawn)]).values
    )
    inputs = np.hstack([usual, draws])
    # Copies, whose provers have not met the day.
    (default, default_times), (unproven, unproven_times) = (
        _timed(answerer(Policy(policy.data), prove, inputs[0]), inputs) for prove in (None, False)
    )
    if failed := [answer.status for answer in default if answer.status != "ok"]:
        raise SolverError(f'a default answer is "{failed[0]}", so its time means nothing.')
    extensive, rival, judge = (_Peer(dispatch, moves, kind) for kind in ("extensive", "rival", "rival"))
    optima, extensive_times = _timed(extensive.optimum, inputs)
    rival_times = _timed(rival.optimum, inputs)[1]
    tolerance = policy.record.feasibility_tolerance
    costs = [
        [judge.cost_of(b, answer.values, tolerance) for b, answer in zip(inputs, answers, strict=True)]
        for answers in (default, unproven)
    ]
    return Day(*(np.array(costs) / optima - 1), default_times, unproven_times, extensive_times, rival_times)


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
    results, times = zip(*timed(call, inputs), strict=True)
    return list(results), np.array(times)


if __name__ == "__main__":
    try:
        main()
    except PldcError as error:
        sys.exit(f"error: {error}")
