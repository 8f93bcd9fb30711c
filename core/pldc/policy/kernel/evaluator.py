"""The kernel's Python side: it puts inputs into workspaces, and calls the compiled code."""

import struct
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from typing import Any

import numpy as np
from numpy import empty, ndarray

from pldc.arrays import Matrix, Vector
from pldc.cores import usable_cores
from pldc.errors import OptionError
from pldc.policy.data import PolicyData
from pldc.policy.inputs import checked_vector
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.decide import decide_many, decide_one
from pldc.policy.kernel.layout import INVALID
from pldc.policy.kernel.packing import pack

_FLOAT = np.dtype(float)
_ONLY_NUMBERS = frozenset({float, int}).issuperset
_MANY_SLOPES = 32_768
# Below about this many packed entries read, starting a thread costs more than it saves.
_WORK_FOR_A_THREAD = 4_000_000


class Evaluator:
    """One policy, packed for the kernel. Safe from several threads, since each call has its own workspace.

    A `mode` is one of `layout`'s. `decisions` and `inputs` are where x and b lie in a workspace.
    """

    def __init__(self, data: PolicyData) -> None:
        self.parameters = names = tuple(parameter.name for parameter in data.record.parameters)
        self.packed = pack(data)
        self.decisions, self.inputs = at.decisions_and_inputs(data.guard.first.size, len(names))
        self._name = data.record.name
        self._instead = (
            "Its costs vary, and it answers from" if data.has_prices else "It answers from a stored piece or"
        )
        self._shape = (len(names),)
        self._workspace_size = int(self.packed[at.WORKSPACE_SIZE])
        self._input_offset = _FLOAT.itemsize * self.inputs.start
        self._has_many_cuts = data.guard.cuts.slopes.size > _MANY_SLOPES and not data.has_prices
        self._write_inputs: Callable[..., None] = struct.Struct(f"{len(names)}d").pack_into
        # With one name, `itemgetter` would return a bare value.
        self._in_order = itemgetter(*names) if len(names) > 1 else lambda b: [b[name] for name in names]

    def decide(self, b: Any, mode: int) -> tuple[int, Vector]:
        """The status and the workspace for a caller's b. Raises ParameterError or OptionError."""
        workspace = empty(self._workspace_size)
        # An array that was pickled has an equal dtype, and not the same one.
        if type(b) is ndarray and (b.dtype is _FLOAT or b.dtype == _FLOAT) and b.shape == self._shape:
            workspace[self.inputs] = b
        else:
            # Plain numbers in a dict or a list go straight in. Anything else takes the path that explains.
            try:
                values = self._in_order(b) if type(b) is dict and len(b) == self._shape[0] else b
                if is_plain := type(values) in (tuple, list) and _ONLY_NUMBERS(map(type, values)):
                    self._write_inputs(workspace, self._input_offset, *values)
            except (KeyError, OverflowError, struct.error):
                is_plain = False
            if not is_plain:
                workspace[self.inputs] = checked_vector(b, self.parameters)
        status = decide_one(self.packed, workspace, mode)
        if status == INVALID:
            self._check_mode(mode)
            checked_vector(b, self.parameters)
        return status, workspace

    def decide_all(self, inputs: Matrix, mode: int) -> Matrix:
        """A workspace for each row of checked inputs, cut short after b. Raises OptionError."""
        self._check_mode(mode)
        inputs = np.ascontiguousarray(inputs, dtype=float)
        results = np.empty((len(inputs), self.inputs.stop))

        def decide(rows: slice) -> None:
            decide_many(self.packed, inputs[rows], results[rows], np.empty(self._workspace_size), mode)

        threads = min(len(inputs) * len(self.packed) // _WORK_FOR_A_THREAD, len(inputs))
        if threads <= 1 or (threads := min(threads, usable_cores())) == 1:
            decide(slice(None))
            return results
        ends = [len(inputs) * part // threads for part in range(threads + 1)]
        with ThreadPoolExecutor(threads - 1) as pool:
            others = pool.map(decide, map(slice, ends[1:-1], ends[2:]))
            decide(slice(ends[1]))
            list(others)
        return results

    def measure(self, x: Vector, b: Vector) -> Vector:
        """A workspace with x as the master's answer at b, and with its violation and its cost on the cuts."""
        workspace = empty(self._workspace_size)
        workspace[self.decisions], workspace[self.inputs] = x, b
        decide_one(self.packed, workspace, at.MEASURE)
        return workspace

    def confirm(self, x: Vector, b: Vector, eta: float) -> Vector:
        """As `measure`, for a solution that the simplex method has held to every cut.

        Where the cuts are so many that reading them again would push its own out of the cache, its η stands.
        """
        if not self._has_many_cuts:
            return self.measure(x, b)
        workspace = empty(self._workspace_size)
        workspace[self.decisions], workspace[self.inputs], workspace[at.ETA] = x, b, eta
        decide_one(self.packed, workspace, at.MEASURE_AT_ETA)
        return workspace

    def measured(self, workspace: Vector) -> Vector:
        """In place of a workspace that is UNMEASURED: the better candidate, with all of its results."""
        return self.decide(workspace[self.inputs], at.COMPARED)[1]

    def _check_mode(self, mode: int) -> None:
        if mode == at.RAW and self.packed[at.FORM] == at.PIECES_ONLY:
            raise OptionError(
                f'repair = false asks for φ(b), but this version of "{self._name}" has no φ. '
                f"{self._instead} the master, so leave repair out.",
                "repair",
            )
