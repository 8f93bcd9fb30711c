"""Policy format 2: the record, `master_arrays`, `price_arrays`, and the cells by their structure.

    slopes.values, .outputs, .starts   Cℓᵀ of every cell, stacked, as compressed sparse rows
    slopes.directions                  R, if there are directions
    multiples                          M of the closed form, if there is a φ
    evidence.input_rows                for each training input, its row among the anchors and then
    evidence.other_inputs              these, which are no anchors

The cells' duals follow from their slopes, and so do u, v and z.

A version with a dense φ has format 1's arrays instead. It is of this format only if a reader of that one
would answer it wrongly.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.policy.data import Anchors, ClosedForm, Guard, Pldc, PolicyData
from pldc.policy.slopes import Slopes
from pldc.policy.storage import format_1, stored_record
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.master_arrays import Arrays, read_evidence, read_master, require_finite, seal
from pldc.policy.storage.price_arrays import read_prices, write_prices

NUMBER = 2


def write(data: PolicyData) -> Bundle:
    """The parts of any version, sealed."""
    if isinstance(data.pldc, Pldc):
        return format_1.write(data, NUMBER)
    slopes, anchors = data.guard.slopes, data.pldc.anchor_b
    assert isinstance(slopes, Slopes)
    inputs, known = data.evidence.training_inputs, {b.tobytes(): row for row, b in enumerate(anchors)}
    rows = np.array([known.get(b.tobytes(), -1) for b in inputs], np.int64)
    others = np.flatnonzero(rows < 0)
    rows[others] = len(anchors) + np.arange(len(others))
    arrays: dict[str, NDArray[Any]] = {
        "slopes.values": slopes.matrix.data,
        "slopes.outputs": slopes.matrix.indices,
        "slopes.starts": slopes.matrix.indptr,
        "evidence.input_rows": rows,
        "evidence.other_inputs": inputs[others].reshape(len(others), anchors.shape[1]),
    }
    if slopes.directions is not None:
        arrays["slopes.directions"] = slopes.directions
    if isinstance(data.pldc, ClosedForm):
        arrays["multiples"] = data.pldc.multiples
    return seal(NUMBER, data, arrays | write_prices(data.guard.first, data.guard.cuts))


def read(bundle: Bundle) -> PolicyData:
    """Raises KeyError, TypeError or ValueError where the parts do not fit together."""
    if "u" in bundle.arrays:
        return format_1.read(bundle)
    record = stored_record.read(bundle.record)
    arrays = {name: stored.array() for name, stored in bundle.arrays.items()}
    first, cuts = read_prices(*read_master(record, arrays), arrays)
    cost, anchor_b, anchor_y = arrays["guard.cost"], arrays["anchor_b"], arrays["anchor_y"]
    cells, d, m = max(len(anchor_b), 1), first.size + 1, first.parameter_count
    require_finite([(anchor_b, (cells, m)), (anchor_y, (cells, d))])
    slopes = _slopes(arrays, cells, d, m)
    pldc: ClosedForm | Anchors = Anchors(anchor_b, anchor_y)
    if record.fit != "none":
        pldc = ClosedForm(arrays["multiples"], cost, slopes, anchor_b, anchor_y)
        require_finite([(pldc.multiples, (d,))])
        if not (pldc.multiples > 0).all():
            raise ValueError("a multiple is not positive")
    inputs, rows = np.vstack([anchor_b, arrays["evidence.other_inputs"]]), arrays["evidence.input_rows"]
    if rows.dtype.kind != "i" or not ((rows >= 0) & (rows < len(inputs))).all():
        raise ValueError("a training input is missing")
    guard = Guard(first, cuts, cost, slopes, slopes.duals(cost))
    return PolicyData(record, pldc, guard, read_evidence(arrays, inputs[rows]))


def _slopes(arrays: Arrays, cells: int, d: int, m: int) -> Slopes:
    directions = arrays.get("slopes.directions")
    width = m if directions is None else max(len(directions), 1)
    if directions is not None:
        require_finite([(directions, (width, m))])
    parts = arrays["slopes.values"], arrays["slopes.outputs"], arrays["slopes.starts"]
    matrix = csr_array(parts, shape=(cells * width, d), copy=True)
    matrix.check_format()
    require_finite([(matrix.data, (matrix.nnz,))])
    # SciPy checks the order of the starts only where there are entries.
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("the slopes' rows are out of order")
    return Slopes(matrix, width, directions)
