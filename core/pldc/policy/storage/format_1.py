"""Between a policy's parts and the named arrays of a bundle."""

from dataclasses import fields
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.errors import CorruptPolicyError
from pldc.model.first_stage import FirstStage
from pldc.policy.data import Evidence, Guard, Pldc
from pldc.policy.record import Record
from pldc.policy.storage.bundle import Bundle, StoredArray
from pldc.solve.master.cuts import Cuts


def encode(record: Record, pldc: Pldc, guard: Guard, evidence: Evidence) -> Bundle:
    first = guard.first
    arrays = {
        **_arrays_of(pldc, ""),
        **_arrays_of(guard, "guard."),
        **_arrays_of(guard.cuts, "cuts."),
        **_arrays_of(first, "first."),
        **_arrays_of(evidence, "evidence."),
        "first.rows": np.frombuffer(msgspec.json.encode(first.rows), np.uint8),
        "first.constant": np.array([first.constant]),
        "first.sense": np.array([first.sense]),
        "first.matrix.values": first.matrix.data,
        "first.matrix.columns": first.matrix.indices,
        "first.matrix.starts": first.matrix.indptr,
    }
    stored = {name: StoredArray.of(array) for name, array in arrays.items()}
    return Bundle.sealed(msgspec.json.encode(record), stored)


def decode(bundle: Bundle, source: str) -> tuple[Record, Pldc, Guard, Evidence]:
    bundle.verify(source)
    try:
        record = msgspec.json.decode(bundle.record, type=Record)
        arrays = {name: stored.array() for name, stored in bundle.arrays.items()}
        rows = msgspec.json.decode(arrays["first.rows"].tobytes(), type=tuple[str, ...])
        matrix = csr_array(
            (arrays["first.matrix.values"], arrays["first.matrix.columns"], arrays["first.matrix.starts"]),
            shape=(len(rows), len(record.outputs) + len(record.parameters)),
            copy=True,
        )
        matrix.check_format()
        first = _built(
            FirstStage,
            arrays,
            "first.",
            columns=record.outputs,
            rows=rows,
            matrix=matrix,
            constant=float(arrays["first.constant"].item()),
            sense=float(arrays["first.sense"].item()),
        )
        guard = _built(Guard, arrays, "guard.", first=first, cuts=_built(Cuts, arrays, "cuts."))
        pldc = _built(Pldc, arrays, "")
        _check_arrays(pldc, guard)
        return record, pldc, guard, _built(Evidence, arrays, "evidence.")
    except (KeyError, ValueError, TypeError) as error:
        raise CorruptPolicyError(f"{source} is damaged: its parts do not fit together ({error}).") from error


def _arrays_of(part: Any, prefix: str) -> dict[str, NDArray[Any]]:
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    return {prefix + name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def _built(kind: Any, arrays: dict[str, NDArray[Any]], prefix: str, **given: object) -> Any:
    missing = [field.name for field in fields(kind) if field.name not in given]
    return kind(**given, **{name: arrays[prefix + name] for name in missing})


def _check_arrays(pldc: Pldc, guard: Guard) -> None:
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
        *((array, (n,)) for array in (first.cost, guard.cost)),
        (cuts.slopes, (len(cuts), n + m)),
        (cuts.offsets, cuts.is_feasibility.shape),
        (first.matrix.data, (first.matrix.nnz,)),
    ]
    ends = [(first.lower, n), (first.upper, n), (first.row_lower, rows), (first.row_upper, rows)]
    if any(array.shape != shape or not np.isfinite(array).all() for array, shape in finite) or any(
        array.shape != (size,) or np.isnan(array).any() for array, size in ends
    ):
        raise ValueError("an array has the wrong shape, or a number that is not finite")
