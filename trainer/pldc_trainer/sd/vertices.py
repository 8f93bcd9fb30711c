"""SD's store of dual vertices, and its argmax step.

With q and W fixed, a dual solution π of one scenario is feasible for all. So for observation s,

    Q(x, s) ≥ constant_π + π·hₛ − π·Tₛ (x, b).
"""

from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.compiled.compiling import cached
from pldc.errors import ModelError
from pldc.model.second_stage import SecondStage
from pldc.solve.recourse.basis_inverse import UNKNOWN
from pldc.solve.recourse.scenario_solver import ScenarioSolver

_CARRIED_OVER = 200


@dataclass(frozen=True, eq=False)
class SampleCut:
    """A cut on the mean recourse over the first `len(chosen)` observations, as a function of x."""

    slope: Vector
    offset: float
    chosen: Indices
    """The vertex that stands in for each observation."""


class VertexStore:
    """The second stage's dual vertices that SD has found, from which it forms its cuts."""

    def __init__(self, second: SecondStage, tolerance: float, mass: float) -> None:
        self._second, self._tolerance, self._mass = second, tolerance, mass
        # A row for each vertex: the constant, then its weights on w, on the random rhs, on the random T.
        self._widths = np.cumsum([1, second.technology.shape[1], len(second.random_rhs)])
        self._vertices: Matrix = np.empty((0, self._widths[-1] + len(second.random_technology)))
        self._uses: Indices = np.empty(0, np.int64)
        self.count = self.observed = 0

    def restart(self, observations: Matrix, b: Vector) -> None:
        """Begin a run that will see these observations in turn."""
        second, kept = self._second, np.argsort(-self._uses, kind="stable")[:_CARRIED_OVER]
        carried, room = self._vertices[kept], len(kept) + 2 * len(observations)
        self._observations, self._b = observations, b
        self._rhs = np.ascontiguousarray(observations[:, second.random_rhs.source])
        self._bases = np.zeros((len(observations), len(second.columns) + len(second.rows)), np.int8)
        self._solver = ScenarioSolver(second, observations, self._bases, self._tolerance)
        self._vertices = np.empty((room, carried.shape[1]))
        self._table = np.empty((len(observations), room))
        self._known: set[bytes] = set()
        self.count = self.observed = 0
        for vertex in carried:
            self._add(vertex)

    def observe(self, decisions: list[Vector]) -> list[SampleCut]:
        """Take the next observation, solve it at each decision, and return a cut at each."""
        s, known = self.observed, self._vertices[: self.count]
        self._table[s, : self.count] = (
            known[:, 0] + known[:, self._widths[1] : self._widths[2]] @ self._rhs[s]
        )
        self.observed += 1
        for x in decisions:
            self._add(self._vertex_at(np.concatenate([x, self._b]), s))
        cuts = [self._cut(self.best(x, self.count)[0], len(x)) for x in decisions]
        self._uses = np.bincount(cuts[-1].chosen)
        return cuts

    def best(self, x: Vector, count: int) -> tuple[Indices, Vector]:
        """For each observation, the best of the first `count` vertices at x, and its bound."""
        point, random = np.concatenate([x, self._b]), self._second.random_technology
        table, vertices = self._table, self._vertices[:count]
        if len(random):
            pushes = self._observations[: self.observed, random.source] * point[random.columns]
            table = table[: self.observed, :count] - pushes @ vertices[:, self._widths[2] :].T
        chosen, bounds = np.empty(self.observed, np.int64), np.empty(self.observed)
        _argmax(table, vertices[:, 1 : self._widths[1]] @ point, chosen, bounds)
        return chosen, self._mass * bounds

    def terms(self, chosen: Indices, size: int) -> tuple[Matrix, Vector]:
        """Each observation's own slope and offset in a cut."""
        random, count = self._second.random_technology, len(chosen)
        slopes = self._vertices[chosen, 1 : self._widths[1]]
        if len(random):
            weights = self._vertices[chosen, self._widths[2] :] * self._observations[:count, random.source]
            np.subtract.at(slopes.T, random.columns, weights.T)
        offsets = self._table[np.arange(count), chosen] + slopes[:, size:] @ self._b
        return self._mass * slopes[:, :size], self._mass * offsets

    def _cut(self, chosen: Indices, size: int) -> SampleCut:
        slopes, offsets = self.terms(chosen, size)
        return SampleCut(slopes.sum(axis=0) / len(chosen), float(offsets.sum()) / len(chosen), chosen)

    def _vertex_at(self, point: Vector, s: int) -> Vector:
        second, random = self._second, self._second.random_technology
        # The basis of the last solve is nearer than this observation's own at the other decision.
        self._bases[s, 0] = UNKNOWN
        values, duals, infeasible, _ = self._solver.solve(point, np.array([s]))
        if infeasible or not np.isfinite(values[s]):
            raise ModelError(
                f"a scenario is {'infeasible' if infeasible else 'unbounded'} at a feasible first-stage "
                "decision, and SD needs relatively complete recourse. Use the method l-shaped."
            )
        slope = -(second.transposed_technology @ duals[s])
        on_rhs, on_technology = duals[s, second.random_rhs.rows], duals[s, random.rows]
        pushed = on_technology @ (self._observations[s, random.source] * point[random.columns])
        return np.concatenate(
            [[values[s] - slope @ point - on_rhs @ self._rhs[s] + pushed], slope, on_rhs, on_technology]
        )

    def _add(self, vertex: Vector) -> None:
        key = (vertex.round(7) + 0.0).tobytes()
        if key not in self._known:
            self._known.add(key)
            self._vertices[self.count] = vertex
            on_rhs = vertex[self._widths[1] : self._widths[2]]
            self._table[: self.observed, self.count] = vertex[0] + self._rhs[: self.observed] @ on_rhs
            self.count += 1


@cached
def _argmax(table: Matrix, shifts: Vector, chosen: Indices, bounds: Vector) -> None:
    for s in range(len(chosen)):
        best, highest = 0, -np.inf
        for vertex in range(len(shifts)):
            value = table[s, vertex] + shifts[vertex]
            if value > highest:
                best, highest = vertex, value
        chosen[s], bounds[s] = best, highest
