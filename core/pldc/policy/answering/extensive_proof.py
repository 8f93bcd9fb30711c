"""A proof by HiGHS on the extensive form, which is built when it is first needed.

Everything here is in the minimising sense, and deadlines are on the clock of `time.monotonic`.
"""

import math
from contextlib import suppress

import numpy as np

from pldc.arrays import Vector
from pldc.errors import ModelError, SolverError
from pldc.model.stages import Stages
from pldc.policy.answering.findings import Findings
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.direct import can_descend_for_ever
from pldc.solve.gaps import relative_gap
from pldc.solve.hot_extensive import HotExtensiveForm
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime
from pldc.solve.true_cost import true_cost

# The form may be too large, or HiGHS may refuse its numbers.
_NO_RESULT = (ModelError, SolverError, OutOfTime)


class ExtensiveProof:
    """The extensive form of the scenarios that `recourse` has."""

    def __init__(self, data: PolicyData, stages: Stages, recourse: Recourse) -> None:
        self._floor, self._stages, self._recourse = data.gap_floor, stages, recourse
        self._built: HotExtensiveForm | None = None
        self._is_current = False

    def restate(self, stages: Stages) -> None:
        """Note that the recourse has other scenarios, with these stages."""
        self._stages, self._is_current = stages, False

    def prove(self, so_far: Findings, b: Vector, gap: float, deadline: float) -> Findings:
        """A solve counts as a pass, since it gives every scenario's optimum."""
        found = None
        with suppress(*_NO_RESULT):
            found = self._form().solve(b, deadline, gap, self._floor)
        if found is None:
            return so_far
        best = so_far._replace(bound=max(so_far.bound, found.bound), passes=so_far.passes + 1)
        if found.cost < best.cost:
            recourse = found.cost - self._stages.first.cost_of(found.x, b)
            best = best._replace(x=found.x, cost=found.cost, recourse=recourse)
        is_closed = relative_gap(best.cost, best.bound, self._floor) <= gap
        return best._replace(status=Status.OPTIMAL if is_closed else Status.LIMIT)

    def without_solution(self, so_far: Findings, b: Vector, deadline: float) -> tuple[Findings, Cuts | None]:
        """Why no whole decision was found, with the cut, if any, that the one which violates least misses."""
        stages, recourse, unknown = self._stages, self._recourse, so_far._replace(bound=-math.inf)
        with suppress(*_NO_RESULT):
            if least := self._form().least_violation(b, deadline):
                given = true_cost(stages.first, recourse, least.x, b, deadline)
                if least.is_positive and given.cost == math.inf:
                    cut = (given.scenarios or recourse.evaluate(np.append(least.x, b), deadline)).cut
                    return unknown._replace(status=Status.INFEASIBLE, x=least.x), cut[cut.is_feasibility]
                if can_descend_for_ever(stages, recourse.scenarios, b):
                    return unknown._replace(status=Status.UNBOUNDED), None
        return so_far if so_far.bound < math.inf else unknown, None

    def marginal_costs(self, x: Vector, b: Vector, deadline: float) -> Vector | None:
        """Those of the optimum in which the whole columns are as in x."""
        with suppress(*_NO_RESULT):
            if self._form().solve_holding(x[self._stages.first.integers], b, deadline):
                return self._form().marginal_costs()
        return None

    def _form(self) -> HotExtensiveForm:
        if self._built is None or not self._is_current:
            form = HotExtensiveForm(self._stages, self._recourse.scenarios, self._recourse.tolerance)
            if self._built:
                form.start_as(self._built)
            self._built, self._is_current = form, True
        return self._built
