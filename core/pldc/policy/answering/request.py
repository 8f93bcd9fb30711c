"""What a caller asks for beside b, checked before any work is done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from pldc.errors import OptionError
from pldc.model.distribution import Scenarios
from pldc.policy.data.own_scenarios import GivenScenarios, checked_scenarios
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.kernel.answer import Answer
from pldc.policy.kernel.evaluator import Mode
from pldc.solve.gaps import PROVABLE_GAP

DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True, slots=True)
class Request:
    """A request's options, with every default filled in. As it stands, it asks for an unproven answer."""

    mode: int = Mode.GUARDED
    gap: float | None = None
    """The relative gap to prove; None for no proof."""
    prices: bool = False
    """Whether to give the marginal costs."""
    recourse: tuple[str, ...] = ()
    """Patterns of the second-stage columns to report."""
    timeout: float = math.inf
    stored_gap: float = 0.0
    """The gap that a stored proof may have; -1 where only a pass will do."""
    scenarios: Scenarios | None = None
    """Its own, under the version's headings."""

    def is_met_by(self, answer: Answer) -> bool:
        """Whether more time would add nothing to the answer."""
        return answer.cause is None and not (self.prices and answer.status == "ok" and answer.prices is None)


UNPROVEN, RAW = Request(), Request(Mode.RAW)


def checked_request(
    data: PolicyData,
    *,
    repair: bool = True,
    prices: bool = False,
    timeout: float | None = None,
    prove: bool | None = None,
    gap: float | None = None,
    recourse: str | Sequence[str] | None = None,
    scenarios: GivenScenarios | None = None,
    on_request: bool = False,
) -> Request:
    """The request that these options make of a version. `Policy.prescribe` says what each means.

    An answer is proven unless `prove` or `repair` is false. With `on_request`, it is proven only if `prove`,
    `gap` or `recourse` asks for that.

    Raises:
        OptionError: An option is out of its range, or contradicts another or the version.
    """
    record, patterns = data.record, _checked_patterns(recourse)
    if gap is not None and not (_is_number(gap) and PROVABLE_GAP <= gap < math.inf):
        raise OptionError(
            f"gap must be a finite number of at least {PROVABLE_GAP:g}, but is {gap!r:.40}.", "gap"
        )
    if timeout is not None and not (_is_number(timeout) and timeout >= 0):
        raise OptionError(
            f"timeout must be a number of seconds, at least 0, but is {timeout!r:.40}.", "timeout"
        )
    if patterns and not record.has_recourse:
        raise OptionError(
            f'"{record.name}" has no second stage, so it has no recourse to report.', "recourse"
        )
    if patterns and prove is not None and not prove:
        raise OptionError(
            "recourse comes from a proof, but prove is false. Leave one of them out.", "recourse"
        )
    if scenarios is not None and not repair:
        raise OptionError(
            "repair = false asks for φ(b), which knows only the version's scenarios.", "scenarios"
        )
    own = None if scenarios is None else checked_scenarios(record, scenarios)
    # Stored proofs have no slope in a parameter that was trained at one value.
    by_pass = (
        prove or patterns or own or (prices and any(each.low == each.high for each in record.parameters))
    )
    if prove is None:
        asked = "recourse" if patterns else None if gap is None else "gap"
        prove = bool(asked) or (repair and not on_request)
    else:
        asked = "prove" if prove else None
    if asked and not repair:
        raise OptionError(
            f"{asked} asks for a proof, which improves the answer, and repair = false forbids that. "
            "Leave one of them out.",
            asked,
        )
    if not (repair or data.has_pldc):
        instead = "Its costs vary, and it answers from" if data.has_prices else "It answers from"
        instead += " a stored piece or" if data.has_cells else ""
        raise OptionError(
            f'repair = false asks for φ(b), but this version of "{record.name}" has no φ. '
            f"{instead} the master, so leave repair out.",
            "repair",
        )
    if not prove:
        # With scenarios, nothing that the kernel finds is final.
        mode = Mode.PROVEN if own else Mode.GUARDED if repair else Mode.RAW
        return Request(mode, None, prices, (), math.inf if timeout is None else timeout, -1.0, own)
    gap = data.default_gap if gap is None else float(gap)
    timeout = DEFAULT_TIMEOUT if timeout is None else timeout
    return Request(Mode.PROVEN, gap, prices, patterns, timeout, -1.0 if by_pass else gap, own)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _checked_patterns(recourse: str | Sequence[str] | None) -> tuple[str, ...]:
    if recourse is None:
        return ()
    patterns = (recourse,) if isinstance(recourse, str) else recourse
    if not isinstance(patterns, Sequence) or not all(isinstance(pattern, str) for pattern in patterns):
        raise OptionError('recourse must be a list of names or patterns, such as ["SHED_*"].', "recourse")
    return tuple(dict.fromkeys(patterns))
