"""What a study's parameters are in its model, for `pldc inspect`."""

from dataclasses import dataclass

from pldc.arrays import Sparse
from pldc.model.problem import Problem
from pldc_trainer.formats.notation import Notation
from pldc_trainer.study.setting_up import parameters_of
from pldc_trainer.study.state import with_state_ranges
from pldc_trainer.study.study import Study


@dataclass(frozen=True)
class ParameterSummary:
    """One parameter, and its weight on each row, bound, cost and coefficient that it moves."""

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
    coefficients: dict[str, dict[str, float]]
    """By row, and then by column."""


def summarise_parameters(study: Study, problem: Problem) -> list[ParameterSummary]:
    """The parameters in the study's order. Raises StudyError if one moves what the model does not have."""
    parameters, entries = parameters_of(study, problem), problem.distribution.entries
    study, bases = with_state_ranges(study, problem, parameters), parameters.defaults.tolist()

    core, constants, moving = problem.core, parameters.constants, parameters.coefficients
    heading, coefficients = Notation(core).heading, [dict[str, dict[str, float]]() for _ in bases]
    for k, weight in enumerate(moving.weights.tolist()):
        row, column = core.rows[moving.rows[k]], core.columns[moving.columns[k]]
        coefficients[moving.parameters[k]].setdefault(row, {})[column] = weight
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
            float(constants[i]),
            coefficients[i],
        )
        for i, (name, given) in enumerate(study.parameters.items())
    ]


def _by_parameter(weights: Sparse, names: tuple[str, ...], count: int) -> list[dict[str, float]]:
    moved: list[dict[str, float]] = [{} for _ in range(count)]
    entries = weights.tocoo()
    for target, parameter, weight in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        moved[parameter][names[target]] = weight
    return moved
