"""Reads a linopy model, in the user's units whatever its `scaling`. What a mask leaves out is absent."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc_trainer.tracing.snapshot import OPEN, Box, Snapshot, indexed, not_linear

QUIET_HIGHS = {"solver_name": "highs", "io_api": "lp", "output_flag": False, "progress": False}
# `fix` rounds to eight decimals.
_FIX_ROUNDING = 1e-8


def snapshot_of(model: Any) -> Snapshot:
    """The numbers of a linopy model, by name."""
    _refuse_other_kinds(model)
    columns, rows = (
        {label: member for name in family for label, member in _members(name, family[name].labels)}
        for family in (model.variables, model.constraints)
    )
    arrays = model.matrices
    names = [columns[label] for label in arrays.vlabels.tolist()]
    by_row, by_column = _scales(model, arrays)
    matrix = csr_array((len(by_row), len(names)) if arrays.A is None else arrays.A, dtype=float)
    return Snapshot(
        columns=names,
        rows=[rows[label] for label in arrays.clabels.tolist()],
        cost=arrays.c * by_column / model.objective.scaling,
        matrix=csr_array(diags_array(1 / by_row) @ matrix @ diags_array(by_column)),
        row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b / by_row),
        row_upper=np.where(arrays.sense == ">", np.inf, arrays.b / by_row),
        column_lower=arrays.lb / by_column,
        column_upper=arrays.ub / by_column,
        constant=float(model.objective.expression.const.sum()),
        maximize=model.objective.sense == "max",
        integers=frozenset(itertools.compress(names, arrays.vtypes != "C")),
        bound_rounding=_FIX_ROUNDING * any(each.fixed for _, each in model.variables.items()),
        drops_zeros=True,
    )


def optimum_of(model: Any, box: Box) -> float | None:
    """Through an LP file, which linopy does not write from its `matrices`."""
    added = []
    for name in model.variables if box else ():
        variable = model.variables[name]
        ends = np.tile(OPEN, (*variable.shape, 1))
        members = [box.get(member, OPEN) for _, member in _members(name, variable.labels)]
        ends[variable.labels.values >= 0] = np.reshape(members, (-1, 2))
        for sign, end in ((">=", ends[..., 0]), ("<=", ends[..., 1])):
            added.append(f"pldc {sign} {name}")
            model.add_constraints(1 * variable, sign, variable.labels.copy(data=end), name=added[-1])
    with relaxed(model):
        model.solve(**QUIET_HIGHS)
    model.remove_constraints(added)
    return last_optimum(model)


@contextmanager
def relaxed(model: Any) -> Iterator[None]:
    """Meanwhile no variable need be whole."""
    names = [*model.binaries, *model.integers]
    for name in names:
        model.variables[name].relax()
    yield
    for name in names:
        model.variables[name].unrelax()


def integers_of(model: Any) -> set[str]:
    """By their families, as its LP files list them."""
    families = (*model.binaries, *model.integers)
    return {member for name in families for _, member in _members(name, model.variables[name].labels)}


def last_optimum(model: Any) -> float | None:
    """That of the model's last solve, if it found one."""
    return float(model.objective.value) if model.termination_condition == "optimal" else None


def _refuse_other_kinds(model: Any) -> None:
    for family, kind in (
        (model.semi_continuous, "is semi-continuous"),
        (model.variables.sos, "is in a special ordered set"),
        (model.indicator_constraints, "is an indicator constraint"),
    ):
        for name in family:
            raise ModelError(f'"{name}" {kind}, which no linear program has.')
    if not model.is_linear:
        raise not_linear("the objective")


def _scales(model: Any, arrays: Any) -> tuple[Vector, Vector]:
    """The factors by which `matrices` has multiplied each row, and each variable."""
    by_label: dict[int, float] = {}
    for _, each in model.constraints.items():
        if (each.scaling.values != 1).any():
            by_label |= zip(each.labels.values.ravel().tolist(), each.scaling.values.ravel(), strict=True)
    return np.array([by_label.get(label, 1.0) for label in arrays.clabels.tolist()]), arrays.var_scaling


def _members(name: str, labels: Any) -> Iterator[tuple[int, str]]:
    """The label and the name of each member of a family."""
    axes = [labels.get_index(dimension) for dimension in labels.dims]
    for label, index in zip(labels.values.ravel().tolist(), itertools.product(*axes), strict=True):
        if label >= 0:
            yield label, indexed(name, index)
