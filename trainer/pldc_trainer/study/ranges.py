"""Inputs from all over the ranges, for covering them: landmarks, and random draws."""

import itertools

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc_trainer.study.sampling import Box, Inputs

_ROUND_SIZES = (32, 1000)
_LONGEST_DIAGONAL = 33
_MOST_JUMPS = 3
# The number of training rows from which refinement has enough real ones.
_LONG_HISTORY = 1000


class Ranges:
    """The box of the parameters' ranges. It never gives a validation input, nor the same input twice.

    A round of draws is about as large as the training set, so that covering costs in step with the rest.
    """

    def __init__(self, inputs: Inputs, rng: np.random.Generator) -> None:
        self.low, self.high = inputs.low, inputs.high
        self._rng, self._allowed = rng, inputs.allowed
        self._size = int(np.clip(len(inputs.training), *_ROUND_SIZES))
        self._rows = None if inputs.history is None else inputs.training
        self._seen = {b.tobytes() for b in inputs.validation}

    def landmarks(self) -> Matrix:
        """The diagonal from all low to all high, and every corner, or some where there are many."""
        steps = np.linspace(0, 1, min(self._size // 4, _LONGEST_DIAGONAL))[:, None]
        varying = np.flatnonzero(self.high > self.low)
        if 2 ** len(varying) <= self._size // 2:
            is_high = np.zeros((2 ** len(varying), len(self.low)), bool)
            is_high[:, varying] = list(itertools.product([False, True], repeat=len(varying)))
        else:
            is_high = self._rng.random((self._size // 8, len(self.low))) < 0.5
        diagonal = np.clip((1 - steps) * self.low + steps * self.high, self.low, self.high)
        return np.vstack([diagonal, np.where(is_high, self.high, self.low)])

    def draw(self) -> Matrix:
        """A round of uniform inputs. For a history, half are its rows with a few parameters at an end."""
        jumps = 0 if self._rows is None else self._size // 2
        points = Box("uniform", self.low, self.high, self._rng, self._allowed).take(self._size - jumps)
        if self._rows is not None:
            points = np.vstack([self._jumped(self._rng.choice(self._rows, jumps)), points])
        return self.unseen(points)

    def near_history(self) -> Matrix:
        """A round of a short history's rows, each moved by a share of the difference between two others.

        Such steps keep the parameters' correlations. There are none for a long history, or without one.
        """
        if self._rows is None or len(self._rows) >= _LONG_HISTORY:
            return np.empty((0, len(self.low)))
        rows, one, other = self._rng.choice(self._rows, (3, self._size))
        return self.unseen(
            np.clip(rows + self._rng.random((self._size, 1)) * (one - other), self.low, self.high)
        )

    def corner(self, b: Vector, direction: Vector) -> Vector:
        """b, with each parameter at the end of its range that the direction points to, if to either."""
        moves = direction * (self.high - self.low)
        noise = 1e-9 * np.abs(moves).max()
        return np.select([moves > noise, moves < -noise], [self.high, self.low], b)

    def unseen(self, points: Matrix, most: int | None = None) -> Matrix:
        """The first `most` of those that were not given before. They then count as given.

        A parameter that takes only some values is first moved to the nearest.
        """
        points = self._allowed.nearest(points)
        new: list[int] = []
        for row, b in enumerate(points):
            if len(new) != most and b.tobytes() not in self._seen:
                new.append(row)
                self._seen.add(b.tobytes())
        return points[new]

    def _jumped(self, rows: Matrix) -> Matrix:
        ranks = self._rng.random(rows.shape).argsort(axis=1)
        jumps = ranks < self._rng.integers(1, _MOST_JUMPS + 1, (len(rows), 1))
        return np.where(jumps, np.where(self._rng.random(rows.shape) < 0.5, self.high, self.low), rows)
