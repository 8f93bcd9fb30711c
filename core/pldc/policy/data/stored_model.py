"""The model inside a version, ready for a pass or a solve. It needs neither the trainer nor the study."""

import numpy as np

from pldc.errors import CorruptPolicyError
from pldc.model.distribution import Distribution
from pldc.model.formulation import formulate
from pldc.model.instance import Instance
from pldc.model.stages import Stages, with_units
from pldc.policy.data.policy_data import PolicyData
from pldc.solve.master.cuts import Cuts
from pldc.solve.recourse.recourse import Recourse

# A solver's tolerance on costs can be magnified this much before its duals are in doubt.
_MOST_MAGNIFIED = 2**10


def instance_in(data: PolicyData) -> Instance:
    """The problem and the scenarios that the version was trained on. Raises CorruptPolicyError."""
    return Instance.from_bytes(data.evidence.model.tobytes())


def stages_and_recourse(data: PolicyData) -> tuple[Stages, Recourse]:
    """The stages as training solved them, and a pass over their scenarios."""
    tolerance, study = data.record.feasibility_tolerance, data.record.study
    ranges = np.array(data.ranges)
    if not data.record.has_recourse:
        names = tuple(parameter.name for parameter in data.record.parameters)
        stages = Stages(data.guard.first, None, names)
        if stages.first.units.are_ones:  # It may be from a release that chose no units.
            stages = with_units(stages, Distribution(), ranges)
        return stages, Recourse(None, Distribution().listed(), tolerance)
    method = study.get("solver", {}).get("method", "l-shaped")
    stages, scenarios = formulate(instance_in(data), method, study.get("hard", ()), ranges)
    recourse = Recourse(stages.second, scenarios, tolerance, stored=data.bases)
    if data.bases and len(data.bases.typical) != recourse.bases.shape[1]:
        raise CorruptPolicyError(
            f'The version of "{data.record.name}" is damaged: its bases do not fit its model.'
        )
    return stages, recourse


def trusted_cuts(data: PolicyData, stages: Stages) -> Cuts:
    """The version's cuts, or none if they were found without units, at costs too small for the solver to see.

    Such cuts can lie above the recourse anywhere, so a pass at one decision need not refute them.
    """
    if stages.second is None or data.has_prices or not data.guard.first.units.are_ones:
        return data.guard.cuts
    units = stages.second.units
    magnified = np.concatenate([units.point, units.rows]).max() / min(units.objective, units.violation)
    return data.guard.cuts if magnified <= _MOST_MAGNIFIED else data.guard.cuts[:0]
