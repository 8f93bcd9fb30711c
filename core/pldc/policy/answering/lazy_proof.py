"""The proof for a plain LP with many long rows: the optimum on the rows that are likely to bind.

That is a lower bound, and the kernel can tell whether it meets the other rows without reading most of them.
"""

from dataclasses import replace

from pldc.arrays import Mask
from pldc.policy.answering.idle import Idle
from pldc.policy.answering.lazy_rows import LazyRows
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.kernel.answer import Answer
from pldc.policy.kernel.evaluator import Evaluator
from pldc.solve.gaps import relative_gap
from pldc.solve.master.simplex.dual_simplex import Basis

_MOST_ROUNDS = 4


class LazyProof:
    """Relaxations in the true costs, which must be fixed. It is safe from several threads."""

    def __init__(self, data: PolicyData, kernel: Evaluator, likely: Mask) -> None:
        guard, bases = replace(data.guard, cost=data.guard.first.cost), dict[int, Basis]()
        self._data, self._kernel = data, kernel
        self._idle = Idle(lambda: LazyRows(data, guard, likely, bases))

    def warm(self, count: int) -> None:
        self._idle.warm(count, LazyRows.warm)

    def attempt(
        self, answer: Answer, gap: float, deadline: float, briefly: bool
    ) -> tuple[Answer, float] | None:
        """This answer or a better one, with a bound on the optimum within `gap`. None if none was found."""
        if not (lazy := self._idle.take() if briefly else self._idle.take_or_make()):
            return None
        b, found = answer.inputs, None
        for _ in range(1 if briefly else _MOST_ROUNDS):
            relaxation = lazy.near(answer.cell)
            if not (solution := relaxation.solve(b, deadline, briefly=briefly)):
                break
            best, bound = answer, relaxation.bound
            if not (best.status == "ok" and self._is_within(best, bound, gap)):
                best = self._kernel.measure(solution.x, b)
            if best.feasible:
                found = (best, bound) if self._is_within(best, bound, gap) else None
                break
            if not briefly:
                lazy.learn(solution.x, b)
        self._idle.give_back(lazy)
        return found

    def _is_within(self, answer: Answer, bound: float, gap: float) -> bool:
        cost = self._data.guard.first.sense * answer.estimated_objective
        return relative_gap(cost, min(bound, cost), self._data.gap_floor) <= gap
