"""What a training run takes over from an earlier version, and from inputs that were seen in service."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pldc.arrays import Matrix, Vector
from pldc.errors import StudyError
from pldc.model.instance import Instance
from pldc.policy.data.inputs import checked_matrix
from pldc.policy.data.stored_model import trusted_cuts
from pldc.policy.policy import Policy
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts
from pldc_trainer.parallel.proving_solver import ProvingSolver
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.sampling import Inputs
from pldc_trainer.study.setting_up import stored_with
from pldc_trainer.study.study import Study


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Points to train on beside the study's own, and the pool to begin with."""

    points: Matrix
    cuts: Cuts
    low: Vector
    """The ranges, widened to hold the points."""
    high: Vector
    notes: tuple[str, ...] = ()


def warm_start(
    solver: Solver,
    study: Study,
    instance: Instance,
    sampled: Inputs,
    start: Policy | None,
    inputs: ArrayLike | None,
) -> WarmStart:
    """Gather `start`'s points and cuts, and `inputs`. Raises StudyError if `start` has other parameters."""
    names, cuts, notes = instance.parameters.names, solver.no_cuts, []
    points = sampled.training[:0] if inputs is None else checked_matrix(np.asanyarray(inputs), names)
    if start is not None:
        if set(start.parameters) != set(names):
            odd = ", ".join(sorted(set(start.parameters) ^ set(names)))
            raise StudyError(f"cannot start from {start.name}: only one of it and the study has {odd}.")
        order = [start.parameters.index(name) for name in names]
        points = np.vstack([start.data.evidence.training_inputs[:, order], points])
        # Cuts hold only for their own model and scenarios, and are of use only from one pool to another.
        same = (
            start.data.has_pool
            and not isinstance(solver, ProvingSolver)
            and start.outputs == solver.stages.first.columns
            and instance.has_the_costs_of(stored_with(start.data)[1])
        )
        cuts = trusted_cuts(start.data, solver.stages) if same else cuts
        same = same and len(cuts) == len(start.data.guard.cuts)
        origin = f"{start.name}@{start.version}" if start.version else start.name
        notes.append(f"Started from the points {'and cuts ' if same else 'alone '}of {origin}.")
    if not (admitted := sampled.allowed.admits(points)).all():
        notes.append(f"{(~admitted).sum():,} added inputs were left out, for a value that is not allowed.")
        points = points[admitted]
    if not len(points):
        return WarmStart(points, cuts, sampled.low, sampled.high, tuple(notes))

    # Training must never see a validation input.
    taken = {b.tobytes() for b in np.vstack([sampled.validation, sampled.training])}
    points = np.unique(points[[b.tobytes() not in taken for b in points]], axis=0)
    solutions, cuts = solver.solve_all(
        points, cuts, study.training.optimality_tolerance, "Checking added inputs"
    )
    feasible = np.array([solution.status is not Status.INFEASIBLE for solution in solutions], bool)
    if not feasible.all():
        notes.append(
            f"{(~feasible).sum():,} added inputs were left out, since the model is infeasible at them."
        )
    span = np.vstack([points[feasible], sampled.low, sampled.high])
    low, high = span.min(axis=0), span.max(axis=0)
    doubled = np.flatnonzero(high - low > 2 * (sampled.high - sampled.low))
    if len(doubled):
        ranges = ", ".join(f"{names[i]} to [{low[i]:.6g}, {high[i]:.6g}]" for i in doubled)
        notes.append(f"Added inputs more than doubled some ranges, so `out_of_range` flags less: {ranges}.")
    return WarmStart(points[feasible], cuts, low, high, tuple(notes))
