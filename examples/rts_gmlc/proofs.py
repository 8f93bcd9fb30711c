"""Holds a replay's proofs to the example's own extensive form, for their truth and for their speed."""

from dataclasses import dataclass

import numpy as np

import pldc
from examples.rts_gmlc.case import POLICY, Case
from examples.rts_gmlc.extensive import ExtensiveForm, Optimum
from examples.rts_gmlc.replay import Replay
from examples.rts_gmlc.source import Array
from examples.rts_gmlc.turns import Timed, by_turns

# What two solvers' tolerances can add up to, relatively.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class ProofCheck:
    """One entry an interval. Gaps and errors are relative to the extensive form's figures."""

    true_gaps: Array
    """Of the served set-points."""
    cost_errors: Array
    """Between a proof's objective and those set-points' true cost."""
    bound_excesses: Array
    """By how much a proof's bound lies above the optimum."""
    passes: Array
    tolerance: float
    proving: Timed[pldc.Answer]
    solving: Timed[Optimum]

    @property
    def failures(self) -> int:
        """In how many intervals the proof broke a promise."""
        errors = [self.true_gaps - self.tolerance, self.cost_errors, self.bound_excesses]
        return int((np.max(errors, axis=0) > _ROUNDING).sum())


def check_proofs(case: Case, replay: Replay) -> ProofCheck:
    """Judge the served answers, and time a proof in this process beside a solve at each of their inputs.

    Raises:
        InputError: The replay was made without proofs.
    """
    proofs = [answer.proof for answer in replay.answers if answer.proof]
    if len(proofs) < len(replay.answers):
        raise pldc.InputError("this replay's answers are not proven. Make one with `replay --prove`.")
    with pldc.Registry() as registry:
        policy = registry.load(POLICY, replay.answers[0].version)
    run, form = replay.as_run(case), ExtensiveForm(case.model, case.errors)

    def prove(b: Array) -> pldc.Answer:
        if (answer := policy.prescribe(b, prove=True)).status != "ok":
            raise pldc.SolverError(f'the proof at {b.tolist()} ended as "{answer.status}".')
        return answer

    # Both sides get their first bases off the clock.
    by_turns(prove, form.solve, run.inputs[:1])
    proving, solving = by_turns(prove, form.solve, run.inputs)

    optima = np.array([optimum.cost for optimum in solving.results])
    costs = np.array(list(map(form.cost_of, run.period.forecast, run.set_points)))
    objectives, bounds, passes = np.array([(p.objective, p.bound, p.passes) for p in proofs], float).T
    return ProofCheck(
        true_gaps=costs / optima - 1,
        cost_errors=np.abs(objectives / costs - 1),
        bound_excesses=bounds / optima - 1,
        passes=passes,
        tolerance=policy.record.optimality_tolerance,
        proving=proving,
        solving=solving,
    )
