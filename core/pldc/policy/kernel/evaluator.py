"""The kernel's Python side: it puts inputs into workspaces, calls the compiled code, and gives answers."""

import struct
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy import empty, ndarray

from pldc.arrays import Matrix, Vector
from pldc.cores import usable_cores
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.inputs import checked_vector
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.vector_writer import ONLY_NUMBERS, VectorWriter, in_order
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.answer import SOURCES, Answer, Answers, Legend
from pldc.policy.kernel.decide import decide_many, decide_one
from pldc.policy.kernel.layout import INVALID, UNFINISHED
from pldc.policy.kernel.packing import pack

_FLOAT = np.dtype(float)
_MANY_SLOPES = 32_768
# Below about this many packed entries read, starting a thread costs more than it saves.
_WORK_FOR_A_THREAD = 4_000_000
# A stored piece that is this close to its own dual bound is optimal.
_EXACT_GAP = 1e-9


class Mode(IntEnum):
    """What the kernel is asked for."""

    PROVEN = at.PROVEN
    """A stored proof. Failing that, the answer is as GUARDED gives it, and is not final."""
    GUARDED = at.GUARDED
    """φ(b), and then the best stored piece. An answer that neither gives has no measures."""
    RAW = at.RAW
    """φ(b) as it is, of a version that has a φ."""
    LOOKUP = at.LOOKUP
    """The best stored piece as it is, which is the paper's basis-lookup policy."""


class Evaluator:
    """One version, packed for the kernel. Safe from several threads: each call has its own workspace."""

    def __init__(self, data: PolicyData, version: int | None) -> None:
        self.packed, self._data = pack(data), data
        self._legend = legend = Legend(data, version)
        self._decisions, self._inputs, names = legend.decisions, legend.inputs, legend.parameters
        self._allowed = AllowedValues.of(data.record.parameters) or None
        self._shape = (len(names),)
        self._workspace_size = int(self.packed[at.WORKSPACE_SIZE])
        self._input_offset = _FLOAT.itemsize * self._inputs.start
        # Reading many cuts again would push the master's own out of the cache.
        self._takes_word = data.has_prices or data.guard.cuts.slopes.size > _MANY_SLOPES
        self._write_inputs: Callable[..., None] = struct.Struct(f"{len(names)}d").pack_into
        self._in_order, self._write_vectors = in_order(names), VectorWriter(names, self._inputs.start).write

    def answer(self, b: Any, mode: int, gap: float = 0.0) -> tuple[Answer, bool]:
        """The kernel's answer to a caller's b, and whether it is final. Raises ParameterError.

        `gap` is the most that a stored proof may have.
        """
        workspace = empty(self._workspace_size)
        # An array that was pickled has an equal dtype, and not the same one.
        if type(b) is ndarray and (b.dtype is _FLOAT or b.dtype == _FLOAT) and b.shape == self._shape:
            workspace[self._inputs] = b
        else:
            # Plain numbers in a dict or a list go straight in. Anything else takes the path that explains.
            try:
                values = self._in_order(b) if type(b) is dict and len(b) == self._shape[0] else b
                if is_plain := type(values) in (tuple, list) and ONLY_NUMBERS(map(type, values)):
                    self._write_inputs(workspace, self._input_offset, *values)
            except (KeyError, OverflowError, struct.error):
                is_plain = False
            if not (is_plain or self._write_vectors(b, workspace)):
                workspace[self._inputs] = checked_vector(b, self._legend.parameters)
        status = decide_one(self.packed, workspace, mode, gap)
        if status == INVALID:
            checked_vector(b, self._legend.parameters)
        if self._allowed is not None:
            self._allowed.check(workspace[self._inputs])
        return Answer(self._legend, workspace), status != UNFINISHED

    def answer_all(self, inputs: Matrix, mode: int, gap: float = 0.0) -> Answers:
        """The kernel's answer to each row of finite inputs. Raises ParameterError for the first bad one."""
        if self._allowed is not None:
            self._allowed.check_rows(inputs)
        inputs = np.ascontiguousarray(inputs, dtype=float)
        results = np.empty((len(inputs), self._inputs.stop))

        def decide(rows: slice) -> None:
            decide_many(self.packed, inputs[rows], results[rows], np.empty(self._workspace_size), mode, gap)

        threads = min(len(inputs) * len(self.packed) // _WORK_FOR_A_THREAD, len(inputs))
        if threads <= 1 or (threads := min(threads, usable_cores())) == 1:
            decide(slice(None))
        else:
            ends = [len(inputs) * part // threads for part in range(threads + 1)]
            with ThreadPoolExecutor(threads - 1) as pool:
                others = pool.map(decide, map(slice, ends[1:-1], ends[2:]))
                decide(slice(ends[1]))
                list(others)
        return Answers(self._legend, results)

    def measure(self, x: Vector, b: Vector) -> Answer:
        """x as the master's answer at b, with its violation and its cost on the cuts. It is marked as ok."""
        return self._at_its_input(self._run(x, b, at.MEASURE))

    def confirm(self, x: Vector, b: Vector, eta: float, objective: float) -> tuple[Answer, float]:
        """As `measure`, for a solution that the master has held to every cut and gives these costs.

        Also returns by how much the master understated η.
        """
        workspace = self._run(x, b, at.MEASURE_WITHOUT_CUTS if self._takes_word else at.MEASURE)
        if self._takes_word:
            workspace[at.ETA], workspace[at.OBJECTIVE] = eta, objective
        return Answer(self._legend, workspace), workspace.item(at.ETA) - eta

    def revise(self, answer: Answer, x: Vector, eta: float, objective: float) -> Answer:
        """An answer at the same b, with this x and these costs. If x is another, its source is the master."""
        workspace = self._run(x, answer.inputs, at.MEASURE_WITHOUT_CUTS)
        workspace[at.ETA], workspace[at.OBJECTIVE] = eta, objective
        if answer.status == "ok" and answer.values.tobytes() == x.tobytes():
            workspace[at.SOURCE] = SOURCES.index(answer.source)
        if not self._data.guard.first.coefficients:
            return Answer(self._legend, workspace)
        measured = replace(self._data.measure(x, answer.inputs), eta=eta, objective=objective)
        return Answer(self._legend, workspace).with_decision(x, measured)

    def best_so_far(self, b: Vector) -> Answer:
        """The better of φ(b) and the best stored piece, with its measures, where neither passes."""
        return self._at_its_input(self._run(0.0, b, at.COMPARED))

    def exact_cell(self, b: Vector) -> int | None:
        """The stored cell that b lies in, if any. Near a cell's edge an answer can pass without that."""
        workspace = self._run(0.0, b, at.LOOKUP)
        is_exact = workspace[at.STATUS] == at.OK and workspace[at.GAP] <= _EXACT_GAP
        return int(workspace[at.CELL]) if is_exact else None

    def _run(self, x: Vector | float, b: Vector, mode: int) -> Vector:
        workspace = empty(self._workspace_size)
        workspace[self._decisions], workspace[self._inputs] = x, b
        decide_one(self.packed, workspace, mode, 0.0)
        return workspace

    def _at_its_input(self, workspace: Vector) -> Answer:
        """The kernel knows only fixed costs and coefficients."""
        answer = Answer(self._legend, workspace)
        if not (self._data.has_prices or self._data.guard.first.coefficients):
            return answer
        return answer.with_decision(answer.values, self._data.measure(answer.values, answer.inputs))
