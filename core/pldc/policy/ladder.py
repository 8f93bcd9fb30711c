"""The ladder: the steps that make an answer, in their one order. It stops at the first that passes.

1. φ(b), the learned function, if the policy has one.
2. The best stored piece: the basis of the cell with the highest dual bound.
3. The master, on the stored cuts. Where that has no solution, the decision that violates least. Where
   costs vary, this is the first step that can pass.
4. If asked for, a proof on the scenarios themselves, which improves the answer as far as it must.

The kernel takes the first two in one call. An `Attempt` holds what they gave, and the library and the service
both take it the rest of the way, by one absolute deadline on the clock of `time.monotonic`.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc.answer_fields import Proof
from pldc.arrays import Matrix, Vector
from pldc.errors import ParameterError
from pldc.policy.allowed_values import AllowedValues
from pldc.policy.answer import Answer, Answers
from pldc.policy.data import PolicyData
from pldc.policy.inputs import Input, checked_matrix, in_row
from pldc.policy.kernel import layout as at
from pldc.policy.kernel.evaluator import Evaluator
from pldc.policy.master_step import MasterStep
from pldc.policy.proving.provers import Provers
from pldc.policy.proving.request import ProofRequest
from pldc.policy.reading import Fields, Proven, WorkspaceReader


class Ladder:
    """The engine of one version. Safe from several threads.

    `decide` is the evaluator's, for a caller's b: it also refuses a value that a parameter does not take.
    """

    def __init__(self, data: PolicyData, version: int | None) -> None:
        self.data = data
        self.evaluator = _evaluator_for(data)
        self.allowed = AllowedValues.of(data.record.parameters)
        self.decide: Callable[[Any, int], tuple[int, Vector]] = (
            partial(_decide_if_allowed, self.evaluator, self.allowed)
            if self.allowed
            else self.evaluator.decide
        )
        self.master = MasterStep(data, self.evaluator)
        self.provers = Provers(data)
        self.reader = WorkspaceReader(data, version)

    def start(self, b: Input, *, repair: bool = True, prices: bool = False) -> "Attempt":
        """Take the first two steps for b, or without `repair` the first alone. Raises ParameterError."""
        return Attempt(self, self.decide(b, at.GUARDED if repair else at.RAW)[1], prices)

    def start_batch(
        self, rows: Sequence[Input] | NDArray[Any], *, repair: bool = True, prices: bool = False
    ) -> "BatchAttempt":
        """As `start`, for every row or for none."""
        inputs = checked_matrix(rows, self.evaluator.parameters)
        if self.allowed:
            self.allowed.check_rows(inputs)
        return BatchAttempt(self, self.evaluator.decide_all(inputs, at.GUARDED if repair else at.RAW), prices)

    def look_up(self, inputs: Matrix) -> Answers:
        """The second step alone, which is the paper's basis-lookup policy."""
        return Answers(self.reader, self.evaluator.decide_all(inputs, at.LOOKUP), {})


def _evaluator_for(data: PolicyData) -> Evaluator:
    if data.guard.first.pricing is None:
        return Evaluator(data)
    # Only here, so that no other policy waits for its kernel to be compiled.
    from pldc.policy.kernel.priced_evaluator import PricedEvaluator

    return PricedEvaluator(data)


class Attempt:
    """One input on its way up the ladder.

    It always holds the best answer so far, whose status is "deadline" until one has passed. That may be
    read while another thread is in `finish`, since a step replaces the workspace and never changes it.
    """

    __slots__ = ("_ladder", "_wants_prices", "prices", "proven", "workspace")

    def __init__(self, ladder: Ladder, workspace: Vector, wants_prices: bool) -> None:
        self.workspace = workspace
        self.prices: Vector | None = None
        self.proven: Proven | None = None
        self._ladder = ladder
        self._wants_prices = wants_prices
        if wants_prices and self._lacks_prices:
            self.prices = ladder.master.stored_prices(self.inputs)

    @property
    def inputs(self) -> Vector:
        """b, in the order of the policy's parameters."""
        return self.workspace[self._ladder.reader.inputs]

    @property
    def is_finished(self) -> bool:
        """Whether the master has nothing to add: neither a decision, nor prices that were asked for."""
        return self.workspace.item(at.STATUS) != at.UNFINISHED and not (
            self._wants_prices and self._lacks_prices
        )

    def try_briefly(self) -> None:
        """Finish if the master needs only a few pivots. This is short enough for an event loop."""
        if solved := self._ladder.master.solve_briefly(self.inputs, self._wants_prices, self._cell):
            if self.workspace[at.STATUS] == at.UNFINISHED:
                self.workspace = solved.workspace
            self.prices = solved.prices

    def finish(self, deadline: float) -> None:
        """Do what needs the master, as far as the deadline allows.

        Raises ParameterError if the model is unbounded at the input's prices.
        """
        master, b, cell = self._ladder.master, self.inputs, self._cell
        if time.monotonic() >= deadline:
            return
        if (
            self.workspace[at.STATUS] == at.UNFINISHED
            and (solved := master.solve(b, deadline, cell)) is not None
        ):
            self.workspace = solved
            if self._lacks_prices:
                self.prices = master.stored_prices(b)
        if self._lacks_prices:
            self.prices = master.prices(b, deadline, cell)

    def prove(self, request: ProofRequest, deadline: float) -> None:
        """Finish, and then prove. Raises OptionError if the request names a column that does not exist."""
        self.finish(deadline)
        self.workspace, self.prices, self.proven = self._ladder.provers.prove(
            self.workspace, request, deadline, self._wants_prices
        )

    def leave_unproven(self) -> None:
        """Make the answer say that the proof which was asked for did not come."""
        workspace = self.workspace.copy()
        workspace[at.STATUS] = at.UNFINISHED
        self.workspace, self.prices, self.proven = workspace, None, Proven(Proof(None, None, None, 0))

    def answer(self) -> Answer:
        """The best answer so far."""
        prices = self.prices  # Read before the workspace, since they are written after it.
        return Answer(self._ladder.reader, self.measured(), prices, self.proven)

    def fields(self, kind: type[Fields]) -> Fields:
        """The best answer so far, as a struct of this kind."""
        prices = self.prices
        return self._ladder.reader.fields(kind, self.measured(), prices, self.proven)

    def measured(self) -> Vector:
        """The workspace, with all of its results known."""
        workspace = self.workspace
        is_measured = workspace.item(at.VIOLATION) != at.UNMEASURED
        return workspace if is_measured else self._ladder.evaluator.measured(workspace)

    @property
    def _cell(self) -> int:
        return int(self.workspace.item(at.CELL))

    @property
    def _lacks_prices(self) -> bool:
        return self._wants_prices and self.prices is None and self.workspace.item(at.STATUS) == at.OK


class BatchAttempt:
    """A batch on its way up the ladder. Each row keeps its result as soon as it has one."""

    def __init__(self, ladder: Ladder, workspaces: Matrix, wants_prices: bool) -> None:
        self._ladder = ladder
        self._workspaces = workspaces
        unfinished = np.flatnonzero(workspaces[:, at.STATUS] == at.UNFINISHED).tolist()
        rows = range(len(workspaces)) if wants_prices else unfinished
        self._attempts = {row: Attempt(ladder, workspaces[row], wants_prices) for row in rows}

    @property
    def is_finished(self) -> bool:
        """Whether every row is."""
        return all(attempt.is_finished for attempt in self._attempts.values())

    def finish(self, deadline: float) -> None:
        """Finish the rows in order, as far as the deadline allows."""
        for row, attempt in self._attempts.items():
            try:
                attempt.finish(deadline)
            except ParameterError as error:
                raise in_row(row, error) from None

    def prove(self, request: ProofRequest, deadline: float) -> None:
        """Finish every row, and then prove them in order, as far as the deadline allows."""
        self.finish(deadline)
        self._attempts = dict(enumerate(self))
        for row, attempt in self._attempts.items():
            # The first row always goes to a prover, which checks the request.
            if row == 0 or time.monotonic() < deadline:
                attempt.prove(request, deadline)
            else:
                attempt.leave_unproven()

    def answers(self) -> Answers:
        """The best answers so far. Call this once no thread is in `finish`."""
        for row, attempt in self._attempts.items():
            self._workspaces[row] = attempt.measured()[: self._workspaces.shape[1]]
        reworked = {row: attempt.answer() for row, attempt in self._attempts.items()}
        return Answers(self._ladder.reader, self._workspaces, reworked)

    def __len__(self) -> int:
        return len(self._workspaces)

    def __iter__(self) -> Iterator[Attempt]:
        for row, workspace in enumerate(self._workspaces):
            yield self._attempts.get(row) or Attempt(self._ladder, workspace, False)


def _decide_if_allowed(evaluator: Evaluator, allowed: AllowedValues, b: Any, mode: int) -> tuple[int, Vector]:
    status, workspace = evaluator.decide(b, mode)
    allowed.check(workspace[evaluator.inputs])
    return status, workspace
