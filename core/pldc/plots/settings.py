"""A version's study as a flat table, for showing and comparing."""

from collections.abc import Iterator, Mapping
from typing import Any

from pldc.policy.data.record import Record


def settings_of(record: Record) -> dict[str, Any]:
    """By the dotted keys that `--with` takes. The parameters are left out: the record has their ranges."""
    return dict(_flattened({key: value for key, value in record.study.items() if key != "parameters"}, ""))


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
