"""The arrays of φ and the cells, beside their anchors. A dense φ has

    u, v, z, guard.slopes, guard.duals, evidence.training_inputs

Any other version has its cells by their structure, from which their duals follow, and so do u, v and z:

    slopes.values, .outputs, .starts   Cℓᵀ of every cell, stacked, as compressed sparse rows
    slopes.directions                  R, if there are directions
    multiples                          M of the closed form, if there is a φ
    evidence.input_rows                for each training input, its row among the anchors and then
    evidence.other_inputs              these, which are no anchors
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Matrix
from pldc.model.first_stage import FirstStage
from pldc.policy.data.policy_data import Anchors, ClosedForm, Guard, Pldc, PolicyData
from pldc.policy.data.record import Record
from pldc.policy.data.slopes import Slopes
from pldc.policy.storage.master_arrays import Arrays, read_sparse, require_finite, write_sparse
from pldc.solve.master.cuts import Cuts


def write_cells(data: PolicyData) -> Arrays:
    """These arrays of a version."""
    pldc, slopes, inputs = data.pldc, data.guard.slopes, data.evidence.training_inputs
    arrays: dict[str, NDArray[Any]] = {"anchor_b": pldc.anchor_b, "anchor_y": pldc.anchor_y}
    if not isinstance(slopes, Slopes):
        assert isinstance(pldc, Pldc)
        arrays |= {"u": pldc.u, "v": pldc.v, "z": pldc.z, "evidence.training_inputs": inputs}
        return arrays | {"guard.slopes": slopes, "guard.duals": data.guard.duals}
    known = {b.tobytes(): row for row, b in enumerate(pldc.anchor_b)}
    rows = np.array([known.get(b.tobytes(), -1) for b in inputs], np.int64)
    others = np.flatnonzero(rows < 0)
    rows[others] = len(pldc.anchor_b) + np.arange(len(others))
    arrays |= {
        **write_sparse(slopes.matrix, "slopes", "outputs"),
        "evidence.input_rows": rows,
        "evidence.other_inputs": inputs[others].reshape(len(others), pldc.anchor_b.shape[1]),
    }
    if slopes.directions is not None:
        arrays["slopes.directions"] = slopes.directions
    if isinstance(pldc, ClosedForm):
        arrays["multiples"] = pldc.multiples
    return arrays


def read_cells(
    record: Record, first: FirstStage, cuts: Cuts, arrays: Arrays
) -> tuple[Pldc | ClosedForm | Anchors, Guard, Matrix]:
    """φ, the guard and the training inputs. Raises KeyError, TypeError or ValueError."""
    cost, anchor_b, anchor_y = arrays["guard.cost"], arrays["anchor_b"], arrays["anchor_y"]
    cells, d, m = max(len(anchor_b), 1), first.size + 1, first.parameter_count
    require_finite([(anchor_b, (cells, m)), (anchor_y, (cells, d))])
    if "u" in arrays:
        require_finite((arrays[name], (cells, d, m)) for name in ("u", "v", "guard.slopes"))
        require_finite([(arrays["z"], (cells, d)), (arrays["guard.duals"], (cells, m))])
        dense = Pldc(arrays["u"], arrays["v"], arrays["z"], anchor_b, anchor_y)
        guard = Guard(first, cuts, cost, arrays["guard.slopes"], arrays["guard.duals"])
        return dense, guard, arrays["evidence.training_inputs"]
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
    return pldc, Guard(first, cuts, cost, slopes, slopes.duals(cost)), inputs[rows]


def _slopes(arrays: Arrays, cells: int, d: int, m: int) -> Slopes:
    directions = arrays.get("slopes.directions")
    width = m if directions is None else max(len(directions), 1)
    if directions is not None:
        require_finite([(directions, (width, m))])
    return Slopes(read_sparse(arrays, "slopes", "outputs", (cells * width, d)), width, directions)
