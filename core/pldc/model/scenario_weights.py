"""Parameters whose weights differ by scenario. Beside its fixed weight, such a one moves its target by

    (a scenario's number − centre) × (value − base)

A weight by scenario is a number of the scenario itself, and its centre is the fixed weight that it replaces.
A spread's number is the target's own outcome, and its centre their mean. Either is a random entry of T in the
parameter's column, so the recourse stays convex in b, and every cut holds at every input.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Sparse, Vector
from pldc.model.distribution import Entry, Kind
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem


class ScenarioWeight(NamedTuple):
    """A parameter's weight on a right-hand side or a bound: `fixed` + values[source] − `centre`."""

    target: Entry
    parameter: int
    fixed: float
    source: int
    centre: float


def scenario_weights(problem: Problem, parameters: ParameterMap) -> list[ScenarioWeight]:
    """All of them. A weight of a parameter that the map lacks is left out, since that stays at its base."""
    entries, places = problem.distribution.entries, {name: at for at, name in enumerate(parameters.names)}
    matrices = {Kind.RHS: parameters.rows, Kind.LOWER: parameters.lower, Kind.UPPER: parameters.upper}

    def fixed(target: Entry, parameter: int) -> float:
        return float(matrices[target.kind][max(target.row, target.column), parameter])

    found = []
    for source, entry in enumerate(entries):
        if entry.parameter and entry.parameter in places:
            weight = fixed(entry.target, places[entry.parameter])
            found.append(ScenarioWeight(entry.target, places[entry.parameter], weight, source, weight))
    sources = {entry: source for source, entry in enumerate(entries)}
    means = problem.distribution.mean().values[0]
    for target, parameter in parameters.spreads:
        source = sources[target]
        found.append(ScenarioWeight(target, parameter, fixed(target, parameter), source, means[source]))
    return found


@dataclass(frozen=True, eq=False)
class DerivedValues:
    """Numbers that a stage takes after a scenario's own, each an affine function of those."""

    matrix: Sparse
    offsets: Vector

    @classmethod
    def of(cls, weights: list[ScenarioWeight], problem: Problem, base: Vector) -> tuple[Self, list[Entry]]:
        """Each weight's entry of T, and then each target's value at b = 0, less what fixed weights add.

        Returns the targets too, in their order.
        """
        entries, targets = problem.distribution.entries, sorted({weight.target for weight in weights})
        sources = {entry: source for source, entry in enumerate(entries)}
        places = {target: len(weights) + at for at, target in enumerate(targets)}
        terms, offsets = [], np.zeros(len(weights) + len(targets))
        for target, place in places.items():
            if target in sources:
                terms.append((place, sources[target], 1.0))
            else:
                offsets[place] = problem.core.number(target)
        for at, weight in enumerate(weights):
            place, origin = places[weight.target], base[weight.parameter]
            terms += [(at, weight.source, -1.0), (place, weight.source, -origin)]
            offsets[at] = weight.centre - weight.fixed
            offsets[place] += weight.centre * origin
        rows, columns, factors = zip(*terms, strict=True)
        matrix = csr_array((factors, (rows, columns)), shape=(len(offsets), len(entries)))
        matrix.eliminate_zeros()
        return cls(matrix, offsets), targets

    def appended(self, values: Matrix) -> Matrix:
        """Scenarios' values, each followed by the derived ones."""
        return np.hstack([values, (self.matrix @ values.T).T + self.offsets])

    def appended_deviations(self, deviations: Vector) -> Vector:
        """The same for how far values typically lie from their means. It may overstate a sum's."""
        return np.concatenate([deviations, abs(self.matrix) @ deviations])
