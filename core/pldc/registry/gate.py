"""The promotion gate: what stands against a candidate going live."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pldc.errors import InputError
from pldc.policy.record import Record

_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Thresholds:
    """The least shares of served validation answers that must be feasible, and of those, optimal."""

    feasible: float = 1.0
    optimal: float = 0.99

    def __post_init__(self) -> None:
        for name, share in (("feasible", self.feasible), ("optimal", self.optimal)):
            if not 0 <= share <= 1:
                raise InputError(f'The threshold "{name}" is {share:g}. Expected a share from 0 to 1.')

    def __str__(self) -> str:
        return f"{_percent(self.feasible)} feasible and {_percent(self.optimal)} optimal"


def objections(candidate: Record, live: Record | None, thresholds: Thresholds) -> list[str]:
    """One sentence for each, and none if the candidate passes."""
    found = list(_below_thresholds(candidate, thresholds))
    if live is not None:
        ours, theirs = ([parameter.name for parameter in record.parameters] for record in (candidate, live))
        found += _other_names("parameters", ours, theirs)
        found += _other_names("outputs", candidate.outputs, live.outputs)
        found += _looser("feasibility", candidate.feasibility_tolerance, live.feasibility_tolerance)
        found += _looser("optimality", candidate.optimality_tolerance, live.optimality_tolerance)
    return found


def _below_thresholds(candidate: Record, thresholds: Thresholds) -> Iterator[str]:
    if candidate.validation is None or candidate.validation.count == 0:
        yield "It was not validated."
        return
    served = candidate.validation.served
    for quality, share, least in (
        ("feasible", served.feasible, thresholds.feasible),
        ("optimal", served.optimal, thresholds.optimal),
    ):
        if not share >= least:
            yield (
                f"In validation, {_percent(share)} of its served answers were {quality}, "
                f"and the threshold is {_percent(least)}."
            )


def _other_names(kind: str, ours: Sequence[str], theirs: Sequence[str]) -> Iterator[str]:
    if list(ours) == list(theirs):
        return
    changes = [
        f"it {verb} {_some(sorted(names))}"
        for verb, names in (("adds", {*ours} - {*theirs}), ("lacks", {*theirs} - {*ours}))
        if names
    ]
    yield f"Its {kind} differ from the live version's: {' and '.join(changes) or 'their order has changed'}."


def _looser(kind: str, ours: float, theirs: float) -> Iterator[str]:
    if not ours <= theirs:
        yield f"Its {kind} tolerance, {ours:g}, is looser than the live version's, {theirs:g}."


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
