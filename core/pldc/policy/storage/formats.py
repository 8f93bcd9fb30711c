"""Between a version's live types and its stored bundle, in whichever format that is."""

from collections.abc import Callable

from pldc.errors import CorruptPolicyError
from pldc.policy.data import Pldc, PolicyData
from pldc.policy.storage import format_1, format_2
from pldc.policy.storage.bundle import Bundle

_READERS: dict[int, Callable[[Bundle], PolicyData]] = {
    format_1.NUMBER: format_1.read,
    format_2.NUMBER: format_2.read,
}


def to_bundle(data: PolicyData) -> Bundle:
    """The version as it is stored: in format 1 where that holds it, so that every release can load it."""
    # A reader of format 1 would pass over `values`, and answer an input that must be refused.
    has_values = any(parameter.values for parameter in data.record.parameters)
    return format_1.write(data) if isinstance(data.pldc, Pldc) and not has_values else format_2.write(data)


def from_bundle(bundle: Bundle, source: str) -> PolicyData:
    """The version in a bundle of any released format. Raises CorruptPolicyError, which names `source`."""
    bundle.verify(source)
    try:
        return _READERS[bundle.format](bundle)
    except (KeyError, ValueError, TypeError) as error:
        raise CorruptPolicyError(f"{source} is damaged: its parts do not fit together ({error}).") from error
