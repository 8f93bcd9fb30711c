"""Gives a version its stored proofs and its stored bases, each as far as its model allows."""

from dataclasses import replace

import numpy as np

from pldc.arrays import Matrix
from pldc.errors import SolverError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.request import UNPROVEN
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_proofs import StoredProofs
from pldc.policy.kernel.evaluator import Evaluator, Mode
from pldc.solve.master.master import Master
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.true_cost import true_cost
from pldc_trainer.ahead.proven_cells import CellProver
from pldc_trainer.ahead.proven_hull import MOST_POINTS, HullProver
from pldc_trainer.ahead.regions import as_stored, lower_bounds, require_sound_cuts
from pldc_trainer.fitting.cube import Cube
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.parallel.tour import tour
from pldc_trainer.study.sampling import Box

# A cell's vertices grow very fast with the parameters that vary.
_MOST_AXES = 8
# Uniform inputs, and passes, for each training point; so a study that asks for little gets little.
_SAMPLES_A_POINT, _MOST_SAMPLES = 40, 20_000
_PASSES_A_POINT, _MOST_PASSES = 40, 10_000
# Cells that cover less of the samples than this are compared with the hull.
_ENOUGH = 0.98
_HULL_SAMPLES = 3000
_MOST_FOR_BASES = 2000


def proven_ahead(
    policy: Ladder, solver: Solver, likely: Matrix, size: int, rng: np.random.Generator
) -> PolicyData:
    """The version with what makes its proofs quick.

    Args:
        policy: The version as it was fitted.
        solver: Its model and scenarios.
        likely: Inputs like those that it will meet. They are served first.
        size: The study's number of training points, which the effort follows.
        rng: Draws inputs from all over the ranges.
    """
    data, recourse = policy.data, solver.recourse.fork()
    if not data.has_pool or not solver.budget.allows("proving ahead"):
        return data
    recourse.is_gathering = True
    count = min(_SAMPLES_A_POINT * size, _MOST_SAMPLES)
    uniform = Box("uniform", *data.ranges, rng, AllowedValues.of(data.record.parameters)).take(count)
    try:
        _meet_bases(policy, solver, recourse, np.vstack([likely[:_MOST_FOR_BASES], uniform[: size // 4]]))
        proofs = None if data.has_prices else _stored_proofs(data, solver, recourse, likely, uniform, size)
    except SolverError:  # The study never asked for these inputs, so nothing at them may fail it.
        proofs = None
    stored = recourse.stored_pass()
    return replace(data, proofs=proofs, bases=stored.used_bases() if stored else None)


def _meet_bases(policy: Ladder, solver: Solver, recourse: Recourse, inputs: Matrix) -> None:
    """Make a pass at each input's unproven answer, if passes go from stored bases."""
    second = solver.stages.second
    for done, row in enumerate(tour(inputs) if second and not second.pricing else (), 1):
        if (answer := policy.answer(inputs[row], UNPROVEN)).status == "ok":
            true_cost(solver.stages.first, recourse, answer.values, inputs[row])
            if not recourse.stored_pass():
                return
        solver.progress("Storing bases", done, len(inputs))
        if done < len(inputs) and not solver.budget.allows("storing bases"):
            return


def _stored_proofs(
    data: PolicyData, solver: Solver, recourse: Recourse, likely: Matrix, uniform: Matrix, size: int
) -> StoredProofs | None:
    cube, inputs, found = Cube(*data.ranges), np.vstack([likely, uniform]), []
    x, b = data.doubtful_anchor
    require_sound_cuts(data, true_cost(data.guard.first, recourse, x, b), b)

    def share(proofs: StoredProofs) -> float:
        kernel = Evaluator(replace(data, proofs=proofs), None)
        return float(kernel.answer_all(uniform, Mode.PROVEN, data.default_gap).proven_ahead.mean())

    if 0 < len(cube.axes) <= _MOST_AXES and (recourse.is_small or recourse.stored_pass()):
        prover = CellProver(data, solver, recourse, cube, min(_PASSES_A_POINT * size, _MOST_PASSES))
        if regions := prover.prove(cube.points_within(inputs)):
            bounds = lower_bounds(
                Master(data.guard.first, prover.master.cuts), cube, np.array(prover.centres)
            )
            found += [as_stored(cube, regions, bounds)] if len(bounds) else []
        if not prover.is_spent or (found and share(found[0]) >= _ENOUGH):
            return found[0] if found else None
    if 0 < len(cube.axes) < len(MOST_POINTS) and solver.budget.allows("proving ahead"):
        regions, bounds = HullProver(data, solver, cube).prove(
            cube.points_within(np.vstack([likely, uniform[:_HULL_SAMPLES]]))
        )
        found += [as_stored(cube, regions, bounds)] if regions and len(bounds) else []
    return max(found, key=share, default=None)
