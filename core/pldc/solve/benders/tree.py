"""The Python side of the branch and cut: its arrays, its starts and its bound."""

import math

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.benders.state import ROOT, Search
from pldc.solve.master.simplex.constraints import without_huge

MOST_NODES = 20_000


class Tree:
    """The part of a `Search` that is about whole columns. Each row of `known` is a b and its whole values."""

    def __init__(self, f: Search, first: FirstStage, known: Matrix | None) -> None:
        self._state, self._columns = f, first.integers
        self._last: list[Vector] = []
        f.integers, f.integer_columns = len(first.integers), first.integers.astype(np.int64)
        units = first.units.columns[first.integers]
        f.root_lower, f.root_upper = without_huge(
            np.array([first.lower, first.upper])[:, first.integers] / units
        ).copy()
        f.gains, f.counts = np.zeros((2, 2 * f.integers + 1))
        f.parents, f.branches, f.open_nodes = np.zeros((3, MOST_NODES), np.int64)
        f.limits, f.distances, f.node_bounds = np.zeros((3, MOST_NODES))
        f.most_nodes, f.starts = MOST_NODES, np.zeros((2, f.integers))
        known = np.empty((0, first.parameter_count + f.integers)) if known is None else known
        inputs, self._answers = np.hsplit(known, [first.parameter_count])
        spans = np.ptp(inputs, axis=0) if len(known) else np.ones(first.parameter_count)
        self._scales = 1 / np.where(spans > 0, spans, np.inf)
        self._inputs = inputs * self._scales
        self._lengths = (self._inputs**2).sum(axis=1) / 2

    def begin(self, b: Vector) -> None:
        """Have the search try the last answer and that of the nearest known input, and then the root."""
        f = self._state
        if f.cost < math.inf:
            self._last = [f.best[self._columns]]
        starts = [*self._last]
        if len(self._answers):
            starts.append(self._answers[(self._lengths - self._inputs @ (b * self._scales)).argmin()])
        self.try_only(*{start.tobytes(): start for start in starts}.values())
        f.nodes = f.opened = 1
        f.open_nodes[0], f.node_bounds[ROOT] = ROOT, -math.inf

    def try_only(self, *starts: Vector) -> None:
        """Have the search solve with these whole values held, and nothing else."""
        f = self._state
        for row, start in enumerate(starts):
            f.starts[row] = start
        f.starts_left, f.node, f.opened, f.closed_bound = len(starts), ROOT - 1, 0, math.inf

    @property
    def bound(self) -> float:
        """The lowest of all nodes that cover the whole x, in the master's units."""
        f = self._state
        waiting = f.node_bounds[f.open_nodes[: f.opened]].min(initial=math.inf)
        return float(min(f.closed_bound, waiting, f.bound if f.node >= ROOT else math.inf))
