"""Reads a Pyomo model. A fixed variable counts as a constant, and an inactive block as absent."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from pldc.errors import ModelError
from pldc_trainer.tracing.snapshot import Snapshot, indexed, integer_column, not_linear

_HARMLESS = {pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Param, pyo.Expression, pyo.Suffix}
_HARMLESS |= {pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck}


def snapshot_of(model: Any) -> Snapshot:
    """The numbers of a Pyomo model, by name."""
    if not model.is_constructed():
        raise ModelError("the Pyomo model is abstract. Return its `create_instance(data)`.")
    for component in model.component_objects(active=True):
        if component.ctype not in _HARMLESS and component.ctype.__name__ != "Port":
            raise ModelError(
                f'"{component.name}" is a {component.ctype.__name__}, which no linear program has.'
            )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ModelError(f"the Pyomo model needs one active objective, but has {len(objectives)}.")

    variables = [each for each in model.component_data_objects(pyo.Var, active=True) if not each.fixed]
    places = {id(variable): at for at, variable in enumerate(variables)}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    rows, columns, values, starts, ends = list(map(_name, constraints)), [], [], [0], []

    def read(expression: Any, what: str) -> float:
        """Append the expression's terms as a row, and return its constant."""
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise not_linear(what)
        for variable in terms.linear_vars:
            if id(variable) not in places:  # It belongs to an inactive block.
                places[id(variable)] = len(variables)
                variables.append(variable)
            columns.append(places[id(variable)])
        values.extend(terms.linear_coefs)
        starts.append(len(values))
        return float(terms.constant)

    for name, constraint in zip(rows, constraints, strict=True):
        constant = read(constraint.body, f'the constraint "{name}"')
        ends.append(np.subtract(_bounds(constraint), constant))
    constant = read(objectives[0].expr, "the objective")
    for variable in variables:
        if not variable.is_continuous():
            raise integer_column(_name(variable))
    shape = len(rows) + 1, len(variables)
    matrix = csr_array((np.array(values, float), np.array(columns, np.int64), starts), shape=shape)
    row_ends, bounds = np.reshape(ends, (-1, 2)).T, np.reshape(list(map(_bounds, variables)), (-1, 2)).T
    return Snapshot(
        columns=list(map(_name, variables)),
        rows=rows,
        cost=matrix[[len(rows)]].toarray()[0],
        matrix=matrix[: len(rows)],
        row_lower=row_ends[0],
        row_upper=row_ends[1],
        column_lower=bounds[0],
        column_upper=bounds[1],
        constant=constant,
        maximize=objectives[0].sense == pyo.maximize,
    )


def _bounds(member: Any) -> tuple[float, float]:
    lower, upper = member.lb, member.ub
    return -np.inf if lower is None else float(lower), np.inf if upper is None else float(upper)


def _name(member: Any) -> str:
    """Pyomo's own `name` puts quotes around some indices."""
    family, block = member.parent_component(), member.parent_block()
    name = indexed(family.local_name.strip("'"), [member.index()] if family.is_indexed() else [])
    return name if block.parent_block() is None else f"{_name(block)}.{name}"
