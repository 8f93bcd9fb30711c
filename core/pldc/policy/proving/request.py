"""What a caller asks of a proof, checked before any work is done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from pldc.errors import OptionError
from pldc.policy.record import Record
from pldc.solve.gaps import PROVABLE_GAP

DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True)
class ProofRequest:
    """The gap to reach, and patterns of the second-stage columns to report."""

    gap: float
    recourse: tuple[str, ...] = ()


def proof_request(
    record: Record,
    *,
    prove: bool | None,
    gap: float | None,
    recourse: str | Sequence[str] | None,
    repair: bool,
    by_default: bool = False,
) -> ProofRequest | None:
    """The proof that a request's options ask for, if any.

    `prove` is None where the request does not say. `recourse` then implies it, and otherwise `by_default`
    decides, though never for an answer that is not to be repaired.

    Raises:
        OptionError: An option is out of its range, or contradicts another or the version.
    """
    patterns = _checked_patterns(recourse)
    if gap is not None and (
        isinstance(gap, bool) or not isinstance(gap, Real) or not PROVABLE_GAP <= gap < math.inf
    ):
        raise OptionError(
            f"gap must be a finite number of at least {PROVABLE_GAP:g}, but is {gap!r:.40}.", "gap"
        )
    if patterns and not record.has_recourse:
        raise OptionError(
            f'"{record.name}" has no second stage, so it has no recourse to report.', "recourse"
        )
    if patterns and prove is not None and not prove:
        raise OptionError(
            "recourse comes from a proof, but prove is false. Leave one of them out.", "recourse"
        )
    if (prove or patterns) and not repair:
        raise OptionError(
            "a proof improves the answer, which repair = false forbids. Leave one of them out.",
            "prove" if prove else "recourse",
        )
    if prove or patterns or (prove is None and by_default and repair):
        return ProofRequest(
            max(record.optimality_tolerance, PROVABLE_GAP) if gap is None else float(gap), patterns
        )
    if gap is not None and prove is None:
        # The caller would take an unproven answer for one that is within this gap.
        raise OptionError("gap is the target of a proof, and none was asked for. Set prove too.", "gap")
    return None


def _checked_patterns(recourse: str | Sequence[str] | None) -> tuple[str, ...]:
    if recourse is None:
        return ()
    patterns = (recourse,) if isinstance(recourse, str) else recourse
    if not isinstance(patterns, Sequence) or not all(isinstance(pattern, str) for pattern in patterns):
        raise OptionError('recourse must be a list of names or patterns, such as ["SHED_*"].', "recourse")
    return tuple(dict.fromkeys(patterns))
