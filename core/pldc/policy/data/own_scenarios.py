"""Scenarios that a request brings, in place of the version's: their check, and the model on them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import Any, TypeAlias

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from pldc.arrays import Matrix, Vector
from pldc.errors import OptionError, suggestion
from pldc.model.distribution import Discrete, Distribution, Scenarios
from pldc.model.means import at_means, count_by_mean
from pldc.model.stages import Stages, split
from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.record import Record
from pldc.policy.data.stored_model import instance_in
from pldc.solve.recourse.recourse import Recourse

GivenScenarios: TypeAlias = Mapping[str, ArrayLike]
"""A column for each of the version's headings, and perhaps "probability"."""

PROBABILITY = "probability"
MOST_SCENARIOS, MOST_NUMBERS = 20_000, 1_000_000
_SUM_TOLERANCE = 1e-4
_FORM = attrgetter("dtype", "shape")
_ONLY_NUMBERS = frozenset({float, int, np.float64, np.float32, np.int64, np.int32}).issuperset


def require_headings(record: Record) -> tuple[str, ...]:
    """The version's headings. Raises OptionError, with the cause, if it takes no scenarios."""
    if record.scenarios_refusal or not record.headings:
        cause = record.scenarios_refusal or (
            "it does not know their headings. Train it again"
            if record.has_recourse
            else "it has no second stage"
        )
        raise OptionError(f'this version of "{record.name}" takes no scenarios: {cause}.', "scenarios")
    return record.headings


def checked_scenarios(record: Record, given: GivenScenarios) -> Scenarios:
    """The scenarios, with a column for each of the version's headings. Raises OptionError."""
    require_headings(record)
    if not hasattr(given, "keys"):
        raise OptionError("scenarios must map each heading to a list of numbers.", "scenarios")
    names = (*record.headings, PROBABILITY) if PROBABILITY in given else record.headings
    if set(given.keys()) != set(names):
        raise _other_headings(record, list(given.keys()))
    count = len(_column(names[0], given[names[0]]))
    most = min(MOST_SCENARIOS, MOST_NUMBERS // len(record.headings))
    if not 0 < count <= most:
        raise OptionError(
            f"there are {count:,} scenarios, but this version takes 1 to {most:,}.", "scenarios"
        )
    table = _table(names, [given[name] for name in names], count)
    if not np.abs(table).max() <= MAX_MAGNITUDE:
        row, at = np.argwhere(~(np.abs(table) <= MAX_MAGNITUDE))[0]
        found = f"is {table[row, at]:g} in scenario {at + 1}"
        raise _about(names[row], f"{found}, but must be finite, and at most {MAX_MAGNITUDE:g} in size")
    if record.heading_limits:
        _check_limits(record, table[: len(record.headings)])
    weights = _probabilities(table[-1]) if PROBABILITY in given else np.full(count, 1 / count)
    return Scenarios(table[: len(record.headings)].T, weights)


def logged_scenarios(record: Record, text: bytes | None) -> Scenarios | None:
    """Those of a logged decision, if it had its own. Raises OptionError if this version cannot take them."""
    return None if text is None else checked_scenarios(record, msgspec.json.decode(text))


def _table(names: Sequence[str], columns: list[Any], count: int) -> Matrix:
    """A row for each name. A grid has hundreds, so plain arrays take no Python step each."""
    if set(map(type, columns)) == {np.ndarray} and set(map(_FORM, columns)) == {(np.dtype(float), (count,))}:
        return np.array(columns)
    table = np.empty((len(names), count))
    for row, (name, given) in enumerate(zip(names, columns, strict=True)):
        if len(column := _column(name, given)) != count:
            raise _about(name, f'has {len(column):,} numbers, but "{names[0]}" has {count:,}')
        table[row] = column
    return table


def _column(name: str, column: Any) -> Vector:
    is_plain = isinstance(column, list | tuple) and _ONLY_NUMBERS(map(type, column))
    is_array = hasattr(column, "dtype") and column.dtype.kind in "fiu" and not np.ma.is_masked(column)
    if is_plain or (is_array and column.ndim == 1):
        with suppress(OverflowError):
            return np.asarray(column, float)
    raise _about(name, "must be a list of numbers, with one for each scenario")


def _check_limits(record: Record, table: Matrix) -> None:
    limits = np.array(record.heading_limits)
    for row, at in np.argwhere((table < limits[:, :1]) | (table > limits[:, 1:])):
        cause = "but the model is known to be linear in it only from {:g} to {:g}".format(*limits[row])
        raise _about(record.headings[row], f"is {table[row, at]:g} in scenario {at + 1}, {cause}")


def _probabilities(given: Vector) -> Vector:
    if given.min() < 0:
        raise _about(
            PROBABILITY, f"is {given.min():g} in scenario {given.argmin() + 1}, but must not be negative"
        )
    if abs(given.sum() - 1) > _SUM_TOLERANCE:
        raise _about(PROBABILITY, f"sums to {given.sum():.6g}, but must sum to 1")
    return given


def _other_headings(record: Record, keys: list[Any]) -> OptionError:
    missing = [name for name in record.headings if name not in keys]
    for key in keys:
        if key not in record.headings and key != PROBABILITY:
            hint = suggestion(str(key)[:200], [*missing, PROBABILITY])
            return OptionError(f'"{key!s:.200}" is not a heading of the scenarios.{hint}', "scenarios")
    return _about(missing[0], "is missing")


def _about(name: str, fault: str) -> OptionError:
    return OptionError(f'among the scenarios, "{name}" {fault}.', f"scenarios.{name}")


class OwnScenarioModel:
    """A version's model, in which every number is random that a heading moves. Safe from several threads."""

    def __init__(self, data: PolicyData) -> None:
        instance, self._data = instance_in(data), data
        problem, self._parameters, given = instance.problem, instance.parameters, instance.scenarios
        assert problem.headings is not None
        self._headings = headings = problem.headings
        known, factors = len(problem.distribution.entries), problem.distribution.factors
        further = Discrete(
            headings.entries[known:], headings.numbers(headings.usual[None])[:, known:], np.ones(1)
        )
        self._problem = replace(problem, distribution=Distribution((*factors, further)))
        self.stages = split(
            self._problem, self._parameters, data.record.study.get("hard", ()), np.array(data.ranges)
        )
        self._scenarios = replace(
            given, values=np.hstack([given.values, further.values.repeat(len(given), axis=0)])
        )
        self._has_means = count_by_mean(self._problem).any()

    def recourse(self) -> Recourse:
        """A pass over the version's own scenarios, which starts from its bases if they fit."""
        second, bases = self.stages.second, self._data.bases
        fit = second and bases and len(bases.typical) == len(second.columns) + len(second.rows)
        return Recourse(
            second, self._scenarios, self._data.record.feasibility_tolerance, stored=bases if fit else None
        )

    def on(self, given: Scenarios) -> tuple[Stages, Scenarios]:
        """The stages for scenarios from `checked_scenarios`, and those as the stages take them."""
        stages, scenarios = self.stages, Scenarios(self._headings.numbers(given.values), given.weights)
        second, parameters = stages.second, self._parameters
        if second and second.derived and parameters.spreads:
            stages = replace(stages, second=replace(second, derived=second.derived.around(scenarios.mean())))
        if self._has_means:
            first = at_means(stages.first, self._problem, parameters.names, parameters.base, scenarios.mean())
            stages = replace(stages, first=first)
        return stages, scenarios
