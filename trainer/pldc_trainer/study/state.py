"""State: the parameters that, in operation, are outputs of the last answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Vector
from pldc.errors import StudyError, suggestion
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem
from pldc.model.scaling import is_placeholder
from pldc_trainer.study.study import Study


@dataclass(frozen=True, eq=False)
class State:
    """For each parameter that follows an output: its place in b, the output's in x, and its base."""

    parameters: Indices
    outputs: Indices
    base: Vector


def state_of(study: Study, problem: Problem, parameters: ParameterMap) -> State:
    """Raises StudyError if a parameter follows what is no output, or can leave its `values`."""
    columns = problem.core.columns
    outputs = [columns[j] for j in np.flatnonzero(problem.first_columns)]
    pairs, base = [], parameters.defaults.copy()
    for at, (name, parameter) in enumerate(study.parameters.items()):
        if (followed := parameter.follows) is None:
            continue
        if followed not in outputs:
            hint = " It is of the second stage." if followed in columns else suggestion(followed, outputs)
            raise StudyError(f'parameter "{name}" follows "{followed}", which is not an output.{hint}')
        if parameter.values:
            _require_listed(problem, name, followed, parameter.values)
            base[at] = min(parameter.values, key=lambda value: abs(value - base[at]))
        pairs.append((at, outputs.index(followed)))
    places, followed_places = np.array(pairs, np.int64).reshape(-1, 2).T
    return State(places, followed_places, base[places])


def _require_listed(problem: Problem, name: str, followed: str, values: Sequence[float]) -> None:
    core, j = problem.core, problem.core.columns.index(followed)
    low, high = np.ceil(core.column_lower[j]), np.floor(core.column_upper[j])
    listed = {value for value in values if low <= value <= high and value % 1 == 0}
    if j not in core.integers or len(listed) < high - low + 1:
        raise StudyError(
            f'parameter "{name}" follows "{followed}", which can take more than its `values`. '
            "Give it a range."
        )


def with_state_ranges(study: Study, problem: Problem, parameters: ParameterMap) -> Study:
    """The study, in which state that has no range has its output's bounds, as far as the ranges move those.

    Raises StudyError if those are not finite, unless there is a history, whose loop then gives a range.
    """
    state, given = state_of(study, problem, parameters), dict(study.parameters)
    ends = np.array([each.ends or [np.nan, np.nan] for each in given.values()]).T - parameters.base
    core, columns = problem.core, np.flatnonzero(problem.first_columns)[state.outputs]
    for at, j in zip(state.parameters, columns, strict=True):
        name = parameters.names[at]
        if given[name].ends:
            continue
        lower, upper = (moves[[j]].tocoo() for moves in (parameters.lower, parameters.upper))
        low = core.column_lower[j] + (ends[:, lower.col] * lower.data).min(axis=0).sum()
        high = core.column_upper[j] + (ends[:, upper.col] * upper.data).max(axis=0).sum()
        if np.isfinite([low, high]).all() and not is_placeholder(np.array([low, high])).any():
            given[name] = given[name].model_copy(update={"range": [float(low), float(high)]})
        elif study.sampling.method != "history":
            raise StudyError(
                f'parameter "{name}" needs a range: "{core.columns[j]}", which it follows, has no two '
                "bounds to take for one."
            )
    return study.model_copy(update={"parameters": given})
