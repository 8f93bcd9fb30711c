"""Where right-hand sides come from: a box of ranges, or a table of past inputs."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.errors import ParameterError, StudyError
from pldc.policy.data.allowed_values import AllowedValues
from pldc.tables import read_observations
from pldc_trainer.study.settings import set_sizes
from pldc_trainer.study.study import Study, allowed_values, path_of

_SERIES_NOISE = 0.02
_FEWEST_ROWS = 5
_REDRAWS = 5
# Each of these rows takes a solve, so by default their number does not grow with a history's length.
_MOST_VALIDATED, _MOST_REFINED, _MOST_UNREFINED = 2000, 2000, 8000


class Stream(IntEnum):
    """One seed drives several generators, so that drawing more from one leaves the others as they were."""

    INPUTS = 0
    SCENARIOS = 1
    TIES = 2
    FRESH = 3
    OBSERVATIONS = 4
    OUT_OF_SAMPLE = 5
    BATCHES = 6
    EVALUATION = 7
    COVERING = 8
    ACROSS_RANGES = 9
    AHEAD = 10


def generator(seed: int, stream: Stream, *more: int) -> np.random.Generator:
    """Random numbers for one purpose, so that drawing more for it changes no other draws."""
    return np.random.default_rng([seed, stream, *more])


class Supply(Protocol):
    """Inputs that are in neither the training nor the validation set."""

    @property
    def remaining(self) -> int | None:
        """None if there is no end to them."""

    def take(self, count: int) -> Matrix: ...


class HistorySplit(NamedTuple):
    """Which of a history's rows train, validate, and are held back."""

    training: Indices
    validation: Indices
    held_back: Indices


@dataclass(frozen=True, eq=False)
class Inputs:
    """A study's training and validation sets, its supply of further inputs, and its ranges."""

    training: Matrix
    validation: Matrix
    fresh: Supply
    low: Vector
    high: Vector
    history: Matrix | None = None
    """All of a history's rows, in the file's order. State is at its base, until a closed loop is run."""
    notes: tuple[str, ...] = ()
    split: HistorySplit | None = None
    allowed: AllowedValues = field(default_factory=AllowedValues)


@dataclass(frozen=True, eq=False)
class Box:
    """An endless supply of inputs from the ranges, by one method of sampling."""

    method: str
    low: Vector
    high: Vector
    rng: np.random.Generator
    allowed: AllowedValues = field(default_factory=AllowedValues)
    avoided: frozenset[bytes] = frozenset()
    remaining = None

    def take(self, count: int) -> Matrix:
        """In random order."""
        return self.redrawn(self._draw(count))

    def redrawn(self, points: Matrix) -> Matrix:
        """Clipping makes a series repeat the box's corners. A box of few points cannot avoid a repeat."""
        for b in points:
            for _ in range(_REDRAWS):
                if b.tobytes() not in self.avoided:
                    break
                b[:] = self._draw(1)[0]
        return points

    def _draw(self, count: int) -> Matrix:
        shape = (count, len(self.low))
        if self.method == "lhs":
            strata = self.rng.permuted(np.tile(np.arange(count), (shape[1], 1)), axis=1).T
            unit = (strata + self.rng.random(shape)) / max(count, 1)
        elif self.method == "uniform":
            unit = self.rng.random(shape)
        else:
            trend = self.rng.permutation(np.linspace(0, 1, count)) if count > 1 else self.rng.random(count)
            unit = trend[:, None] + self.rng.normal(0, _SERIES_NOISE, shape)
        return self.allowed.drawn(
            np.clip(self.low + unit * (self.high - self.low), self.low, self.high), unit
        )


class HeldBack:
    """The rows of a history that are not in its training set."""

    def __init__(self, rows: Matrix) -> None:
        self._rows = rows

    @property
    def remaining(self) -> int:
        return len(self._rows)

    def take(self, count: int) -> Matrix:
        taken, self._rows = self._rows[:count], self._rows[count:]
        return taken


def sample_inputs(study: Study) -> Inputs:
    """A study's inputs: drawn from its ranges, or read from its history."""
    sampling = study.sampling
    if sampling.method == "history":
        return _from_history(study)
    size, validation = set_sizes(sampling)
    box = study_box(study, generator(sampling.seed, Stream.INPUTS))
    if sampling.method == "time-series":
        series = box.take(sampling.steps or size + validation)
        held, training = series[-validation:], series[:size]
    else:
        held, training = box.take(validation), box.take(size)
    fresh = replace(
        box, rng=generator(sampling.seed, Stream.FRESH), avoided=frozenset(b.tobytes() for b in held)
    )
    return Inputs(fresh.redrawn(training), held, fresh, box.low, box.high, allowed=box.allowed)


def study_box(study: Study, rng: np.random.Generator) -> Box:
    low, high = np.array([parameter.ends for parameter in study.parameters.values()]).T
    return Box(study.sampling.method, low, high, rng, allowed_values(study))


def _from_history(study: Study) -> Inputs:
    """The last rows validate. The others are shuffled, and those past `size` are held back to refine on."""
    sampling = study.sampling
    assert sampling.file is not None
    path = path_of(study, sampling.file)
    rows, notes = _read_history(study, path)
    validation = sampling.validation or max(1, len(rows) // 5)
    needed = max(_FEWEST_ROWS, validation + (sampling.size or 1))
    if len(rows) < needed:
        raise StudyError(
            f"{path} has {len(rows):,} rows, but training and validation need {needed:,}. "
            "Add rows, or lower `size` and `validation` under [sampling]."
        )
    # Training must never see a validation input, and histories repeat rows.
    held = {b.tobytes() for b in rows[-validation:]}
    past = np.flatnonzero([b.tobytes() not in held for b in rows[:-validation]])
    if not len(past):
        raise StudyError(
            f"every row of {path} recurs among its last {validation:,}, so none is left to train on."
        )
    if repeats := len(rows) - validation - len(past):
        notes += (f"{repeats:,} rows of the history recur in the validation set, and were not trained on.",)
    rng = generator(sampling.seed, Stream.INPUTS)
    past, last = rng.permutation(past), np.arange(len(rows) - validation, len(rows))
    if sampling.validation is None and validation > _MOST_VALIDATED:
        last = last[np.sort(rng.choice(validation, _MOST_VALIDATED, replace=False))]
    size = sampling.size or _default_size(study, len(past))
    seen = zip(study.parameters.values(), rows[past].min(axis=0), rows[past].max(axis=0), strict=True)
    low, high = np.array([parameter.ends or ends for parameter, *ends in seen]).T
    split, fresh = HistorySplit(past[:size], last, past[size:]), HeldBack(rows[past[size:]])
    return Inputs(
        rows[split.training], rows[last], fresh, low, high, rows, notes, split, allowed_values(study)
    )


def _read_history(study: Study, path: Path) -> tuple[Matrix, tuple[str, ...]]:
    """The rows, and warnings. The file need not have the state, and any that it has is passed over."""
    outside = {name: at for at, (name, each) in enumerate(study.parameters.items()) if each.follows is None}
    history = read_observations(path, list(outside), decimal=study.sampling.decimal)
    rows = np.tile([each.base or 0.0 for each in study.parameters.values()], (len(history.values), 1))
    rows[:, list(outside.values())] = history.values
    try:
        allowed_values(study).check_rows(rows, first=1)
    except ParameterError as error:
        raise StudyError(f"{path}, data {error} Correct the row, or add the value to `values`.") from None
    return rows, history.warnings


def _default_size(study: Study, rows: int) -> int:
    """How many of a history's rows are solved. Refinement takes more of them for as long as that pays."""
    if study.training.procedure == "sequential":
        return study.sequential.pool or rows
    return min(max(1, rows // 2), _MOST_REFINED) if study.training.refine else _MOST_UNREFINED
