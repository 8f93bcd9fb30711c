"""Reads a CVXPY problem.

A piecewise linear term, such as `pos` or `abs`, gets variables and rows of its own, which are named after the
constraint or the objective that holds it. What has no name or label is numbered in its order.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero
from cvxpy.reductions import Dcp2Cone
from scipy import sparse

from pldc.arrays import Matrix, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.tracing.snapshot import OPEN, Box, Snapshot, indexed, not_linear

# Where each kind of constraint holds its `expr`.
_ENDS = {Equality: (0, 0), Zero: (0, 0), Inequality: (-np.inf, 0), NonPos: (-np.inf, 0), NonNeg: (0, np.inf)}
_SIGNS = {"nonneg": (0, np.inf), "pos": (0, np.inf), "nonpos": (-np.inf, 0), "neg": (-np.inf, 0)}
_WHOLE = {"boolean": (0, 1), "integer": OPEN}


class _Named(NamedTuple):
    name: str
    part: Any


def snapshot_of(problem: Any) -> Snapshot:
    """The numbers of a CVXPY problem, by name."""
    for parameter in problem.parameters():
        if parameter.value is None:
            raise ModelError(f'the CVXPY parameter "{parameter.name()}" has no value. Give it one from b.')
    maximize = isinstance(problem.objective, cp.Maximize)
    sense, variables, constraints = -1 if maximize else 1, _named_variables(problem), []
    linear = _without_kinks(cp.Minimize(sense * problem.objective.expr), [], "the objective")
    objective, parts = linear.objective.expr, [_Named("objective", linear)]
    for number, constraint in enumerate(problem.constraints, 1):
        name = getattr(constraint, "label", None) or f"constraint{number}"
        parts.append(_Named(name, _without_kinks(cp.Minimize(0), [constraint], f'the constraint "{name}"')))
    known = {variable.id for _, variable in variables}
    for at, (name, part) in enumerate(parts):
        added = [variable for variable in part.variables() if variable.id not in known]
        variables += [_Named(f"{name}.aux{k}", variable) for k, variable in enumerate(added, 1)]
        constraints += [_Named(f"{name}.part{k}", each) for k, each in enumerate(part.constraints, 1)]
        if at:  # The constraint itself comes last.
            constraints[-1] = _Named(name, constraints[-1].part)

    bounds = np.hstack([np.empty((2, 0)), *map(_bounds, variables)])
    for _, variable in variables:
        variable.save_value(np.zeros(variable.shape))
    forms = [_affine(constraint.expr, variables) for _, constraint in constraints]
    ends = [_ends(each, at_zero) for (_, each), (_, at_zero) in zip(constraints, forms, strict=True)]
    row_ends, (cost, constant) = np.hstack([np.empty((2, 0)), *ends]), _affine(objective, variables)
    return Snapshot(
        columns=[member for name, variable in variables for member in _members(name, variable.shape)],
        rows=[member for name, each in constraints for member in _members(name, each.expr.shape)],
        cost=sense * cost.toarray()[0],
        matrix=sparse.csr_array(sparse.vstack([cost[:0], *(matrix for matrix, _ in forms)])),
        row_lower=row_ends[0],
        row_upper=row_ends[1],
        column_lower=bounds[0],
        column_upper=bounds[1],
        constant=sense * float(constant[0]),
        maximize=maximize,
        integers=frozenset(
            member
            for name, each in variables
            if any(map(each.attributes.get, _WHOLE))
            for member in _members(name, each.shape)
        ),
        helpers=frozenset(
            member
            for name, each in variables
            if each.id not in known
            for member in _members(name, each.shape)
        ),
        drops_zeros=True,
    )


def optimum_of(problem: Any, box: Box) -> float | None:
    """By `solve`, which canonicalises the problem in its own way."""
    limits, stand_ins = [], {}
    for name, given in _named_variables(problem):
        variable = given
        if given.attributes["boolean"] or given.attributes["integer"]:
            others = {key: setting for key, setting in given.attributes.items() if key not in _WHOLE}
            variable = stand_ins[id(given)] = cp.Variable(given.shape, **others)
            limits += [variable >= 0, variable <= 1] if given.attributes["boolean"] else []
        variable.value = None  # Some terms fail to canonicalise at the values of an earlier solve.
        lower, upper = np.reshape([box.get(each, OPEN) for each in _members(name, variable.shape)], (-1, 2)).T
        limits += [cp.vec(variable, "F") >= lower, cp.vec(variable, "F") <= upper] if box else []
    objective, *constraints = (
        each.tree_copy(stand_ins) if stand_ins else each for each in (problem.objective, *problem.constraints)
    )
    boxed = cp.Problem(objective, constraints + limits)
    boxed.solve(cp.HIGHS, ignore_dpp=True)
    return float(boxed.solution.opt_val) if boxed.status == cp.OPTIMAL else None


def integers_of(problem: Any) -> set[str]:
    """By the indices that CVXPY hands to a solver."""
    return {
        member
        for name, variable in _named_variables(problem)
        if len(variable.boolean_idx) or len(variable.integer_idx)
        for member in _members(name, variable.shape)
    }


def _named_variables(problem: Any) -> list[_Named]:
    """CVXPY's own name for an unnamed variable differs from one build to the next."""
    return [
        _Named(f"var{number}" if variable.name() == f"var{variable.id}" else variable.name(), variable)
        for number, variable in enumerate(problem.variables(), 1)
    ]


def _without_kinks(objective: Any, constraints: list[Any], what: str) -> Any:
    problem = cp.Problem(_plain(objective), list(map(_plain, constraints)))
    sides = [side for each in (problem.objective, *problem.constraints) for side in each.args]
    if any(leaf.is_complex() for leaf in problem.constants()):
        raise ModelError(f"{what} has complex numbers. Write its real and imaginary parts apart.")
    if not problem.is_dcp():
        raise not_linear(what)
    if not all(side.is_affine() for side in sides):
        problem = Dcp2Cone().apply(problem)[0]
    if not all(type(constraint) in _ENDS for constraint in problem.constraints):
        raise not_linear(what)
    return problem


def _plain(part: Any) -> Any:
    """With numbers for parameters, since their `max`, say, would otherwise become a variable."""
    if isinstance(part, cp.Parameter):
        return cp.Constant(part.value)
    args = list(map(_plain, part.args))
    if any(new is not old for new, old in zip(args, part.args, strict=True)):
        part = part.copy(args)
    # Its value lacks an axis of its shape, and would be broadcast wrongly.
    return cp.reshape(part, part.shape, "F") if isinstance(part, cp.upper_tri) else part


def _ends(constraint: Any, at_zero: Vector) -> Matrix:
    """An end that is open stays so, though the limit at the other be infinite."""
    return np.array([np.full(len(at_zero), end) if end else -at_zero for end in _ENDS[type(constraint)]])


def _bounds(named: _Named) -> Matrix:
    name, variable = named
    lower, upper = np.full(variable.shape, -np.inf), np.full(variable.shape, np.inf)
    for attribute, setting in variable.attributes.items():
        if setting is None or setting is False:
            continue
        if attribute in _WHOLE and setting is not True:
            raise ModelError(
                f'only a part of the variable "{name}" is {attribute}. Make that a variable of its own.'
            )
        if attribute != "bounds" and attribute not in _SIGNS | _WHOLE:
            raise ModelError(f'the variable "{name}" is {attribute}. Write that as linear constraints.')
        low, high = (
            getattr(end, "value", end) for end in (_SIGNS | _WHOLE).get(attribute) or variable.bounds
        )
        lower, upper = np.maximum(lower, low), np.minimum(upper, high)
    return np.array([np.ravel(lower, "F"), np.ravel(upper, "F")])


def _affine(expression: Any, variables: list[_Named]) -> tuple[Sparse, Vector]:
    """The expression's gradient, with a row for each of its members, and its value at zero."""
    gradients, size = (
        {variable.id: gradient for variable, gradient in expression.grad.items()},
        expression.size,
    )
    blocks = [sparse.csr_array((size, 0))]
    for _, variable in variables:
        gradient = gradients.get(variable.id, sparse.csr_array((variable.size, size)))
        if not sparse.issparse(gradient):
            gradient = np.reshape(gradient, (variable.size, size))
        blocks.append(sparse.csr_array(gradient.T))
    return sparse.csr_array(sparse.hstack(blocks)), np.ravel(expression.value, "F").astype(float)


def _members(name: str, shape: tuple[int, ...]) -> Iterator[str]:
    """In CVXPY's order, in which the first index runs fastest."""
    return (indexed(name, index[::-1]) for index in np.ndindex(shape[::-1]))
