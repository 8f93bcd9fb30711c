"""A trained policy, ready to answer."""

import math
import os
import struct
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Matrix, Vector
from pldc.policy import kernel
from pldc.policy import layout as at
from pldc.policy.answer import Answer, Answers
from pldc.policy.data import Evidence, Guard, Pldc
from pldc.policy.inputs import Input, checked_matrix, checked_vector
from pldc.policy.kernel import GUARDED, INVALID, LATE_PLDC, OK_MASTER, RAW, decide_one
from pldc.policy.ladder import Repair
from pldc.policy.record import Record
from pldc.policy.storage import format_1 as encoding
from pldc.policy.storage.bundle import Bundle

_FLOAT = np.dtype(float)
_ONLY_NUMBERS = frozenset({float, int}).issuperset
# Below about this many table entries read, starting a thread costs more than it saves.
_WORK_FOR_A_THREAD = 4_000_000


class Policy:
    """Immutable, and safe to use from several threads.

    Get one from `pldc_trainer.train`, `Registry.load` or `Policy.load`. The constructor is not public.
    """

    def __init__(
        self, record: Record, pldc: Pldc, guard: Guard, evidence: Evidence, version: int | None = None
    ) -> None:
        self.record = record
        self.version = version
        self.name = record.name
        self.model_id = record.model_id
        self.parameters = tuple(parameter.name for parameter in record.parameters)
        self.outputs = record.outputs
        self._pldc = pldc
        self._guard = guard
        self._evidence = evidence
        self._sense = guard.first.sense
        self._table = at.pack(record, pldc, guard)
        self._repair = Repair(guard, self._table)

        m = len(self.parameters)
        self._shape = (m,)
        self._sheet_size = int(self._table[at.SHEET_SIZE])
        self._decisions, self._inputs = at.decisions_and_inputs(self._table)
        self._input_offset = 8 * self._inputs.start
        self._write_inputs: Callable[..., None] = struct.Struct(f"{m}d").pack_into
        # With one name, `itemgetter` would return a bare value.
        self._in_order = itemgetter(*self.parameters) if m > 1 else lambda b: [b[p] for p in self.parameters]

    def prescribe(
        self, b: Input, *, repair: bool = True, prices: bool = False, timeout: float | None = None
    ) -> Answer:
        """Answer for b, given by name or in the order of `parameters`.

        The answer is the first of φ(b), the best stored piece and the master's solution that passes the
        guard; with `repair` false it is φ(b) whether it passes or not. `timeout` bounds the seconds spent
        on the master, and zero forbids it.
        """
        sheet = np.empty(self._sheet_size)
        if type(b) is np.ndarray and b.dtype is _FLOAT and b.shape == self._shape:
            sheet[self._inputs] = b
        else:
            self._write(b, sheet)
        verdict = decide_one(self._table, sheet, GUARDED if repair else RAW)
        if verdict < LATE_PLDC and not prices:
            return Answer(self, sheet)
        if verdict == INVALID:
            checked_vector(b, self.parameters)
        return Answer(self, sheet, self._finish(sheet, prices, _deadline(timeout)))

    def prescribe_batch(
        self,
        rows: Sequence[Input] | NDArray[Any],
        *,
        repair: bool = True,
        prices: bool = False,
        timeout: float | None = None,
    ) -> Answers:
        """Answer for each row as `prescribe` would. `timeout` is for all rows' master solves together."""
        sheets = self._decide_all(checked_matrix(rows, self.parameters), GUARDED if repair else RAW)
        deadline = _deadline(timeout)
        unfinished = range(len(sheets)) if prices else np.flatnonzero(sheets[:, at.VERDICT] >= LATE_PLDC)
        return Answers(
            self, sheets, {int(row): self._finish(sheets[row], prices, deadline) for row in unfinished}
        )

    def warm(self, threads: int = 1) -> None:
        """Build and solve a master for each of so many threads, so that no answer has to."""
        self._repair.warm(self._pldc.anchor_b[0], threads)

    def save(self, path: str | os.PathLike[str]) -> None:
        self._to_bundle().write(Path(path))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Policy":
        return cls._from_bundle(Bundle.read(Path(path)), str(path))

    def __repr__(self) -> str:
        return f"Policy(name={self.name!r}, version={self.version}, model_id={self.model_id!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Policy, (self.record, self._pldc, self._guard, self._evidence, self.version)

    def _to_bundle(self) -> Bundle:
        return encoding.encode(self.record, self._pldc, self._guard, self._evidence)

    @classmethod
    def _from_bundle(cls, bundle: Bundle, source: str, version: int | None = None) -> "Policy":
        return cls(*encoding.decode(bundle, source), version)

    def _hurried(self, late: Answer, prices: bool) -> Answer:
        """Finish an answer that had no time for the master, if that is quick enough for an event loop."""
        return Answer(self, late._sheet, self._repair.hurry(late._sheet, prices))

    def _write(self, b: Any, sheet: Vector) -> None:
        """Plain numbers in a dict or a list go straight in. Anything else takes the path that explains."""
        try:
            values = self._in_order(b) if type(b) is dict and len(b) == self._shape[0] else b
            if type(values) in (tuple, list) and _ONLY_NUMBERS(map(type, values)):
                self._write_inputs(sheet, self._input_offset, *values)
                return
        except (KeyError, OverflowError, struct.error):
            pass
        sheet[self._inputs] = checked_vector(b, self.parameters)

    def _finish(self, sheet: Vector, prices: bool, deadline: float) -> Vector | None:
        """Do what needs the master, and return the prices if they are wanted and can be had."""
        in_time = time.monotonic() < deadline
        if sheet[at.VERDICT] >= LATE_PLDC and in_time:
            self._repair.mend(sheet, deadline)
        if not prices or sheet[at.VERDICT] > OK_MASTER:
            return None
        return self._repair.prices(sheet, deadline) if in_time else self._repair.stored_prices(sheet)

    def _decide_all(self, inputs: Matrix, mode: int) -> Matrix:
        sheets = np.empty((len(inputs), self._inputs.stop))

        def decide(rows: slice) -> None:
            kernel.decide_many(self._table, inputs[rows], sheets[rows], np.empty(self._sheet_size), mode)

        threads = min(os.cpu_count() or 1, len(inputs) * len(self._table) // _WORK_FOR_A_THREAD, len(inputs))
        if threads <= 1:
            decide(slice(None))
            return sheets
        ends = [len(inputs) * part // threads for part in range(threads + 1)]
        with ThreadPoolExecutor(threads - 1) as pool:
            others = pool.map(decide, map(slice, ends[1:-1], ends[2:]))
            decide(slice(ends[1]))
            list(others)
        return sheets


def _deadline(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout
