"""Drops the cuts that no training point needs, since every cut slows every answer."""

from pldc.arrays import Matrix, Vector
from pldc.model.stages import Stages
from pldc.solve.explaining import require_optimal
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer.parallel.solver import Solver


def pruned(solver: Solver, cuts: Cuts, cost: Vector, points: Matrix) -> Cuts:
    """The feasibility cuts, and the cuts that hold the master's solution in place at some point."""
    lanes = solver.lanes(points)
    tasks = [(solver.stages, cuts, cost, points[lane]) for lane in lanes]
    kept = cuts.is_feasibility.copy()
    for supporting in solver.run(_supporting, tasks, lanes, "Pruning the pool"):
        kept[supporting] = True
    return cuts[kept]


def _supporting(stages: Stages, cuts: Cuts, cost: Vector, points: Matrix) -> list[int]:
    master, kept = Master(stages.first, cuts, cost), set()
    for b in points:
        solution = master.solve(b)
        require_optimal(solution.status, stages, b, failure=solution.failure)
        kept.update(master.supporting_cuts().tolist())
    return sorted(kept)
