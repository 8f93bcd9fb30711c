"""The arrays that every version has: the first stage, the cuts and the evidence.

Every name is spelt out here, and none comes from a live type. So a type can gain a field, or change a
name, with no effect on what is stored. The `units` arrays are there only if the model was scaled. All else
is in the user's units.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Sparse
from pldc.model.coefficients import Coefficients
from pldc.model.first_stage import FirstStage
from pldc.model.units import Units
from pldc.policy.data.policy_data import Evidence, PolicyData
from pldc.policy.data.record import Record
from pldc.solve.master.cuts import Cuts

Arrays = Mapping[str, NDArray[Any]]


def write_master(data: PolicyData) -> Arrays:
    """These arrays of a version."""
    first, cuts, evidence = data.guard.first, data.guard.cuts, data.evidence
    arrays: dict[str, NDArray[Any]] = {
        "guard.cost": data.guard.cost,
        "cuts.slopes": cuts.slopes,
        "cuts.offsets": cuts.offsets,
        "cuts.etas": cuts.etas,
        "first.cost": first.cost,
        "first.row_lower": first.row_lower,
        "first.row_upper": first.row_upper,
        "first.lower": first.lower,
        "first.upper": first.upper,
        "first.firmness": first.firmness,
        "evidence.training_cells": evidence.training_cells,
        "evidence.validation_inputs": evidence.validation_inputs,
        "evidence.raw_gaps": evidence.raw_gaps,
        "evidence.served_gaps": evidence.served_gaps,
        "evidence.model": evidence.model,
        "first.rows": np.frombuffer(msgspec.json.encode(first.rows), np.uint8),
        "first.constant": np.array([first.constant]),
        "first.sense": np.array([first.sense]),
        **write_sparse(first.matrix, "first.matrix", "columns"),
    }
    if moving := first.coefficients:
        arrays["coefficients.places"] = np.array([moving.rows, moving.columns, moving.parameters])
        arrays["coefficients.weights_and_bases"] = np.array([moving.weights, moving.bases])
    if not (units := first.units).are_ones:
        arrays["units.columns"], arrays["units.rows"] = units.columns, units.rows
        arrays["units.parameters"] = units.parameters
        arrays["units.objective_and_violation"] = np.array([units.objective, units.violation])
    return arrays


def read_master(record: Record, arrays: Arrays) -> tuple[FirstStage, Cuts]:
    """The first stage and the cuts. Raises KeyError, TypeError or ValueError, as all here do."""
    rows = msgspec.json.decode(arrays["first.rows"].tobytes(), type=tuple[str, ...])
    shape, whole = (len(rows), len(record.outputs) + len(record.parameters)), set(record.integers)
    first = FirstStage(
        columns=record.outputs,
        rows=rows,
        cost=arrays["first.cost"],
        constant=float(arrays["first.constant"].item()),
        sense=float(arrays["first.sense"].item()),
        matrix=read_sparse(arrays, "first.matrix", "columns", shape),
        row_lower=arrays["first.row_lower"],
        row_upper=arrays["first.row_upper"],
        lower=arrays["first.lower"],
        upper=arrays["first.upper"],
        firmness=arrays["first.firmness"],
        scaling=_units(arrays) if "units.columns" in arrays else None,
        coefficients=_coefficients(arrays, (len(rows), len(record.outputs), len(record.parameters))),
        integers=np.flatnonzero([name in whole for name in record.outputs]),
    )
    cuts = Cuts(arrays["cuts.slopes"], arrays["cuts.offsets"], arrays["cuts.etas"])
    n, m, units = first.size, first.parameter_count, first.units
    require_finite(
        [
            *((array, (n,)) for array in (first.cost, arrays["guard.cost"], units.columns)),
            (units.rows, (len(rows),)),
            (units.parameters, (m,)),
            (cuts.slopes, (len(cuts), n + m)),
            (cuts.offsets, cuts.etas.shape),
        ]
    )
    ends = [(first.lower, n), (first.upper, n), (first.row_lower, len(rows)), (first.row_upper, len(rows))]
    if any(array.shape != (size,) or np.isnan(array).any() for array, size in ends):
        raise ValueError("a bound has the wrong shape, or is not a number")
    return first, cuts


def read_evidence(arrays: Arrays, training_inputs: Matrix) -> Evidence:
    """The evidence, whose training inputs each format stores in its own way."""
    return Evidence(
        training_inputs=training_inputs,
        training_cells=arrays["evidence.training_cells"],
        validation_inputs=arrays["evidence.validation_inputs"],
        raw_gaps=arrays["evidence.raw_gaps"],
        served_gaps=arrays["evidence.served_gaps"],
        model=arrays["evidence.model"],
    )


def write_sparse(matrix: Sparse, name: str, columns: str) -> dict[str, NDArray[Any]]:
    """As compressed sparse rows. `columns` names the array of the entries' columns."""
    return {
        f"{name}.values": matrix.data,
        f"{name}.{columns}": matrix.indices,
        f"{name}.starts": matrix.indptr,
    }


def read_sparse(arrays: Arrays, name: str, columns: str, shape: tuple[int, int]) -> Sparse:
    """The inverse of `write_sparse`."""
    parts = arrays[f"{name}.values"], arrays[f"{name}.{columns}"], arrays[f"{name}.starts"]
    matrix = csr_array(parts, shape=shape, copy=True)
    matrix.check_format()
    require_finite([(matrix.data, (matrix.nnz,))])
    # SciPy checks the order of the starts only where there are entries.
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError(f"the rows of {name} are out of order")
    return matrix


def require_finite(expected: Iterable[tuple[NDArray[Any], tuple[int, ...]]]) -> None:
    """Hold each array to its shape. The kernel trusts the shapes, and assumes that it meets no NaN."""
    if any(array.shape != shape or not np.isfinite(array).all() for array, shape in expected):
        raise ValueError("an array has the wrong shape, or a number that is not finite")


def _coefficients(arrays: Arrays, counts: tuple[int, int, int]) -> Coefficients:
    if "coefficients.places" not in arrays:
        return Coefficients.none()
    places, numbers = arrays["coefficients.places"], arrays["coefficients.weights_and_bases"]
    require_finite([(numbers, (2, places.shape[1]))])
    if places.dtype.kind != "i" or not ((places.T >= 0) & (counts > places.T)).all():
        raise ValueError("a parameter moves a coefficient that does not exist")
    return Coefficients(places[0], places[1], places[2], numbers[0], numbers[1])


def _units(arrays: Arrays) -> Units:
    objective, violation = arrays["units.objective_and_violation"].tolist()
    units = Units(
        arrays["units.columns"], arrays["units.rows"], arrays["units.parameters"], objective, violation
    )
    if not (np.concatenate([units.point, units.rows, [objective, violation]]) > 0).all():
        raise ValueError("a unit is not positive")
    return units
