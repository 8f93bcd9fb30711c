"""What a study's parameters are in its model, for `pldc inspect`."""

from dataclasses import dataclass

from pldc.model.problem import Problem
from pldc_trainer.study.setting_up import parameters_of
from pldc_trainer.study.study import Study


@dataclass(frozen=True)
class ParameterSummary:
    """One parameter, and its weight on each row and bound that it moves."""

    name: str
    range: list[float] | None
    """None if the history supplies it."""
    base: float
    rows: dict[str, float]
    lower: dict[str, float]
    upper: dict[str, float]


def summarise_parameters(study: Study, problem: Problem) -> list[ParameterSummary]:
    """The parameters in the study's order. Raises StudyError if one moves what the model does not have."""
    bases = parameters_of(study, problem).base.tolist()
    return [
        ParameterSummary(
            name,
            given.range,
            base,
            {name: 1.0} if given.base is None else given.rows,
            given.lower,
            given.upper,
        )
        for (name, given), base in zip(study.parameters.items(), bases, strict=True)
    ]
