"""The procedure for a model that can have no pool, or whose averaged cuts say too little: it stores bases.

The version's master takes its cuts from those bases, for each block and group of scenarios, as it needs them.
So training only has to solve at inputs like those that will come, and to keep the bases that it meets.
A small model whose bases cannot be stored is left to its extensive form.
"""

import math
from dataclasses import replace

import msgspec
import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.record import Record
from pldc.solve.explaining import require_optimal
from pldc.solve.l_shaped import LShaped
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc.solve.recourse.choice import MODEST_ROWS
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.subproblem import OutOfTime
from pldc_trainer.fitting.fitter import without_cells
from pldc_trainer.parallel.proving_solver import ProvingSolver
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.procedures.training_run import Pool, Trained, TrainingRun
from pldc_trainer.study.prices import why_no_pool
from pldc_trainer.study.sampling import Supply
from pldc_trainer.study.study import Study

# The L-Shaped method is tried at this many points. A pool is poor if their cuts have more slopes than this.
_PROBES, _MOST_SLOPES = 16, 4000
# With no bases to store, it must also have this many cuts. Then proofs would need dozens of passes each.
_MOST_CUTS = 320
_KEPT_CUTS = 16
_BATCH, _MOST_FRESH = 32, 4000
# Solves close this share of the tolerance, so that they meet the bases around each optimum too.
_SHARE = 0.3
# Fresh inputs are taken until this many in a row have needed one pass each, or hardly more.
_ENOUGH, _FEW_PASSES = 256, 1.02
_ROUGHLY, _MOST_WHOLE_ANSWERS = 0.02, 1000
_NO_CELLS = "This version has no φ, since its answers jump from input to input. Its master solves each."
_FROM_BASES = "This version has no φ and no pool. Its master takes its cuts from the second stage's bases."
_NO_CUTS = "This version has no φ and no pool, since cuts say little of this model. HiGHS solves each input."


def first_version(study: Study, solver: Solver, record: Record, points: Matrix) -> PolicyData | None:
    """A version that has yet to store its bases, if the study is to be trained so; and otherwise None."""
    settings, stages = study.training, solver.stages
    if why_no_pool(stages):
        return _restated(solver, record, points, must=True)
    wants_pool = (
        settings.procedure != "static" or settings.fit not in ("best", "none") or not settings.follows_bases
    )
    if stages.second is None or study.solver.method != "l-shaped":
        return None
    if settings.cuts == "pool" or (settings.cuts == "best" and wants_pool):
        return None
    if stages.second.pricing:
        return _restated(solver, record, points, must=False)
    recourse, master, typical = solver.recourse.fork(), Master(stages.first, solver.no_cuts), None

    def is_decided() -> bool:
        """Whether the pool is poor, or else there is no doing without it."""
        is_long = settings.cuts == "bases" or master.cuts.slopes.size > _MOST_SLOPES
        if recourse.stored_pass():
            return is_long
        return not recourse.is_small or (is_long and len(master.cuts) > _MOST_CUTS)

    def stop_if_decided(_: int, cost: float, __: float) -> None:
        if cost < math.inf and is_decided():
            raise OutOfTime

    method = LShaped(stages, recourse, master, on_iteration=stop_if_decided)
    for b in points[:_PROBES]:
        if (best := method.solve(b, settings.optimality_tolerance).best) and best.scenarios:
            typical = b, np.append(best.x, best.scenarios.value)
        if typical and is_decided():
            break
    if not (typical and is_decided() and (recourse.stored_pass() or recourse.is_small)):
        return None
    cuts = master.cuts[master.cuts.is_feasibility | (np.arange(len(master.cuts))[::-1] < _KEPT_CUTS)]
    return _bare(solver, recourse, record, cuts, points, *typical)


def _restated(solver: Solver, record: Record, points: Matrix, must: bool) -> PolicyData | None:
    """For a model that has no one pool for all inputs. Unless it `must`, it needs bases to store."""
    stages, none = solver.stages, Cuts.none(solver.stages.first.matrix.shape[1])
    for b in points[:_PROBES]:
        fixed = stages.at(b).relaxed
        recourse = solver.recourse.fork(fixed.second)
        recourse.few_rows = MODEST_ROWS if must else recourse.few_rows
        solution = LShaped(fixed, recourse, Master(fixed.first, none)).solve(b, _ROUGHLY)
        if solution.best and solution.best.scenarios:
            if not (must or recourse.stored_pass()):
                return None
            y = np.append(solution.x, solution.best.scenarios.value)
            y[stages.first.integers] = y[stages.first.integers].round() + 0.0
            bare, stored = _bare(solver, recourse, record, none, points, b, y), recourse.stored_pass()
            return replace(bare, bases=stored.used_bases()) if stored and must else bare
    if must:
        require_optimal(solution.status, stages, b, solver.recourse, solution.failure)
    return None


def _bare(
    solver: Solver, recourse: Recourse, record: Record, cuts: Cuts, points: Matrix, b: Vector, y: Vector
) -> PolicyData:
    """`recourse` has made the passes that ended at the outputs y, at b."""
    first, solver.recourse.bases[:] = solver.stages.first, recourse.bases
    if recourse.stored_pass():
        record, note = msgspec.structs.replace(record, cuts_from="bases"), _FROM_BASES
    elif recourse.second is None:
        record, note = msgspec.structs.replace(record, cuts_from="none"), _NO_CELLS
    else:
        record, note = msgspec.structs.replace(record, cuts_from="none", starts_at="extensive"), _NO_CUTS
    return without_cells(record, first, cuts, first.cost, points, b, y, note)


def train_from_bases(run: TrainingRun, solver: ProvingSolver, points: Matrix, fresh: Supply) -> Trained:
    """Solve at the points, and then at fresh inputs for as long as the budget lasts and proofs gain by it."""
    gap, solved, passes = _SHARE * run.settings.optimality_tolerance, [points[:0]], []
    integers, answers = solver.stages.first.integers, []
    with run.timing("solve"):
        for batch in np.array_split(points, -(-len(points) // _BATCH)):
            if len(solved) > 1 and not solver.budget.allows("solving"):
                break
            solver.require_optima(batch, solutions := solver.solve_each(batch, gap))
            answers += [solution.x[integers] for solution in solutions]
            solved.append(batch)
            solver.progress("Solving", sum(map(len, solved)), len(points))
        is_storing = run.settings.refine and solver.data.record.cuts_from == "bases"
        while is_storing and fresh.remaining != 0 and solver.budget.allows("storing bases"):
            passes += [solution.iterations for solution in solver.solve_each(fresh.take(_BATCH), gap)]
            solver.progress("Storing bases", len(passes), 0)
            if len(passes) >= min(_MOST_FRESH, run.settings.refine * len(points)) or (
                len(passes) >= _ENOUGH and np.mean(passes[-_ENOUGH:]) <= _FEW_PASSES
            ):
                break
    data, points = solver.version(), np.vstack(solved)
    if len(integers):
        data = replace(data, whole_answers=np.hstack([points, answers])[:_MOST_WHOLE_ANSWERS])
    record = msgspec.structs.replace(data.record, parameters=run.fitter.record.parameters)
    evidence = replace(data.evidence, training_inputs=points, training_cells=np.zeros(len(points), np.int64))
    pool = Pool(data.guard.cuts, data.guard.cost, points, len(points), points[:0], closed=True)
    return Trained(Ladder(replace(data, record=record, evidence=evidence)), pool)
