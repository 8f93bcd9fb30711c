"""Every exception that pldc raises on purpose.

PldcError                   exit code 1
    InputError              exit code 2
        ModelError
        StudyError
        ParameterError
        OptionError
        NotFoundError
        CorruptPolicyError
    GateError               exit code 3
        ConflictError
    SolverError
    RegistryError
    ServiceError
        AccessError
        LimitError
        UnavailableError
            DeadlineError
"""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

_MOST_SEARCHED = 100_000


class PldcError(Exception):
    """A failure whose message is written for the user."""


class InputError(PldcError):
    """Something that the user gave is wrong. `field` names it, where it is part of a request."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class ModelError(InputError):
    """A model cannot be read, or cannot be solved as it stands."""


class StudyError(InputError):
    """A study file or one of its overrides is wrong."""


class ParameterError(InputError):
    """A parameter is missing, unknown, not a number or not finite."""


class OptionError(InputError):
    """An option of a request is out of its range, or contradicts another."""


class NotFoundError(InputError):
    """There is no such policy, version or key."""


class CorruptPolicyError(InputError):
    """A stored policy is damaged, or was written in a newer format."""


class GateError(PldcError):
    """A gate or a threshold was not met."""


class ConflictError(GateError):
    """What is live is not what the caller expected."""


class SolverError(PldcError):
    """The solver could not finish a problem that is not known to be wrong."""


class RegistryError(PldcError):
    """The database cannot be reached or used."""


class ServiceError(PldcError):
    """A client got no answer. `status` and `code` are those of the service's refusal, if there was one."""

    def __init__(self, message: str, status: int | None = None, code: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.code = code


class AccessError(ServiceError):
    """The key is missing, unknown or revoked, or the request is not allowed."""


class LimitError(ServiceError):
    """The request is too large, or the key is past its rate limit."""


class UnavailableError(ServiceError):
    """No replica answered."""


class DeadlineError(UnavailableError):
    """No replica answered in time."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest known name; empty if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in islice(known, _MOST_SEARCHED)}
    nearest = get_close_matches(name.casefold()[:200], by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def printable(text: str) -> str:
    """With control characters spelt out, so that they can neither steer a terminal nor break a row."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def first_few(texts: Sequence[str], most: int = 8) -> str:
    """The first `most` with commas between, and how many more there are."""
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def quoted(text: object) -> str:
    """A file's text or a cell as a message shows it: in quotation marks, on one short line."""
    line = "".join(c if c.isprintable() else "?" for c in str(text)[:81])
    return f'"{line}"' if len(line) <= 80 else f'"{line[:77]}..."'
