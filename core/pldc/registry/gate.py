"""The promotion gate: what stands against a candidate going live."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pldc.errors import InputError
from pldc.policy.record import Record

_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Thresholds:
    """What a policy asks of a version's served answers.

    In validation, at least the share `feasible` must be feasible, and of those the share `optimal` optimal.
    `max_gap` is the largest true gap allowed in validation, across the ranges and in a watch. An infeasible
    answer is beyond any gap. None sets no limit.
    """

    feasible: float = 1.0
    optimal: float = 0.99
    max_gap: float | None = None

    def __post_init__(self) -> None:
        for name, share in (("feasible", self.feasible), ("optimal", self.optimal)):
            if not 0 <= share <= 1:
                raise InputError(f'The threshold "{name}" is {share:g}. Expected a share from 0 to 1.')
        if self.max_gap is not None and not self.max_gap >= 0:
            raise InputError(
                f'The threshold "max_gap" is {self.max_gap:g}. Expected a relative gap, such as 0.01.'
            )

    def __str__(self) -> str:
        shares = f"{_percent(self.feasible)} feasible and {_percent(self.optimal)} optimal"
        return shares if self.max_gap is None else f"{shares}, with no gap above {self.max_gap:g}"


def objections(candidate: Record, live: Record | None, thresholds: Thresholds) -> list[str]:
    """One sentence for each, and none if the candidate passes."""
    found = list(_below_thresholds(candidate, thresholds))
    if thresholds.max_gap is not None:
        found += _beyond_gap(candidate, thresholds.max_gap)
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


def _beyond_gap(candidate: Record, max_gap: float) -> Iterator[str]:
    for where, scored in (
        ("In validation", candidate.validation),
        ("Across its ranges", candidate.across_ranges),
    ):
        if scored is None or scored.count == 0:
            continue
        if not scored.served.feasible >= 1:
            yield (
                f"{where}, {_percent(1 - scored.served.feasible)} of its served answers were infeasible, "
                f"which is beyond the largest gap allowed, {max_gap:g}."
            )
        elif not scored.served.max_gap <= max_gap:
            yield (
                f"{where}, a served answer had a true gap of {scored.served.max_gap:.3g}, "
                f"and the largest allowed is {max_gap:g}."
            )
    if candidate.across_ranges is None or candidate.across_ranges.count == 0:
        yield (
            f"It was not validated across its ranges, so its gaps there may be above {max_gap:g}. "
            "Train it again."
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
