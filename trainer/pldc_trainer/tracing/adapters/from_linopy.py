"""Reads a linopy model, or the one that a PyPSA network makes. What a mask leaves out is absent."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import linopy
import numpy as np
from scipy.sparse import csr_array

from pldc.errors import ModelError
from pldc_trainer.tracing.hushing import hushed
from pldc_trainer.tracing.snapshot import Snapshot, indexed, integer_column, not_linear


def snapshot_of(model: Any) -> Snapshot:
    """The numbers of a linopy model or a PyPSA network, by name."""
    if isinstance(model, linopy.Model):
        return _read(model)
    with hushed():
        own = getattr(model, "model", None)
    if own is None:
        return _read(model.optimize.create_model())
    # The function may have added constraints to it, which a new one would lack.
    warning = (
        "the network already has its linopy model, so what the function changed in the network after "
        "`create_model` does not count. Return `network.model` to say that this is meant."
    )
    return replace(_read(own), warnings=(warning,))


def _read(model: Any) -> Snapshot:
    for name in (*model.binaries, *model.integers, *getattr(model, "semi_continuous", ())):
        for _, member in _members(name, model.variables[name].labels):
            raise integer_column(member)
    for name in getattr(model.variables, "sos", ()):
        raise ModelError(f'"{name}" is in a special ordered set, which no linear program has.')
    if not model.is_linear:
        raise not_linear("the objective")

    columns, rows = (
        {label: member for name in family for label, member in _members(name, family[name].labels)}
        for family in (model.variables, model.constraints)
    )
    arrays = model.matrices
    shape = len(arrays.clabels), len(arrays.vlabels)
    return Snapshot(
        columns=[columns[label] for label in arrays.vlabels.tolist()],
        rows=[rows[label] for label in arrays.clabels.tolist()],
        cost=np.asarray(arrays.c, float),
        matrix=csr_array(shape if arrays.A is None else arrays.A, dtype=float),
        row_lower=np.where(arrays.sense == "<", -np.inf, arrays.b),
        row_upper=np.where(arrays.sense == ">", np.inf, arrays.b),
        column_lower=np.asarray(arrays.lb, float),
        column_upper=np.asarray(arrays.ub, float),
        constant=float(model.objective.expression.const.sum()),
        maximize=model.objective.sense == "max",
        drops_zeros=True,
    )


def _members(name: str, labels: Any) -> Iterator[tuple[int, str]]:
    """The label and the name of each member of a family."""
    axes = [labels.get_index(dimension) for dimension in labels.dims]
    for label, index in zip(labels.values.ravel().tolist(), itertools.product(*axes), strict=True):
        if label >= 0:
            yield label, indexed(name, index)
