"""Parameters whose weights differ by scenario. Beside its fixed weight, such a one moves its target by

    (a scenario's number − centre) × (value − base)

A weight by scenario is a number of the scenario itself, and its centre is the fixed weight that it replaces.
A spread's number is the target's own outcome, and its centre their mean. On a right-hand side or a bound,
either is a random entry of T in the parameter's column. So the recourse stays convex in b, and every cut
holds at every input. On a cost or a coefficient it is one of `derived`'s products, as is any weight on a
coefficient of the second stage.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Sparse
from pldc.model.coefficients import Coefficients
from pldc.model.derived import DerivedValues
from pldc.model.distribution import Entry, Kind
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Problem

_Terms = list[tuple[int, int, float]]


class ScenarioWeight(NamedTuple):
    """A parameter's weight on a right-hand side or a bound: `fixed` + values[source] − `centre`."""

    target: Entry
    parameter: int
    fixed: float
    source: int
    centre: float


def scenario_weights(problem: Problem, parameters: ParameterMap) -> list[ScenarioWeight]:
    """All of them. A weight of a parameter that the map lacks is left out, since that stays at its base."""
    entries = problem.distribution.entries
    matrices = {Kind.RHS: parameters.rows, Kind.LOWER: parameters.lower, Kind.UPPER: parameters.upper}

    def fixed(target: Entry, parameter: int) -> float:
        return float(matrices[target.kind][max(target.row, target.column), parameter])

    found = []
    for (target, parameter), source in _sources_of_weights(problem, parameters).items():
        if target.kind in matrices:
            weight = fixed(target, parameter)
            found.append(ScenarioWeight(target, parameter, weight, source, weight))
    sources = {entry: source for source, entry in enumerate(entries)}
    means = problem.distribution.mean().values[0]
    for target, parameter in parameters.spreads:
        source = sources[target]
        found.append(ScenarioWeight(target, parameter, fixed(target, parameter), source, means[source]))
    return found


def derived_values(
    weights: list[ScenarioWeight], problem: Problem, parameters: ParameterMap
) -> tuple[DerivedValues | None, list[Entry]]:
    """Each weight's entry of T, and then the value of each target, with the targets in their order.

    A right-hand side's value, or a bound's, is that at b = 0, less what fixed weights add.
    """
    entries, base, products = problem.distribution.entries, parameters.base, _products(problem, parameters)
    targets = sorted({weight.target for weight in weights} | {target for target, *_ in products})
    if not targets:
        return None, []
    sources = {entry: source for source, entry in enumerate(entries)}
    places = {target: len(weights) + at for at, target in enumerate(targets)}
    offsets, terms, on_means = np.zeros(len(weights) + len(targets)), _Terms(), _Terms()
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
        if not entries[weight.source].parameter:
            on_means += [(at, weight.source, 1.0), (place, weight.source, origin)]
    where = np.array([(places[target], *rest) for target, *rest, _ in products], np.int64).reshape(-1, 3).T
    factors = np.array([each[-1] for each in products], float)
    moves = Coefficients(where[0], where[1], where[2], factors, base[where[2]])
    shape, means = (len(offsets), len(entries)), problem.distribution.mean().values[0]
    return DerivedValues(_matrix(terms, shape), offsets, _matrix(on_means, shape), means, moves), targets


def _sources_of_weights(problem: Problem, parameters: ParameterMap) -> dict[tuple[Entry, int], int]:
    places = {name: at for at, name in enumerate(parameters.names)}
    return {
        (entry.target, places[entry.parameter]): source
        for source, entry in enumerate(problem.distribution.entries)
        if entry.parameter and entry.parameter in places
    }


def _products(problem: Problem, parameters: ParameterMap) -> list[tuple[Entry, int, int, float]]:
    """Each with its target, its source, its parameter and its factor. A cost keeps its fixed weight too."""
    by_scenario, one = _sources_of_weights(problem, parameters), len(problem.distribution.entries)
    fixed, products = parameters.coefficients[~problem.first_rows[parameters.coefficients.rows]], []
    for k, parameter in enumerate(fixed.parameters.tolist()):
        target = Entry(Kind.MATRIX, int(fixed.rows[k]), int(fixed.columns[k]))
        if (target, parameter) not in by_scenario:
            products.append((target, one, parameter, float(fixed.weights[k])))
    for (target, parameter), source in by_scenario.items():
        is_cost = target.kind is Kind.COST and not problem.first_columns[target.column]
        if is_cost or target.kind is Kind.MATRIX:
            products.append((target, source, parameter, 1.0))
        if is_cost and (weight := float(parameters.costs[target.column, parameter])):
            products.append((target, one, parameter, -weight))
    return products


def _matrix(terms: _Terms, shape: tuple[int, int]) -> Sparse:
    rows, columns, factors = np.array(terms, float).reshape(-1, 3).T
    matrix = csr_array((factors, (rows.astype(np.int64), columns.astype(np.int64))), shape=shape)
    matrix.eliminate_zeros()
    return matrix
