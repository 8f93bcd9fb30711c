"""Policy format 1: the record, and dense arrays under the names below.

Every name is spelt out here, and none comes from a live type. So a type can gain a field, or change a
name, with no effect on what is stored. The `units` arrays are there only if the model was scaled. All else
is in the user's units, so a reader that passes over them still has the whole policy.
"""

from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.model.first_stage import FirstStage
from pldc.model.units import Units
from pldc.policy.data import Evidence, Guard, Pldc, PolicyData
from pldc.policy.storage import stored_record
from pldc.policy.storage.bundle import Bundle
from pldc.solve.master.cuts import Cuts
from pldc.stored_array import StoredArray

NUMBER = 1


def write(data: PolicyData) -> Bundle:
    """The version's parts, sealed."""
    pldc, guard, evidence = data.pldc, data.guard, data.evidence
    first, cuts = guard.first, guard.cuts
    arrays = {
        "u": pldc.u,
        "v": pldc.v,
        "z": pldc.z,
        "anchor_b": pldc.anchor_b,
        "anchor_y": pldc.anchor_y,
        "guard.cost": guard.cost,
        "guard.slopes": guard.slopes,
        "guard.duals": guard.duals,
        "cuts.slopes": cuts.slopes,
        "cuts.offsets": cuts.offsets,
        "cuts.is_feasibility": cuts.is_feasibility,
        "first.cost": first.cost,
        "first.row_lower": first.row_lower,
        "first.row_upper": first.row_upper,
        "first.lower": first.lower,
        "first.upper": first.upper,
        "first.firmness": first.firmness,
        "evidence.training_inputs": evidence.training_inputs,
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
    return Bundle.sealed(NUMBER, stored_record.write(data.record), stored)


def read(bundle: Bundle) -> PolicyData:
    """Raises KeyError, TypeError or ValueError where the parts do not fit together."""
    record = stored_record.read(bundle.record)
    arrays = {name: stored.array() for name, stored in bundle.arrays.items()}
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
    guard = Guard(first, cuts, arrays["guard.cost"], arrays["guard.slopes"], arrays["guard.duals"])
    pldc = Pldc(arrays["u"], arrays["v"], arrays["z"], arrays["anchor_b"], arrays["anchor_y"])
    _check(pldc, guard)
    evidence = Evidence(
        training_inputs=arrays["evidence.training_inputs"],
        training_cells=arrays["evidence.training_cells"],
        validation_inputs=arrays["evidence.validation_inputs"],
        raw_gaps=arrays["evidence.raw_gaps"],
        served_gaps=arrays["evidence.served_gaps"],
        model=arrays["evidence.model"],
    )
    return PolicyData(record, pldc, guard, evidence)


def _units(arrays: Mapping[str, NDArray[Any]]) -> Units:
    objective, violation = arrays["units.objective_and_violation"].tolist()
    units = Units(
        arrays["units.columns"], arrays["units.rows"], arrays["units.parameters"], objective, violation
    )
    if not (np.concatenate([units.point, units.rows, [objective, violation]]) > 0).all():
        raise ValueError("a unit is not positive")
    return units


def _check(pldc: Pldc, guard: Guard) -> None:
    """The kernel trusts the shapes, and assumes that it meets no NaN."""
    first, cuts = guard.first, guard.cuts
    cells, n, m, rows = max(len(pldc.u), 1), first.size, first.parameter_count, len(first.rows)
    expected = {
        (cells, n + 1, m): (pldc.u, pldc.v, guard.slopes),
        (cells, n + 1): (pldc.z, pldc.anchor_y),
    }
    finite = [
        *((array, shape) for shape, arrays in expected.items() for array in arrays),
        *((array, (cells, m)) for array in (pldc.anchor_b, guard.duals)),
        *((array, (n,)) for array in (first.cost, guard.cost, first.units.columns)),
        (first.units.rows, (rows,)),
        (first.units.parameters, (m,)),
        (cuts.slopes, (len(cuts), n + m)),
        (cuts.offsets, cuts.is_feasibility.shape),
        (first.matrix.data, (first.matrix.nnz,)),
    ]
    ends = [(first.lower, n), (first.upper, n), (first.row_lower, rows), (first.row_upper, rows)]
    if any(array.shape != shape or not np.isfinite(array).all() for array, shape in finite) or any(
        array.shape != (size,) or np.isnan(array).any() for array, size in ends
    ):
        raise ValueError("an array has the wrong shape, or a number that is not finite")
