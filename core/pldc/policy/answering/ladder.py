"""The ladder: the steps that make an answer, in their one order.

1. The kernel looks for a stored proof that covers b. Failing that it tries φ(b), the learned function, and
   then the best stored piece.
2. If neither passes the guard, the Benders master is solved: on the stored pool of cuts, or on cuts from the
   stored bases. Most proofs have a master of their own, and pass over this step.
3. Unless the caller declines, a proof checks that answer on the scenarios, and improves it as far as it must.

A request with its own scenarios has no use for what the kernel or the pool says, and goes on to the proof.

The library, the service and the trainer all come here. They choose only where the call runs.
"""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from typing import Any

from numpy.typing import NDArray

from pldc.arrays import Matrix, Vector
from pldc.compiled.compiling import compile_entries
from pldc.cores import usable_cores
from pldc.errors import ParameterError
from pldc.model.distribution import Scenarios
from pldc.policy.answering.judgement import Judgement
from pldc.policy.answering.master_step import MasterStep
from pldc.policy.answering.proof_step import ProofStep
from pldc.policy.answering.request import Request, checked_request
from pldc.policy.data.inputs import Input, checked_matrix, in_row
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.vectors import vectors_in
from pldc.policy.kernel.answer import Answer, Answers
from pldc.policy.kernel.evaluator import Evaluator

_ROWS_FOR_A_THREAD = 32


class Ladder:
    """The engine of one version. It is safe from several threads, and deadlines are by `time.monotonic`."""

    def __init__(self, data: PolicyData, version: int | None = None) -> None:
        self.data, self.record, self.version = data, data.record, version
        self.name, self.model_id, self.outputs = self.record.name, self.record.model_id, self.record.outputs
        self.parameters = tuple(parameter.name for parameter in self.record.parameters)
        self.vectors = vectors_in(self.parameters)
        self.default_request = checked_request(data)
        self.kernel = Evaluator(data, version)
        self.proofs = ProofStep(data, self.kernel)
        self._master = MasterStep(data, self.kernel)

    def answer(
        self, b: Input, request: Request, deadline: float | None = None, briefly: bool = False
    ) -> Answer:
        """The best answer that the time allows. One that falls short has the status "deadline".

        Args:
            b: Every parameter, by name or in order.
            request: What is asked for.
            deadline: By default it is the request's timeout from now, and compiling does not count.
            briefly: Take only steps that are short enough for an event loop.

        Raises:
            ParameterError: b is bad, or the model is unbounded at its prices.
            OptionError: A pattern of `recourse` matches nothing.
        """
        answer, is_final = self.kernel.answer(b, request.mode, request.stored_gap)
        if is_final and not request.prices:
            return answer
        return self._climb(answer, request, deadline, briefly)

    def answer_all(
        self, rows: Sequence[Input] | NDArray[Any], request: Request, deadline: float | None = None
    ) -> Answers:
        """As `answer`, for each row. Without a deadline, each has the request's timeout.

        Proofs use all cores. An error names the first bad row, and then no row is answered.
        """
        answers, unfinished = self._start_all(checked_matrix(rows, self.parameters), request)

        def finish(run: Sequence[int]) -> dict[int, Answer]:
            later = {}
            for row in run:
                try:
                    later[row] = self._climb(answers[row], request, deadline, False)
                except ParameterError as error:
                    raise in_row(row, error) from None
            return later

        threads = 1 if request.gap is None else min(len(unfinished) // _ROWS_FOR_A_THREAD, usable_cores())
        if threads <= 1:
            return answers.updated(finish(unfinished))
        self.load(request)
        ends = [len(unfinished) * part // threads for part in range(threads + 1)]
        with ThreadPoolExecutor(threads) as pool:
            parts = pool.map(finish, [unfinished[start:end] for start, end in pairwise(ends)])
            return answers.updated({row: answer for part in parts for row, answer in part.items()})

    def answer_all_at_once(self, inputs: Matrix, request: Request) -> Answers | None:
        """As `answer_all` for checked inputs, if the kernel alone meets the request in every row."""
        answers, unfinished = self._start_all(inputs, request)
        return None if unfinished else answers

    def judge(
        self,
        x: Vector,
        b: Vector,
        accuracy: float,
        deadline: float = math.inf,
        scenarios: Scenarios | None = None,
    ) -> Judgement:
        """Hold any decision to the true optimum at b, which is bounded to within `accuracy`, relatively.

        `scenarios` are a request's own, from `checked_scenarios`.
        """
        return self.proofs.judge(x, b, accuracy, deadline, scenarios)

    def load(self, request: Request) -> None:
        """Compile what such a request needs, and read the model for a proof. No deadline cuts that short."""
        if request.gap is not None or request.scenarios or not self.data.has_pool:
            self.proofs.load(request.scenarios)
        elif request.timeout < math.inf:
            compile_entries("pldc.solve")

    def warm(self, threads: int = 1) -> None:
        """Get ready for answers and proofs in `threads` threads at once, so that the first are as quick."""
        compile_entries("pldc")
        self._master.warm(threads if self.data.has_pool else 0)
        self.proofs.warm(threads)

    def _start_all(self, inputs: Matrix, request: Request) -> tuple[Answers, Sequence[int]]:
        """The kernel's answers, and the rows that need more."""
        answers = self.kernel.answer_all(inputs, request.mode, request.stored_gap)
        if request.prices or request.scenarios:
            return answers, range(len(answers))
        return answers, answers.unfinished(proven=request.gap is not None)

    def _climb(self, answer: Answer, request: Request, deadline: float | None, briefly: bool) -> Answer:
        b = answer.inputs
        if self.data.proofs and answer.proof is not None:
            # The pool lacks the cuts that were found with the stored proofs.
            return answer.with_marginal_costs(self.data.proofs.marginal_costs(b))
        if request.gap is None and not request.scenarios and self.data.clips(b):
            # The cuts say nothing of the cost at such a price.
            request = replace(request, gap=self.data.default_gap)
        if deadline is None:
            self.load(request)
            deadline = time.monotonic() + request.timeout
        is_to_prove, has_pool = request.gap is not None, self.data.has_pool and not request.scenarios
        if not (is_to_prove or has_pool):
            if estimated := self.proofs.estimate(answer, request, deadline, briefly):
                return estimated
            # Only a proof finds more bases, or shows that there is no solution. It was not asked for.
            found = self.proofs.prove(answer, replace(request, gap=self.data.default_gap), deadline, briefly)
            return found.with_status(found.status, found.cause)
        if answer.status == "deadline" and has_pool and (self.proofs.needs_start or not is_to_prove):
            answer = self._master.solve(b, answer.cell, deadline, briefly)
        if is_to_prove:
            return self.proofs.prove(answer, request, deadline, briefly)
        if request.prices and answer.status == "ok":
            return answer.with_marginal_costs(self._master.marginal_costs(answer, deadline, briefly))
        return answer
