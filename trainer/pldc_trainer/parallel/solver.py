"""One model and its scenarios, with the workers that solve it at many right-hand sides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.formulation import formulate
from pldc.model.instance import Instance
from pldc.model.stages import Stages
from pldc.solve.explaining import require_optimal
from pldc.solve.l_shaped import LShaped, OnIteration
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.recourse.basis_inverse import Statuses
from pldc.solve.recourse.recourse import Pass, Recourse
from pldc.solve.solution import Solution
from pldc.solve.true_cost import Evaluated, true_cost
from pldc_trainer.budget import Budget
from pldc_trainer.parallel.executor import Executor, Task
from pldc_trainer.parallel.split_recourse import SplitRecourse
from pldc_trainer.parallel.tour import tour
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.study import Study

_Result = TypeVar("_Result")

# Lanes swap their new cuts after each wave. Waves start short, while the pool is poor.
_LONGEST_WAVE = 32


@dataclass(frozen=True, eq=False)
class Solver:
    """Makes solves and passes at many points, shared among the workers in lanes of neighbouring points."""

    stages: Stages
    recourse: Recourse
    executor: Executor
    progress: Progress = silent
    budget: Budget = field(default_factory=Budget)

    @property
    def no_cuts(self) -> Cuts:
        return self.recourse.no_cuts(self.stages.first.size + len(self.stages.parameters))

    def at_prices(self, prices: Vector) -> "Solver":
        """A solver in which the second-stage prices are fixed at these, in both stages' costs."""
        first, second = self.stages.first, self.stages.second
        assert second is not None
        assert second.pricing is not None
        b = second.pricing.base.copy()
        b[second.pricing.prices] = prices
        first, second = first.at_prices(b, second.pricing.prices), second.at_prices(b)
        return replace(
            self, stages=Stages(first, second, self.stages.parameters), recourse=self.recourse.fork(second)
        )

    def solve(
        self, b: Vector, cuts: Cuts, gap: float, on_iteration: OnIteration | None = None
    ) -> tuple[Solution, Cuts]:
        """One solve, with its passes shared among the workers. Returns the pool as it is afterwards."""
        task = (self.stages, SplitRecourse(self.recourse, self.executor), cuts, b, gap, on_iteration)
        solution, cuts, self.recourse.bases[:] = self.executor.map(_solve_one, [task])[0]
        return solution, cuts

    def solve_all(self, points: Matrix, cuts: Cuts, gap: float, step: str) -> tuple[list[Solution], Cuts]:
        """A solve for each point, with the points shared among the workers."""
        solutions, cuts = replace(self, budget=Budget()).solve_some(points, cuts, gap, step)
        return list(solutions.values()), cuts

    def solve_some(
        self, points: Matrix, cuts: Cuts, gap: float, step: str
    ) -> tuple[dict[int, Solution], Cuts]:
        """As `solve_all`, by row. After the first wave, it goes on only while the budget lasts."""
        if not len(points):
            return {}, cuts
        self.progress(step, 0, len(points))
        self.executor.start(__name__)
        lanes = self.lanes(points)
        opening, cuts = self.solve(points[lanes[len(lanes) // 2][0]], cuts, gap)
        centres = [opening.x if opening.status is Status.OPTIMAL else None] * len(lanes)
        solutions: dict[int, Solution] = {}
        start, length = 0, 2
        while start < len(lanes[0]) and (not start or self.budget.allows("solving")):
            waves = [lane[start : start + length] for lane in lanes]
            tasks = [
                (self.stages, self.recourse, cuts, centre, points[wave], gap)
                for centre, wave in zip(centres, waves, strict=True)
            ]
            results = self.run(_solve_chain, tasks, waves, step, len(solutions), len(points))
            for lane, (wave, (found, _)) in enumerate(zip(waves, results, strict=True)):
                solutions.update(zip(wave.tolist(), found, strict=True))
                if found and found[-1].status is Status.OPTIMAL:
                    centres[lane] = found[-1].x
            cuts = cuts.joined(*(new for _, new in results)).distinct()
            start, length = start + length, min(2 * length, _LONGEST_WAVE)
        return dict(sorted(solutions.items())), cuts

    def require_optima(self, points: Matrix, solutions: Sequence[Solution]) -> None:
        """Raise for the first point that has no optimum, and name it."""
        for b, solution in zip(points, solutions, strict=True):
            require_optimal(solution.status, self.stages, b, self.recourse, solution.failure)

    def true_costs(self, decisions: Matrix, points: Matrix, step: str) -> list[Evaluated]:
        """The true cost of each decision at its point."""
        lanes = self.lanes(points, longest=_LONGEST_WAVE)
        tasks = [(self.stages.first, self.recourse, decisions[lane], points[lane]) for lane in lanes]
        return in_order(lanes, self.run(_evaluate_each, tasks, lanes, step))

    def passes(self, decisions: Matrix, points: Matrix, step: str) -> list[Pass]:
        """A pass at each decision and its point."""
        lanes = self.lanes(points, longest=_LONGEST_WAVE)
        tasks = [(self.recourse, np.hstack([decisions[lane], points[lane]])) for lane in lanes]
        return in_order(lanes, self.run(_pass_each, tasks, lanes, step))

    def lanes(self, points: Matrix, longest: int | None = None) -> list[Indices]:
        """The points' indices in runs of neighbours, the longest run first."""
        count = max(self.executor.lanes, -(-len(points) // longest) if longest else 0)
        return np.array_split(tour(points), min(count, len(points))) if len(points) else []

    def run(
        self,
        function: Callable[..., _Result],
        tasks: Sequence[Task],
        shares: Sequence[Any],
        step: str,
        before: int = 0,
        total: int | None = None,
    ) -> list[_Result]:
        """Run tasks, each of which is `len(share)` of the step's progress."""
        finished, total = before, total or sum(map(len, shares))

        def done(number: int) -> None:
            nonlocal finished
            finished += len(shares[number])
            self.progress(step, finished, total)

        self.progress(step, finished, total)
        return self.executor.map(function, tasks, done=done)


def solver_for(
    study: Study,
    instance: Instance,
    executor: Executor,
    progress: Progress,
    ranges: tuple[Vector, Vector] | None = None,
) -> Solver:
    """A solver for the instance, formulated as the study's method solves it.

    Its units suit the `ranges`. By default they are the study's own, which a history need not give.
    """
    given = zip(study.parameters.values(), instance.parameters.base, strict=True)
    typical = np.array(ranges or list(zip(*(each.ends or (base, base) for each, base in given), strict=True)))
    stages, scenarios = formulate(instance, study.solver.method, study.hard, typical)
    recourse = Recourse(stages.second, scenarios, study.training.feasibility_tolerance)
    return Solver(stages, recourse, executor, progress)


def in_order(lanes: Sequence[Indices], results: Sequence[Sequence[_Result]]) -> list[_Result]:
    """The lanes' results, back in the order of their points."""
    flat = [item for result in results for item in result]
    return [flat[at] for at in np.argsort(np.concatenate(lanes))] if flat else []


def _solve_one(
    stages: Stages, recourse: Recourse, cuts: Cuts, b: Vector, gap: float, on_iteration: OnIteration | None
) -> tuple[Solution, Cuts, Statuses]:
    solver = LShaped(stages, recourse, Master(stages.first, cuts), on_iteration=on_iteration)
    return solver.solve(b, gap), solver.master.cuts, recourse.bases


def _evaluate_each(
    first: FirstStage, recourse: Recourse, decisions: Matrix, points: Matrix
) -> list[Evaluated]:
    recourse = recourse.fork()
    return [true_cost(first, recourse, x, b) for x, b in zip(decisions, points, strict=True)]


def _pass_each(recourse: Recourse, points: Matrix) -> list[Pass]:
    recourse = recourse.fork()
    return [recourse.evaluate(point) for point in points]


def _solve_chain(
    stages: Stages, recourse: Recourse, cuts: Cuts, centre: Vector | None, points: Vector, gap: float
) -> tuple[list[Solution], Cuts]:
    """A task: solve neighbouring points in turn. Returns the new cuts that hold their optima in place."""
    solver = LShaped(stages, recourse.fork(), Master(stages.first, cuts), centre)
    solutions, active = [], [np.empty(0, np.int64)]
    for b in points:
        solutions.append(solver.solve(b, gap))
        if solutions[-1].status is Status.OPTIMAL and solver.master.solve(b).status is Status.OPTIMAL:
            active.append(solver.master.supporting_cuts())
    pool = solver.master.cuts
    kept = np.union1d(np.concatenate(active), np.flatnonzero(pool.is_feasibility))
    return solutions, pool[kept[kept >= len(cuts)]]
