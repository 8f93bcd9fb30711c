"""Reads a Pyomo model. A fixed variable counts as a constant, and an inactive block as absent."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy.sparse import csr_array

from pldc.errors import ModelError
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status
from pldc_trainer.tracing.snapshot import OPEN, Box, Snapshot, indexed, not_linear

# The kinds of component that are read, and those that restrict nothing by themselves.
_HARMLESS = {"Block", "Var", "Constraint", "Objective", "Param", "Expression", "Suffix", "Set", "SetOf"}
_HARMLESS |= {
    "RangeSet",
    "ContinuousSet",
    "BuildAction",
    "BuildCheck",
    "Port",
    "BooleanVar",
    "ExternalFunction",
}
_TRANSFORMED = {"DerivativeVar", "Integral", "Arc"}


def snapshot_of(model: Any) -> Snapshot:
    """The numbers of a Pyomo model, by name."""
    if not model.is_constructed():
        raise ModelError("the Pyomo model is abstract. Return its `create_instance(data)`.")
    for component in model.component_objects(active=True):
        kind = "special ordered set" if component.local_name == "sosno" else component.ctype.__name__
        if kind not in _HARMLESS and any(getattr(each, "active", True) for each in component.values()):
            advice = " Apply the transformation that replaces it." if kind in _TRANSFORMED else ""
            raise ModelError(
                f'"{component.name}" is of the kind {kind}, which no linear program has.{advice}'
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
    shape = len(rows) + 1, len(variables)
    matrix = csr_array((np.array(values, float), np.array(columns, np.int64), starts), shape=shape)
    for variable in (variables[at] for at in sorted(set(columns))):
        if not (variable.is_continuous() or variable.is_integer()):
            raise ModelError(
                f'the domain of "{_name(variable)}" is no range of real or of whole numbers. Write it with '
                "binary variables."
            )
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
        integers=frozenset(_name(each) for each in variables if not each.is_continuous()),
    )


def optimum_of(model: Any, box: Box) -> float | None:
    """From the standard form that Pyomo compiles. Its solver interfaces take over the process's output."""
    try:
        form = LinearStandardFormCompiler().write(model)
    except InfeasibleConstraintException:
        return None
    own, given = np.array([(_bounds(each), box.get(_name(each), OPEN)) for each in form.columns]).transpose(
        1, 2, 0
    )
    lower, upper, rhs = np.maximum(own[0], given[0]), np.minimum(own[1], given[1]), np.array(form.rhs, float)
    solver = Highs(
        LinearProgram(form.c.toarray()[0], csr_array(form.A), np.full(len(rhs), -np.inf), rhs, lower, upper),
        presolve=True,
    )
    if solver.solve() is not Status.OPTIMAL:
        return None
    return (-1 if form.objectives[0].sense == pyo.maximize else 1) * (
        solver.objective + float(form.c_offset[0])
    )


def integers_of(model: Any) -> set[str]:
    """By their domains. An inactive block's count too, since a constraint may hold them."""
    return {_name(each) for each in model.component_data_objects(pyo.Var) if each.domain.isdiscrete()}


def _bounds(member: Any) -> tuple[float, float]:
    lower, upper = member.lb, member.ub
    return -np.inf if lower is None else float(lower), np.inf if upper is None else float(upper)


def _name(member: Any) -> str:
    """Pyomo's own `name` puts quotes around some indices."""
    family, block = member.parent_component(), member.parent_block()
    name = indexed(family.local_name.strip("'"), [member.index()] if family.is_indexed() else [])
    return name if block.parent_block() is None else f"{_name(block)}.{name}"
