"""What a study's spreads scale, and what must hold of them and of the scenarios' weights."""

from collections.abc import Mapping, Sequence

import numpy as np

from pldc.errors import StudyError, suggestion
from pldc.model.distribution import Entry, Kind
from pldc.model.patterns import matching
from pldc.model.problem import Problem

_PRODUCT = "That would be a product of parameters, and the model must be linear in them."


def spread_entries(problem: Problem, patterns: Mapping[str, Sequence[str]]) -> dict[Entry, str]:
    """Each random right-hand side and bound that a parameter's patterns match, with that parameter.

    Raises StudyError if a pattern matches none, or if one of them cannot be spread.
    """
    core, distribution = problem.core, problem.distribution
    means = dict(zip(distribution.entries, distribution.mean().values[0], strict=True))
    random = [entry for entry in means if entry.kind in (Kind.RHS, Kind.LOWER, Kind.UPPER)]
    names = [core.name_of(entry) for entry in random]
    weighted = {entry.target: entry.parameter for entry in means if entry.parameter}
    found: dict[Entry, str] = {}
    for parameter, own in patterns.items():
        for pattern in own:
            if not (matches := matching(names, pattern)).any():
                is_certain = matching(core.rows + core.columns, pattern).any()
                hint = (
                    " What it matches is not set by the scenarios."
                    if is_certain
                    else suggestion(pattern, names)
                )
                raise StudyError(
                    f'parameter "{parameter}": the spread "{pattern}" matches no random row or bound.{hint}'
                )
            for entry in (random[at] for at in np.flatnonzero(matches)):
                where = f'parameter "{parameter}" spreads {core.describe(entry)}'
                if found.setdefault(entry, parameter) != parameter:
                    raise StudyError(f'{where}, and so does "{found[entry]}". {_PRODUCT}')
                if entry in weighted:
                    raise StudyError(
                        f'{where}, where "{weighted[entry]}" has a weight by scenario. {_PRODUCT}'
                    )
                if not np.isfinite(means[entry]):
                    raise StudyError(f"{where}, which is infinite in a scenario, and so has no mean.")
    return found


def check_weights(problem: Problem, parameters: Sequence[str]) -> None:
    """Raise StudyError if the scenarios give a weight of another parameter, or one on an infinite number."""
    core, known, random = problem.core, set(parameters), set(problem.distribution.entries)
    for entry in problem.distribution.entries:
        if not entry.parameter:
            continue
        target = entry.target
        where = f'the scenarios give "{entry.parameter}" a weight on {core.describe(target)}'
        if entry.parameter not in known:
            hint = suggestion(entry.parameter, parameters)
            raise StudyError(f"{where}, but the study has no such parameter.{hint}")
        if target not in random and not np.isfinite(core.number(target)):
            raise StudyError(f"{where}, which is infinite. Give it a finite value in the model.")
