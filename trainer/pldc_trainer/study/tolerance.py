"""Refuses a feasibility tolerance that floating point cannot resolve at the model's sizes."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Sparse
from pldc.errors import StudyError
from pldc.model.distribution import Scenarios
from pldc.model.stages import Stages
from pldc.solve.direct import mean_value_decision
from pldc.solve.master.cuts import Cuts

# A row's sum is off by a few of its largest term's last places. The advice leaves room for more.
_LAST_PLACES, _AMPLE = 4, 64


def check_rows(stages: Stages, scenarios: Scenarios, inputs: Matrix, tolerance: float) -> None:
    """Raise StudyError if a first-stage row is too large, by the mean scenario's optimum at these inputs."""
    points = np.array([np.concatenate([mean_value_decision(stages, scenarios, b), b]) for b in inputs])
    _check(stages.first.matrix, [f'the row "{name}"' for name in stages.first.rows], points, tolerance)


def check_feasibility_cuts(cuts: Cuts, points: Matrix, tolerance: float) -> None:
    """The same for the second stage, whose tolerance matters only once it has given such cuts."""
    slopes = csr_array(cuts.slopes[cuts.is_feasibility])
    _check(slopes, ["a second-stage row that can be infeasible"] * slopes.shape[0], points, tolerance)


def _check(matrix: Sparse, names: Sequence[str], points: Matrix, tolerance: float) -> None:
    if not matrix.nnz:
        return
    terms = (abs(matrix) * np.abs(points).max(axis=0)).max(axis=1).toarray().ravel()
    sizes = np.maximum(terms, np.abs(np.asarray(matrix @ points.T)).max(axis=1))
    row = int(sizes.argmax())
    if tolerance >= _LAST_PLACES * (step := float(np.spacing(sizes[row]))):
        return
    enough = 10 ** math.ceil(math.log10(_AMPLE * step))
    advice = (
        f"Set `feasibility_tolerance = {enough:g}` under [training], or state" if enough <= 1 else "State"
    )
    raise StudyError(
        f"training.feasibility_tolerance is {tolerance:g}, which floating point cannot meet: {names[row]} "
        f"reaches {sizes[row]:.2g}, where numbers lie {step:.1g} apart. {advice} the model in larger units."
    )
