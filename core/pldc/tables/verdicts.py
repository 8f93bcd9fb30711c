"""Whether one row is a summary.

A label alone proves little: "peak" is a fair name for a scenario, and "total" for an outage. So a row is
left out only on two signs, of these: its label names a statistic, it has no time where the other rows have
one, its numbers are that statistic of the rows around it, and the probabilities are complete without it.
Where the signs leave a real doubt, the row is refused, or read with a warning.
"""

from dataclasses import dataclass
from enum import Enum, auto

from pldc.tables.summary_labels import Statistic
from pldc.tables.suspects import Suspect
from pldc.tables.table import Purpose, shown

_ADVICE = "Remove the row, or relabel it."


class Verdict(Enum):
    """What becomes of a row that may be a summary."""

    READ = auto()
    READ_WITH_WARNING = auto()
    LEAVE_OUT = auto()
    REFUSE = auto()


@dataclass(frozen=True)
class Signs:
    """What is known of a suspect row beyond its label."""

    adds_up_to: Statistic | None
    """The statistic of other rows that its numbers give, if any."""
    has_own_time: bool
    """Whether it has a time that no other row has."""
    is_at_end: bool
    """Whether it is one of a few suspects that end the table."""
    is_last: bool
    is_third_level: bool
    """Whether there are just two other rows, with labels such as low and high."""
    is_among_outages: bool
    """Whether the table has zeros, as where each unit fails in turn, and then all of them do."""


def judge(suspect: Suspect, signs: Signs, purpose: Purpose) -> Verdict:
    """What to do with a suspect row. docs/tables.md gives these rules as a table."""
    label, is_scenario = suspect.label, purpose is Purpose.SCENARIOS
    if label is None:
        return _judge_unlabelled(suspect, signs, purpose)
    is_total = label.statistic in (Statistic.SUM, Statistic.OTHER)
    is_mean = label.statistic in (Statistic.MEAN, Statistic.MEDIAN)
    if suspect.lacks_time and (not is_scenario or (is_total and label.is_bare)):
        return Verdict.LEAVE_OUT
    if is_total and signs.adds_up_to:
        if label.is_bare or not (is_scenario or signs.has_own_time):
            return Verdict.LEAVE_OUT
        return Verdict.READ_WITH_WARNING if signs.is_among_outages or not is_scenario else Verdict.REFUSE
    if signs.has_own_time:
        return Verdict.READ
    if is_mean and signs.is_third_level:
        return Verdict.READ_WITH_WARNING if signs.adds_up_to else Verdict.READ
    if signs.adds_up_to:
        return Verdict.REFUSE
    if label.is_bare and is_total:
        return Verdict.REFUSE if signs.is_at_end else Verdict.READ_WITH_WARNING
    if label.is_bare and is_mean and signs.is_at_end:
        return Verdict.REFUSE if signs.is_last and not is_scenario else Verdict.READ_WITH_WARNING
    return Verdict.READ


def refusal(suspect: Suspect, signs: Signs) -> str:
    """Why a row is refused, and what to do about it."""
    if signs.adds_up_to is None:
        return f"{shown(suspect.text)} marks a summary, but the other rows do not give its numbers. {_ADVICE}"
    subject = shown(suspect.text) if suspect.text else "this row has no label, and"
    return f"{subject} holds the {signs.adds_up_to.value} of other rows, so it may be a summary. {_ADVICE}"


def _judge_unlabelled(suspect: Suspect, signs: Signs, purpose: Purpose) -> Verdict:
    is_scenario = purpose is Purpose.SCENARIOS
    lacks_time = suspect.lacks_time and not is_scenario
    if signs.has_own_time:
        return Verdict.READ
    if signs.adds_up_to is Statistic.SUM:
        return Verdict.REFUSE if is_scenario and suspect.text else Verdict.LEAVE_OUT
    if signs.adds_up_to is Statistic.MEAN and lacks_time:
        return Verdict.LEAVE_OUT
    if signs.adds_up_to and signs.is_at_end:
        return Verdict.REFUSE
    return Verdict.READ_WITH_WARNING if lacks_time or signs.adds_up_to else Verdict.READ
