"""The model inside a version, ready for a pass or a solve. It needs neither the trainer nor the study."""

import numpy as np

from pldc.model.distribution import Distribution
from pldc.model.formulation import formulate
from pldc.model.instance import Instance
from pldc.model.stages import Stages
from pldc.policy.data import PolicyData
from pldc.solve.recourse.recourse import Recourse


def instance_in(data: PolicyData) -> Instance:
    """The problem and the scenarios that the version was trained on. Raises CorruptPolicyError."""
    return Instance.from_bytes(data.evidence.model.tobytes())


def stages_and_recourse(data: PolicyData) -> tuple[Stages, Recourse]:
    """The stages as training solved them, and a pass over their scenarios. The version's cuts hold there."""
    tolerance, study = data.record.feasibility_tolerance, data.record.study
    if not data.record.has_recourse:
        names = tuple(parameter.name for parameter in data.record.parameters)
        return Stages(data.guard.first, None, names), Recourse(None, Distribution().listed(), tolerance)
    method = study.get("solver", {}).get("method", "l-shaped")
    stages, scenarios = formulate(instance_in(data), method, study.get("hard", ()), np.array(data.ranges))
    return stages, Recourse(stages.second, scenarios, tolerance)
