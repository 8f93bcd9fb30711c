"""What a study's parameters are in its model, for `pldc inspect`."""

from dataclasses import dataclass

from pldc.arrays import Sparse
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
    study, bases = with_state_ranges(study, problem, parameters), parameters.defaults.tolist()

    def heading(target: Entry) -> str:
        return ("" if target.kind is Kind.RHS else f"{target.kind}:") + problem.core.name_of(target)

    core, constants = problem.core, parameters.constants
    rows, lower, upper, costs = (
        _by_parameter(weights, names, len(bases))
        for weights, names in (
            (parameters.rows, core.rows),
            (parameters.lower, core.columns),
            (parameters.upper, core.columns),
            (parameters.costs, core.columns),
        )
    )
    return [
        ParameterSummary(
            name,
            given.ends,
            bases[i],
            rows[i],
            lower[i],
            upper[i],
            [heading(entry) for entry, at in parameters.spreads if at == i],
            [heading(entry.target) for entry in entries if entry.parameter == name],
            given.values,
            given.follows,
            costs[i],
            0.0 if constants is None else float(constants[i]),
        )
        for i, (name, given) in enumerate(study.parameters.items())
    ]


def _by_parameter(weights: Sparse | None, names: tuple[str, ...], count: int) -> list[dict[str, float]]:
    moved: list[dict[str, float]] = [{} for _ in range(count)]
    if weights is not None:
        entries = weights.tocoo()
        for target, parameter, weight in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
            moved[parameter][names[target]] = weight
    return moved
