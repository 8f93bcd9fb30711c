"""What the procedures and validation ask of a solution method."""

from typing import Protocol

from pldc.arrays import Matrix
from pldc.policy.data.policy_data import Guard
from pldc.solve.master.cuts import Cuts
from pldc_trainer.evaluation.sd_reference import SdReference
from pldc_trainer.evaluation.true_costs import Verdicts


class CutSource(Protocol):
    """A solution method, bound to one `Solver`. To add one, write these methods and name it in `choice.py`.

    Three rules hold for every source:

    - Its cuts are valid jointly in (x, b), for the expected recourse over the solver's own scenarios. They
      share a pool with the cuts of closing, and proofs take their bounds from that pool.
    - The same calls in the same order give the same results, since a stopped run resumes by repeating them.
      Long work goes through `Solver.run`, which spreads it over the workers and keeps it in the checkpoint.
    - A point at which the model is infeasible or unbounded raises ModelError.
    """

    resolution: float | None
    """The least relative difference in cost that `judge` finds, or None if that is the study's tolerance."""

    def cuts_for(self, points: Matrix, pool: Cuts) -> Cuts:
        """The pool, and after it new cuts that are tight at or near each point's optimum.

        Once the solver's budget is spent, it may pass over all but a few points.
        """

    def sharpened(self, guard: Guard, points: Matrix) -> Cuts:
        """The guard's pool, which is closed at these points, and any more cuts that `judge` calls for."""

    def judge(self, guard: Guard, points: Matrix, decisions: Matrix, eta_tolerance: float) -> Verdicts:
        """Whether each decision is feasible and optimal at its point, by this method's own standard.

        A decision whose cost on the guard's cuts is off by more than `eta_tolerance` is not optimal.
        """

    def reference(self, guard: Guard, points: Matrix) -> SdReference | None:
        """What validation's paired t-tests compare with, or None if the method's optima need no test."""

    def notes(self) -> list[str]:
        """Caveats about the solves so far, to be stored with the version."""
