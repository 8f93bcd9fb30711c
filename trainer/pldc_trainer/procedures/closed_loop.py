"""Runs a history in closed loop: a row gives the outside inputs, and the answer before it the state.

The states depend on the policy, and the policy on the states that it is trained at. So the loop is run

1. by the master, with a true solve every so often, for the states that training starts from;
2. by each round's policy, for the held-back rows that refine it;
3. by the final policy, for the validation rows.

It starts at the state's base. After an input with no solution, it goes on from the decision that
violates least.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.errors import ModelError, SolverError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import UNPROVEN
from pldc.solve.explaining import require_optimal, why_infeasible
from pldc.solve.l_shaped import LShaped
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.least_violation import least_violation
from pldc.solve.master.master import Master
from pldc_trainer.parallel.proving_solver import ProvingSolver
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.sampling import HistorySplit, Inputs
from pldc_trainer.study.state import State
from pldc_trainer.study.study import Study

_TRUE_SOLVES = 100
_ROWS_BETWEEN_REPORTS = 500


class _Run(NamedTuple):
    inputs: Matrix
    """The history, with the states that were reached."""
    answered: Mask
    """Where a feasible decision was found."""


@dataclass(eq=False)
class ClosedLoop:
    """A history with state. It is also the supply of the held-back rows, as the latest run reached them."""

    solver: Solver
    state: State
    split: HistorySplit
    _latest: _Run
    _taken: int = 0

    @classmethod
    def of(cls, solver: Solver, state: State, sampled: Inputs) -> "ClosedLoop | None":
        """None unless there are both state and a history."""
        if not len(state.parameters) or sampled.history is None or sampled.split is None:
            return None
        return cls(solver, state, sampled.split, _Run(sampled.history, np.zeros(len(sampled.history), bool)))

    def start(self, study: Study, sampled: Inputs) -> tuple[Inputs, Cuts]:
        """The inputs with their first states, and the cuts that were found at the training rows.

        Raises ModelError if none of those has a solution.
        """
        tolerance, solver, anchors = (
            study.training.optimality_tolerance,
            self.solver,
            self.solver.no_cuts.anchors,
        )
        anchors = None if isinstance(solver, ProvingSolver) else anchors
        if anchors is not None:
            # There are no anchor prices yet. The first states need only be plausible, so one price will do.
            prices = np.median(sampled.training[:, anchors.places], axis=0)
            solver = solver.at_prices(prices)
        if isinstance(solver, ProvingSolver):
            # One of its own, since what it learns at the validation rows must stay out of the version.
            self._run(partial(_proven_decision, ProvingSolver.of(solver, solver.data), tolerance))
        else:
            self._run(_LearningMaster(solver, tolerance, len(self._latest.inputs) // _TRUE_SOLVES + 1))
        inputs = self._latest.inputs
        training = inputs[self.split.training]
        solutions, cuts = solver.solve_some(training, solver.no_cuts, tolerance, "Checking the states")
        training = training[list(solutions)]
        if anchors is not None:
            cuts = replace(cuts[cuts.is_feasibility], anchors=anchors)
        solvable = np.array([solution.status is not Status.INFEASIBLE for solution in solutions.values()])
        notes = self.left_out(training, solvable, "training")
        past = inputs[np.concatenate([self.split.training, self.split.held_back])]
        seen = zip(study.parameters.values(), past.min(axis=0), past.max(axis=0), strict=True)
        low, high = np.array([parameter.ends or ends for parameter, *ends in seen]).T
        started = replace(
            sampled,
            training=training[solvable],
            validation=inputs[self.split.validation],
            fresh=self,
            low=low,
            high=high,
            history=inputs,
            notes=sampled.notes + notes,
        )
        return started, cuts

    def run_by(self, policy: Ladder) -> None:
        """From now on, the states are those that this policy reaches."""

        def decide(b: Vector) -> tuple[Vector, bool]:
            answer = policy.answer(b, UNPROVEN)
            return answer.values, answer.status == "ok"

        self._run(decide)

    @property
    def validation(self) -> Matrix:
        """The validation rows."""
        return self._latest.inputs[self.split.validation]

    @property
    def remaining(self) -> int:
        """How many rows are still held back."""
        return len(self.split.held_back) - self._taken

    def take(self, count: int) -> Matrix:
        """The next `count` held-back rows, less those that had no feasible decision."""
        rows = self.split.held_back[self._taken : self._taken + count]
        self._taken += len(rows)
        return self._latest.inputs[rows[self._latest.answered[rows]]]

    def left_out(self, inputs: Matrix, solvable: Mask, kind: str) -> tuple[str, ...]:
        """A note on those of a `kind` of inputs that have no solution. Raises ModelError if that is all."""
        if solvable.all():
            return ()
        example = why_infeasible(self.solver.stages, self.solver.recourse, inputs[solvable.argmin()])
        if not solvable.any():
            raise ModelError(
                f"in closed loop, none of the history's {kind} rows has a solution. For one, {example}. "
                "Check the state's `base`, where the loop starts, or add slack with a penalty."
            )
        return (
            f"In closed loop, {(~solvable).sum():,} of the {len(inputs):,} {kind} rows met a state that "
            f"leaves no solution, and were left out. For one, {example}.",
        )

    def _run(self, decide: Callable[[Vector], tuple[Vector, bool]]) -> None:
        inputs, state, step = self._latest.inputs.copy(), self.state, "Running the closed loop"
        answered, values = np.zeros(len(inputs), bool), state.base
        for row, b in enumerate(inputs):
            if row % _ROWS_BETWEEN_REPORTS == 0:
                self.solver.progress(step, row, len(inputs))
            b[state.parameters] = values
            x, answered[row] = decide(b)
            values = x[state.outputs]
        self.solver.progress(step, len(inputs), len(inputs))
        self._latest = _Run(inputs, answered)


def _proven_decision(solver: ProvingSolver, gap: float, b: Vector) -> tuple[Vector, bool]:
    solution = solver.solve_at(b, gap)
    if solution.status is not Status.INFEASIBLE:
        require_optimal(solution.status, solver.stages, b)
    return solution.x, solution.status is Status.OPTIMAL


class _LearningMaster:
    """Decides by the master. While the budget lasts, a true solve adds cuts at one input in `stride`."""

    def __init__(self, solver: Solver, gap: float, stride: int) -> None:
        self._stages, self._gap, self._stride, self._calls = solver.stages, gap, stride, 0
        self._master, self._budget = Master(solver.stages.first, solver.no_cuts), solver.budget
        self._method = LShaped(solver.stages, solver.recourse.fork(), self._master)

    def __call__(self, b: Vector) -> tuple[Vector, bool]:
        master, is_due = (
            self._master,
            self._calls % self._stride == 0 and self._budget.allows("the closed loop"),
        )
        self._calls += 1
        is_informed = self._stages.second is None or master.cuts.bound_recourse
        if is_informed and not is_due and (guess := master.solve(b)).status is Status.OPTIMAL:
            return guess.x, True
        solution = self._method.solve(b, self._gap)
        if solution.status is not Status.INFEASIBLE:
            require_optimal(solution.status, self._stages, b, failure=solution.failure)
            return solution.x, True
        if (least := least_violation(master.first, master.cuts, master.cost, b)) is None:
            raise SolverError(
                f"the decision that violates least could not be found{self._stages.describe(b)}."
            )
        return least.x, False
