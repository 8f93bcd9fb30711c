"""Holds answers to the extensive form's optimum, since the time of a wrong answer means nothing."""

import math

from benchmarks.extensive import ExtensiveForm
from pldc import Answer, Policy, SolverError
from pldc.arrays import Vector
from pldc.model.instance import Instance
from pldc.policy.data.stored_model import instance_in

# The two solves of HiGHS that give a true gap are no more exact than this.
_NOISE = 1e-7


class Judge:
    """`worst` is the largest true gap so far. With whole columns, the rival's best stands for the optimum."""

    def __init__(self, policy: Policy) -> None:
        self.instance: Instance = instance_in(policy.data)
        self.count, self.worst, self._policy = 0, 0.0, policy
        self._form = ExtensiveForm(self.instance, tolerance=policy.record.feasibility_tolerance)

    def take_scenarios(self, instance: Instance) -> None:
        """Judge on this instance's scenarios from now on."""
        self._form = ExtensiveForm(instance, tolerance=self._policy.record.feasibility_tolerance)

    def check(self, b: Vector, answer: Answer, optimum: float) -> None:
        """Raises SolverError unless the answer is `ok` and within its gap, or rightly `infeasible`."""
        where, expected = f"{self._policy.name} at {b.tolist()}", "ok" if optimum < math.inf else "infeasible"
        if answer.status != expected:
            raise SolverError(f'{where}: the answer is "{answer.status}", but should be "{expected}".')
        if expected == "ok":
            self.check_decision(b, answer.values, optimum)
            sense, scale = self._policy.data.guard.first.sense, max(abs(optimum), self._policy.data.gap_floor)
            if sense * answer.proof.bound > optimum + _NOISE * scale:
                raise SolverError(f"{where}: the bound {answer.proof.bound} is beyond the optimum {optimum}.")

    def check_decision(self, b: Vector, x: Vector, optimum: float) -> None:
        policy = self._policy
        cost = self._form.cost_of(b, x)
        gap = (cost - optimum) / max(abs(optimum), policy.data.gap_floor)
        if not gap <= policy.record.optimality_tolerance + _NOISE:
            raise SolverError(
                f"{policy.name} at {b.tolist()}: the answer costs {cost}, for an optimum of {optimum}."
            )
        self.count, self.worst = self.count + 1, max(self.worst, gap)
