"""A solver whose solves are a version's own proofs, for a version that has no pool to solve over."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from pldc.arrays import Matrix, Vector
from pldc.policy.answering.prover import Prover
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.gaps import PROVABLE_GAP
from pldc.solve.master.cuts import Cuts
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.solution import Solution
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.parallel.tour import tour


@dataclass(frozen=True, eq=False)
class ProvingSolver(Solver):
    """Its solves run in this process, one after another, so that each gains from the bases of all before."""

    data: PolicyData = field(kw_only=True)

    @classmethod
    def of(cls, solver: Solver, data: PolicyData) -> "ProvingSolver":
        """One that knows only the bases that this version stores."""
        return cls(solver.stages, solver.recourse, solver.executor, solver.progress, solver.budget, data=data)

    def solve_at(self, b: Vector, gap: float) -> Solution:
        """Its `iterations` are its passes."""
        found = self._prover.prove(self.data.pldc.anchor_y[0, :-1], None, b, max(gap, PROVABLE_GAP), math.inf)
        is_known = math.isfinite(found.bound) and math.isfinite(found.cost)
        return Solution(
            found.status,
            found.x,
            found.cost,
            min(found.bound, found.cost) if is_known else math.nan,
            found.passes,
        )

    def solve_each(self, points: Matrix, gap: float) -> list[Solution]:
        return [self.solve_at(b, gap) for b in points]

    def solve_all(self, points: Matrix, cuts: Cuts, gap: float, step: str) -> tuple[list[Solution], Cuts]:
        solutions = {}
        for row in tour(points).tolist() if len(points) else ():
            solutions[row] = self.solve_at(points[row], gap)
            self.progress(step, len(solutions), len(points))
        return [solutions[row] for row in range(len(points))], cuts

    def solve_some(
        self, points: Matrix, cuts: Cuts, gap: float, step: str
    ) -> tuple[dict[int, Solution], Cuts]:
        """All of them, since a part of the tour would store the bases of one end of the ranges alone."""
        return dict(enumerate(self.solve_all(points, cuts, gap, step)[0])), cuts

    def version(self) -> PolicyData:
        """The version, with the bases that the solves so far have used most."""
        stored = self._prover.recourse.stored_pass()
        return replace(self.data, bases=stored.used_bases() if stored else None)

    @cached_property
    def _prover(self) -> Prover:
        given = self.recourse
        recourse = Recourse(
            given.second, given.scenarios, given.tolerance, given.bases.copy(), self.data.bases
        )
        recourse.is_gathering = True
        prover = Prover(self.data, self.stages, recourse)
        prover.warm()
        return prover
