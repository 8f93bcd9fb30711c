"""What a study's parameters are in its model, for `pldc inspect`."""

from dataclasses import dataclass

from pldc.model.distribution import Entry, Kind
from pldc.model.problem import Problem
from pldc_trainer.study.setting_up import parameters_of
from pldc_trainer.study.state import with_state_ranges
from pldc_trainer.study.study import Study


@dataclass(frozen=True)
class ParameterSummary:
    """One parameter, and its weight on each row, bound and cost that it moves."""

    name: str
    range: list[float] | None
    """None if the history supplies it."""
    base: float
    rows: dict[str, float]
    lower: dict[str, float]
    upper: dict[str, float]
    spread: list[str]
    """The random rows and bounds that it spreads, as a scenario table heads them."""
    by_scenario: list[str]
    """Likewise those on which the scenarios give its weight."""
    values: list[float] | None
    follows: str | None
    costs: dict[str, float]
    constant: float


def summarise_parameters(study: Study, problem: Problem) -> list[ParameterSummary]:
    """The parameters in the study's order. Raises StudyError if one moves what the model does not have."""
    parameters, entries = parameters_of(study, problem), problem.distribution.entries
    study, bases = with_state_ranges(study, problem, parameters), parameters.base.tolist()

    def heading(target: Entry) -> str:
        return ("" if target.kind is Kind.RHS else f"{target.kind}:") + problem.core.name_of(target)

    return [
        ParameterSummary(
            name,
            given.ends,
            base,
            {name: 1.0} if given.moves.base is None else given.rows,
            given.lower,
            given.upper,
            [heading(entry) for entry, at in parameters.spreads if parameters.names[at] == name],
            [heading(entry.target) for entry in entries if entry.parameter == name],
            given.values,
            given.follows,
            given.costs or {},
            given.constant or 0.0,
        )
        for (name, given), base in zip(study.parameters.items(), bases, strict=True)
    ]
