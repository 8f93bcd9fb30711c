"""A parameter map from arrays, for a model with more weights than a study file could list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from pldc.arrays import Sparse, Vector
from pldc.errors import ModelError, suggestion
from pldc.model.coefficients import Coefficients
from pldc.model.problem import Problem, Weights
from pldc_trainer.formats.arguments import as_matrix, as_names, as_vector, distinct
from pldc_trainer.formats.building import MatrixLike


def with_parameters(
    problem: Problem,
    names: Sequence[str],
    base: ArrayLike,
    *,
    rows: MatrixLike | None = None,
    lower: MatrixLike | None = None,
    upper: MatrixLike | None = None,
    costs: MatrixLike | None = None,
    constant: ArrayLike | None = None,
    coefficients: Mapping[str, MatrixLike] | None = None,
) -> Problem:
    """The problem, with parameters that move it by weights × (b − base). A study gives only their ranges.

    Args:
        problem: The model as it is at `base`. Parameters that it already came with are replaced.
        names: The parameters' names.
        base: Their values in `problem`.
        rows: The weights on the right-hand sides, dense or sparse: a row for each of the model's rows, and a
            column for each parameter. `build_problem` puts the first stage's rows and columns first.
        lower: The weights on the lower bounds, with a row for each of the model's columns.
        upper: The same for the upper bounds.
        costs: The same for the costs.
        constant: Each parameter's weight on the objective's constant.
        coefficients: By a parameter's name, its weights on the matrix, in the shape of that.

    Raises:
        ModelError: An array has the wrong shape or a number that is not finite, or a weight moves a bound or
            a right-hand side that is infinite. The message names the argument.
    """
    core, values = problem.core, as_vector("base", base)
    named = distinct("parameters", as_names("names", names, len(values), "parameter"))
    has_weights = any(entry.parameter for entry in problem.distribution.entries)
    if (
        all(given is None for given in (rows, lower, upper, costs, constant, coefficients))
        and not has_weights
    ):
        raise ModelError(
            "the parameters move nothing. Give rows, lower, upper, costs, constant or coefficients."
        )
    constants = np.zeros(len(named)) if constant is None else as_vector("constant", constant)
    if len(constants) != len(named):
        raise ModelError(f"constant has {len(constants):,} weights, but there are {len(named):,} parameters.")

    def weights(
        what: str, given: MatrixLike | None, kind: str, targets: Sequence[str], ends: Vector
    ) -> Sparse:
        shape = len(targets), len(named)
        if given is None:
            return csr_array(shape)
        matrix = as_matrix(what, given, shape, f"a row for each {kind} and a column for each parameter")
        for target in np.flatnonzero((np.diff(matrix.indptr) > 0) & ~np.isfinite(ends)).tolist():
            raise ModelError(
                f'{what}: parameter "{named[matrix.indices[matrix.indptr[target]]]}" moves the {kind} '
                f'"{targets[target]}", which is infinite there. Give it a finite value in the model.'
            )
        return matrix

    row_ends = np.minimum(np.abs(core.row_lower), np.abs(core.row_upper))
    moved = (
        weights("rows", rows, "row", core.rows, row_ends),
        weights("lower", lower, "column", core.columns, core.column_lower),
        weights("upper", upper, "column", core.columns, core.column_upper),
        weights("costs", costs, "column", core.columns, core.cost),
    )
    moving = Coefficients.none()
    for name, given in (coefficients or {}).items():
        if name not in named:
            raise ModelError(f'coefficients: "{name}" is not among the names.{suggestion(str(name), named)}')
        reason = "a row for each row and a column for each column"
        cells = as_matrix(
            f"coefficients[{name!r}]", given, (len(core.rows), len(core.columns)), reason
        ).tocoo()
        owner = np.full(cells.nnz, named.index(name))
        rows_at, columns_at = np.array(cells.coords, np.int64)
        moving = moving.joined(Coefficients(rows_at, columns_at, owner, cells.data, values[owner]))
    moving = moving.in_order()
    return replace(
        problem.staged_for(moving), weights=Weights(named, values, *moved, constants, coefficients=moving)
    )
