"""Writes out a study's vectors: a table with `size` or `index` stands for one parameter for each element."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pldc.errors import StudyError
from pldc.policy.data.vectors import element_name
from pldc_trainer.tracing.arguments import Keys

VECTOR_KEYS = ("size", "index")
_MOST_ELEMENTS = 10_000
# One element's value of these keys is itself a list.
_LISTS = ("range", "values", "spread")


class WrittenOut(NamedTuple):
    """A study's parameters one by one, as yet unchecked, and the vectors that some of them came from."""

    parameters: dict[str, Any]
    vectors: dict[str, Keys]


def written_out(parameters: Mapping[str, Any]) -> WrittenOut:
    """Each of a vector's keys has one value for all elements, or a list with one for each.

    Raises StudyError, whose message starts with the key.
    """
    singles: dict[str, Any] = {}
    vectors: dict[str, Keys] = {}
    for name, table in _in_lists(parameters).items():
        elements = {name: table}
        if isinstance(table, dict) and not table.keys().isdisjoint(VECTOR_KEYS):
            keys = vectors[name] = _keys(name, table)
            own = {key: _each(name, key, table[key], len(keys)) for key in table if key not in VECTOR_KEYS}
            elements = {
                element_name(name, key): {setting: values[at] for setting, values in own.items()}
                for at, key in enumerate(keys)
            }
        singles |= elements
    for name in parameters:
        if (vector := str(name).partition("[")[0]) != name and vector in vectors and name.endswith("]"):
            raise StudyError(
                f'`parameters."{name}"` stands beside the vector "{vector}". Give all of its elements there: '
                "`range` and the other keys take a list, with an entry for each."
            )
    return WrittenOut(singles, vectors)


def _keys(name: str, table: dict[str, Any]) -> Keys:
    if not isinstance(name, str) or not name or "[" in name:
        raise StudyError(f'`parameters."{name}"`: a vector needs a name without brackets.')
    if "size" in table and "index" in table:
        raise StudyError(f"`parameters.{name}`: `index` takes the place of `size`. Keep one.")
    if "size" in table:
        if type(size := table["size"]) is not int or not 1 <= size <= _MOST_ELEMENTS:
            raise StudyError(
                f"`parameters.{name}.size` is {size!r:.60}, but it should be a whole number from 1 to "
                f"{_MOST_ELEMENTS:,}."
            )
        return range(size)
    index, where = table["index"], f"`parameters.{name}.index`"
    if not isinstance(index, list) or not 1 <= len(index) <= _MOST_ELEMENTS:
        raise StudyError(f"{where} is {index!r:.60}, but it should list from 1 to {_MOST_ELEMENTS:,} names.")
    for key in index:
        if type(key) not in (str, int) or not str(key).strip():
            raise StudyError(f"{where} holds {key!r:.60}, but it should hold names or whole numbers.")
    for key, count in Counter(map(str, index)).most_common(1):
        if count > 1:
            raise StudyError(f'{where} holds "{key}" {count} times. Give each element a name of its own.')
    return tuple(index)


def _each(name: str, key: str, given: Any, size: int) -> list[Any]:
    """A key's value for each element."""
    is_one_each = isinstance(given, list) and (key not in _LISTS or any(isinstance(v, list) for v in given))
    if is_one_each and len(given) != size:
        raise StudyError(
            f"`parameters.{name}.{key}` has {len(given)} entries, but the vector has {size} elements."
        )
    if key == "follows" and given is not None and not is_one_each and size > 1:
        raise StudyError(f"`parameters.{name}.follows` should list {size} outputs, one for each element.")
    return given if is_one_each else [given] * size


def _in_lists(given: Any) -> Any:
    """As a study file would have it, where Python gave tuples or arrays."""
    if isinstance(given, Mapping):
        return {key: _in_lists(value) for key, value in given.items()}
    if isinstance(given, list | tuple | range):
        return list(map(_in_lists, given))
    return np.asarray(given).tolist() if hasattr(given, "__array__") else given
