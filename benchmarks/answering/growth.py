"""How the kernel's time grows with a policy's sizes. The policies are synthetic, and φ always passes."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from benchmarks.answering.contest import timed
from benchmarks.markdown import duration, table
from pldc import Policy
from pldc.model.first_stage import FirstStage
from pldc.policy.data.policy_data import Guard, Pldc, PolicyData
from pldc.policy.data.record import Parameter, Record
from pldc.policy.kernel.packing import pack
from pldc.solve.master.cuts import Cuts

TYPICAL = {"cells": 150, "parameters": 5, "outputs": 20, "cuts": 300}
# The closed-form fit scales the second maximum until few cells contend. Unscaled, they all do.
_MULTIPLES = {"few cells contend": 1e4, "all contend": 1.0}


def growth_table() -> str:
    cases = {"nothing": TYPICAL, **{name: TYPICAL | {name: 10 * size} for name, size in TYPICAL.items()}}
    cases["cells, outputs and cuts"] = {
        name: size if name == "parameters" else 10 * size for name, size in TYPICAL.items()
    }
    cases["all four"] = {name: 10 * size for name, size in TYPICAL.items()}
    rows = []
    for name, sizes in cases.items():
        inputs, times = np.random.default_rng(0).random((300, sizes["parameters"])), []
        for multiple in _MULTIPLES.values():
            policy = synthetic(**sizes, multiple=multiple)
            assert policy.prescribe_batch(inputs, timeout=0, prove=False).ok.all()
            seconds = timed(partial(policy.prescribe, prove=False), inputs)
            times.append(duration(float(np.median(seconds))))
        rows.append([name, *times, f"{pack(policy.data).nbytes / 1e6:.1f} MB"])
    return table(["ten times as many", *_MULTIPLES, "packed size"], rows)


def synthetic(cells: int, parameters: int, outputs: int, cuts: int, multiple: float = 1.0) -> Policy:
    """Shaped as the closed-form fit leaves a policy: every cell a piece, and one second maximum for all."""
    rng, n, m = np.random.default_rng(0), outputs, parameters
    names, wide, zeros = tuple(f"x{j}" for j in range(n)), np.full(n, 1e6), np.zeros(n)
    rows = csr_array(rng.normal(size=(n, n + m)) * (rng.random((n, n + m)) < 5 / (n + m)))
    first = FirstStage(names, names, zeros, 0.0, 1.0, rows, -wide, wide, -wide, wide, zeros.astype(np.int64))
    slopes, anchors = rng.normal(size=(cells, n + 1, m)), rng.random((cells, m))
    v = multiple * rng.normal(size=(cells, 1, m)).repeat(n + 1, axis=1)
    at_anchor = np.zeros((cells, n + 1))
    pool = Cuts(rng.normal(size=(cuts, n + m)), np.full(cuts, -1e6), np.zeros(cuts, np.int64))
    record = Record(
        name="synthetic",
        model_id="0",
        model_name="synthetic",
        parameters=tuple(Parameter(f"b{i}", 0, 1) for i in range(m)),
        outputs=names,
        has_recourse=True,
        feasibility_tolerance=1e-6,
        optimality_tolerance=5e-4,
        cells=cells,
        cuts=cuts,
    )
    guard = Guard(first, pool, zeros, slopes, np.zeros((cells, m)))
    return Policy(PolicyData(record, Pldc(v + slopes, v, at_anchor, anchors, at_anchor), guard))
