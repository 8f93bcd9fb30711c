"""The arrays that formats 1 and 2 store alike: the first stage, the cuts and the evidence.

Every name is spelt out here, and none comes from a live type. So a type can gain a field, or change a
name, with no effect on what is stored. The `units` arrays are there only if the model was scaled. All else
is in the user's units, so a reader that passes over them still has the whole policy.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Matrix
from pldc.model.first_stage import FirstStage
from pldc.model.units import Units
from pldc.policy.data import Evidence, PolicyData
from pldc.policy.record import Record
from pldc.policy.storage import stored_record
from pldc.policy.storage.bundle import Bundle
from pldc.solve.master.cuts import Cuts
from pldc.stored_array import StoredArray

Arrays = Mapping[str, NDArray[Any]]


def seal(number: int, data: PolicyData, own: Arrays) -> Bundle:
    """The version in the format of this number, given the arrays that are that format's own."""
    first, cuts, evidence = data.guard.first, data.guard.cuts, data.evidence
    arrays = {
        **own,
        "anchor_b": data.pldc.anchor_b,
        "anchor_y": data.pldc.anchor_y,
        "guard.cost": data.guard.cost,
        "cuts.slopes": cuts.slopes,
        "cuts.offsets": cuts.offsets,
        "cuts.is_feasibility": cuts.is_feasibility,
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
        "first.matrix.values": first.matrix.data,
        "first.matrix.columns": first.matrix.indices,
        "first.matrix.starts": first.matrix.indptr,
    }
    if not (units := first.units).are_ones:
        arrays["units.columns"], arrays["units.rows"] = units.columns, units.rows
        arrays["units.parameters"] = units.parameters
        arrays["units.objective_and_violation"] = np.array([units.objective, units.violation])
    stored = {name: StoredArray.of(np.asarray(array)) for name, array in arrays.items()}
    return Bundle.sealed(number, stored_record.write(data.record), stored)


def read_master(record: Record, arrays: Arrays) -> tuple[FirstStage, Cuts]:
    """The first stage and the cuts. Raises KeyError, TypeError or ValueError, as all here do."""
    rows = msgspec.json.decode(arrays["first.rows"].tobytes(), type=tuple[str, ...])
    matrix = csr_array(
        (arrays["first.matrix.values"], arrays["first.matrix.columns"], arrays["first.matrix.starts"]),
        shape=(len(rows), len(record.outputs) + len(record.parameters)),
        copy=True,
    )
    matrix.check_format()
    first = FirstStage(
        columns=record.outputs,
        rows=rows,
        cost=arrays["first.cost"],
        constant=float(arrays["first.constant"].item()),
        sense=float(arrays["first.sense"].item()),
        matrix=matrix,
        row_lower=arrays["first.row_lower"],
        row_upper=arrays["first.row_upper"],
        lower=arrays["first.lower"],
        upper=arrays["first.upper"],
        firmness=arrays["first.firmness"],
        scaling=_units(arrays) if "units.columns" in arrays else None,
    )
    cuts = Cuts(arrays["cuts.slopes"], arrays["cuts.offsets"], arrays["cuts.is_feasibility"])
    n, m, units = first.size, first.parameter_count, first.units
    require_finite(
        [
            *((array, (n,)) for array in (first.cost, arrays["guard.cost"], units.columns)),
            (units.rows, (len(rows),)),
            (units.parameters, (m,)),
            (cuts.slopes, (len(cuts), n + m)),
            (cuts.offsets, cuts.is_feasibility.shape),
            (matrix.data, (matrix.nnz,)),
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


def require_finite(expected: Iterable[tuple[NDArray[Any], tuple[int, ...]]]) -> None:
    """Hold each array to its shape. The kernel trusts the shapes, and assumes that it meets no NaN."""
    if any(array.shape != shape or not np.isfinite(array).all() for array, shape in expected):
        raise ValueError("an array has the wrong shape, or a number that is not finite")


def _units(arrays: Arrays) -> Units:
    objective, violation = arrays["units.objective_and_violation"].tolist()
    units = Units(
        arrays["units.columns"], arrays["units.rows"], arrays["units.parameters"], objective, violation
    )
    if not (np.concatenate([units.point, units.rows, [objective, violation]]) > 0).all():
        raise ValueError("a unit is not positive")
    return units
