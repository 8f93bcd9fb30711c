"""Whether two models are the same system under other scenarios."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, lil_array

from pldc.model import stored
from pldc.model.distribution import Distribution, Entry, Kind
from pldc.model.instance import Instance
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Core


def differ_only_in_scenarios(one: Instance, other: Instance) -> bool:
    """Whether the two would have one `model_id`, but for their outcomes and the probabilities of those.

    What the core holds in the place of a random number is never used, and so does not count. Nor does a
    fixed weight that the scenarios replace. A number that only one of the two takes from its scenarios,
    and that is the same in all of them, counts as the core's. Otherwise a new column of zeros could take a
    line out of service. A weight by scenario that only one has is a change in what its parameter moves.
    """
    if one.problem.core.matrix.shape != other.problem.core.matrix.shape:
        return False
    ours, theirs = _certain_values(one), _certain_values(other)
    both = {*one.problem.distribution.entries} & {*other.problem.distribution.entries}
    either = {*one.problem.distribution.entries, *other.problem.distribution.entries}
    if any(entry.parameter for entry in either - both):
        return False
    blanks = dict.fromkeys(both | (either - ours.keys() - theirs.keys()), 0.0)
    return _id_with(one, ours | blanks) == _id_with(other, theirs | blanks)


def _certain_values(instance: Instance) -> dict[Entry, float]:
    """The entries that have one value in every scenario, with that value."""
    distribution = instance.problem.distribution
    low, high = distribution.extremes()
    return {distribution.entries[at]: float(low[at]) for at in np.flatnonzero(low == high)}


def _id_with(instance: Instance, numbers: Mapping[Entry, float]) -> str:
    core = _with_numbers(instance.problem.core, numbers)
    problem = replace(instance.problem, core=core, distribution=Distribution())
    return stored.model_id(problem, _without_weights(instance.parameters, numbers))


def _without_weights(parameters: ParameterMap, entries: Iterable[Entry]) -> ParameterMap:
    places = {name: at for at, name in enumerate(parameters.names)}
    kinds = Kind.RHS, Kind.LOWER, Kind.UPPER, Kind.COST
    given = parameters.rows, parameters.lower, parameters.upper, parameters.costs
    matrices, on_matrix = dict(zip(kinds, map(lil_array, given), strict=True)), set()
    for entry in entries:
        if entry.parameter in places and entry.target.kind in matrices:
            matrices[entry.target.kind][max(entry.row, entry.column), places[entry.parameter]] = 0
        elif entry.parameter in places:
            on_matrix.add((entry.row, entry.column, places[entry.parameter]))
    moving = parameters.coefficients
    cells = zip(moving.rows.tolist(), moving.columns.tolist(), moving.parameters.tolist(), strict=True)
    kept = moving[np.array([cell not in on_matrix for cell in cells], bool)]
    rows, lower, upper, costs = map(csr_array, matrices.values())
    return replace(parameters, rows=rows, lower=lower, upper=upper, costs=costs, coefficients=kept)


def _with_numbers(core: Core, numbers: Mapping[Entry, float]) -> Core:
    matrix, rhs = lil_array(core.matrix), core.rhs.copy()
    by_column = {Kind.COST: core.cost, Kind.LOWER: core.column_lower, Kind.UPPER: core.column_upper}
    by_column = {kind: values.copy() for kind, values in by_column.items()}
    for entry, value in numbers.items():
        if entry.kind is Kind.RHS:
            rhs[entry.row] = value
        elif entry.kind is Kind.MATRIX:
            matrix[entry.row, entry.column] = value
        elif entry.kind in by_column:
            by_column[entry.kind][entry.column] = value
    with np.errstate(invalid="ignore"):
        row_lower, row_upper = (
            np.where(rhs == core.rhs, ends, rhs + np.where(ends == core.rhs, 0, ends - core.rhs))
            for ends in (core.row_lower, core.row_upper)
        )
    return replace(
        core,
        cost=by_column[Kind.COST],
        matrix=csr_array(matrix),
        rhs=rhs,
        row_lower=row_lower,
        row_upper=row_upper,
        column_lower=by_column[Kind.LOWER],
        column_upper=by_column[Kind.UPPER],
    )
