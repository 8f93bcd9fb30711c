"""The promotion gate: what stands against a candidate going live."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from pldc.errors import InputError, first_few
from pldc.policy.data.record import Evaluation, Record, Scores

Proving = Literal["always", "on-request"]
"""When services prove an answer that its request says nothing about."""
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Thresholds:
    """What a policy asks of the answers that its callers get by default.

    In validation, at least the share `feasible` must be feasible, and of those the share `optimal` optimal.
    Where those answers are unproven, the same goes across the ranges.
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
        return shares if self.max_gap is None else f"{shares}, with no gap above {_gap(self.max_gap)}"


def objections(candidate: Record, live: Record | None, thresholds: Thresholds, proving: Proving) -> list[str]:
    """One sentence for each, and none if the candidate passes."""
    found: list[str] = []
    if candidate.validation and candidate.validation.count:
        found += _against("In validation", candidate, candidate.validation, thresholds, proving, shares=True)
    else:
        found.append("It was not validated.")
    if candidate.across_ranges and candidate.across_ranges.count:
        is_unproven = proving == "on-request"
        found += _against(
            "Across its ranges", candidate, candidate.across_ranges, thresholds, proving, is_unproven
        )
    elif proving == "on-request" or _is_beyond(candidate.optimality_tolerance, thresholds):
        found.append(
            "It was not validated across its ranges, so its gaps there are not known. Train it again."
        )
    if live is not None:
        ours, theirs = ([parameter.name for parameter in record.parameters] for record in (candidate, live))
        found += _other_names("parameters", ours, theirs)
        found += _other_names("outputs", candidate.outputs, live.outputs)
        found += _looser("feasibility", candidate.feasibility_tolerance, live.feasibility_tolerance)
        found += _looser("optimality", candidate.optimality_tolerance, live.optimality_tolerance)
    return found


def _against(
    where: str, candidate: Record, scored: Evaluation, thresholds: Thresholds, proving: Proving, shares: bool
) -> Iterator[str]:
    """What one set of inputs shows of the default answers. Without `shares`, only their gaps count."""
    kind, scores = (
        ("unproven", scored.served) if proving == "on-request" else ("proven", _proven(candidate, scored))
    )
    for quality, share, least in (
        ("feasible", scores.feasible, thresholds.feasible),
        ("optimal", scores.optimal, thresholds.optimal),
    ):
        if shares and not share >= least:
            yield (
                f"{where}, {_percent(share)} of its {kind} answers were {quality}, "
                f"and the threshold is {_percent(least)}."
            )
    if thresholds.max_gap is None:
        return
    if not scores.feasible >= 1:
        yield (
            f"{where}, {_percent(1 - scores.feasible)} of its {kind} answers were infeasible, "
            f"which is beyond the largest gap allowed, {_gap(thresholds.max_gap)}."
        )
    elif _is_beyond(scores.max_gap, thresholds):
        yield (
            f"{where}, its {kind} answers had a true gap of up to {_gap(scores.max_gap, digits=3)}, "
            f"and the largest allowed is {_gap(thresholds.max_gap)}."
        )


def _proven(candidate: Record, scored: Evaluation) -> Scores:
    """Where training did not score the proven answers, what a proof makes of the unproven ones at worst."""
    tolerance, unproven = candidate.optimality_tolerance, scored.served
    max_gap = min(unproven.max_gap, tolerance) if unproven.feasible == 1 else tolerance
    return scored.proven or Scores(feasible=1.0, optimal=1.0, max_violation=0.0, max_gap=max_gap)


def _is_beyond(gap: float, thresholds: Thresholds) -> bool:
    return thresholds.max_gap is not None and not gap <= thresholds.max_gap


def _other_names(kind: str, ours: Sequence[str], theirs: Sequence[str]) -> Iterator[str]:
    if list(ours) == list(theirs):
        return
    changes = [
        f"it {verb} {first_few(sorted(names), _NAMES_SHOWN)}"
        for verb, names in (("adds", {*ours} - {*theirs}), ("lacks", {*theirs} - {*ours}))
        if names
    ]
    yield f"Its {kind} differ from the live version's: {' and '.join(changes) or 'their order has changed'}."


def _looser(kind: str, ours: float, theirs: float) -> Iterator[str]:
    if not ours <= theirs:
        yield f"Its {kind} tolerance, {_gap(ours)}, is looser than the live version's, {_gap(theirs)}."


def _gap(value: float, digits: int = 6) -> str:
    """A gap or a tolerance as the console writes it: a plain decimal, with no exponent."""
    return f"{Decimal(f'{value:.{digits}g}'):f}"


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
