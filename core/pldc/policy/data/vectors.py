"""Vectors: the parameters NAME[KEY] that share a NAME, which a caller may give as one.

They follow from the names alone, so a version stores nothing about them.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pldc.errors import ParameterError, first_few, suggestion


@dataclass(frozen=True)
class ParameterVector:
    """A vector's name, its elements' keys, and their places among all the parameters."""

    name: str
    keys: tuple[str, ...]
    places: tuple[int, ...]

    @cached_property
    def is_list(self) -> bool:
        """Whether its keys count from 0, so that a list can give it."""
        return self.keys == tuple(map(str, range(len(self.keys))))

    @cached_property
    def elements(self) -> tuple[str, ...]:
        """Their names as parameters."""
        return tuple(element_name(self.name, key) for key in self.keys)

    def by_element(self, given: Any) -> dict[str, Any]:
        """What a caller gave for the vector, by the elements' names. Raises ParameterError for its shape."""
        # A pandas Series counts by its labels, as it does through a client, unless they are times.
        if hasattr(given, "__array__") and (not hasattr(given, "items") or _is_by_time(given)):
            given = np.asanyarray(given).tolist()
        if self.is_list and isinstance(given, list | tuple):
            return self._from_list(given)
        if hasattr(given, "items"):
            return self._from_items(given.items())
        needed = (
            f"a list of {len(self.keys):,} numbers"
            if self.is_list
            else f"a number by name for each of {listed(self.keys)}"
        )
        raise self._error(f"is a vector, and needs {needed}, but is {given!r:.40}.")

    def _from_list(self, values: Sequence[Any]) -> dict[str, Any]:
        if any(isinstance(value, list | tuple | np.ndarray) for value in values[:1]):
            raise self._error(f"holds lists, but needs one flat list of {len(self.keys):,} numbers.")
        if len(values) != len(self.keys):
            raise self._error(f"has {len(values)} values, but needs {len(self.keys)}.")
        return dict(zip(self.elements, values, strict=True))

    def _from_items(self, items: Iterable[tuple[object, Any]]) -> dict[str, Any]:
        known, found = frozenset(self.keys), {}
        for key, value in ((str(key), value) for key, value in items):
            if key not in known:
                hint = suggestion(key, self.keys) or f" It has {listed(self.keys)}."
                hint = " To give its values in order, use a list or an array." if self.is_list else hint
                raise self._error(f'has no element "{key[:200]}".{hint}')
            if (name := element_name(self.name, key)) in found:
                raise self._error(f'has the element "{key}" twice. Give it once.')
            found[name] = value
        return found

    def _error(self, fault: str) -> ParameterError:
        return ParameterError(f'"{self.name}" {fault}', f"b.{self.name}")


def listed(names: Sequence[str]) -> str:
    """The first few, for a message."""
    return first_few([f'"{name}"' for name in names])


def element_name(vector: str, key: object) -> str:
    """Such as price[0], or stock[rye loaf]."""
    return f"{vector}[{key}]"


@lru_cache(maxsize=64)
def vectors_in(names: tuple[str, ...]) -> Mapping[str, ParameterVector]:
    """The vectors among these parameters, by name. A name that a parameter has itself is no vector's."""
    members: dict[str, dict[str, int]] = {}
    for place, name in enumerate(names):
        vector, _, rest = name.partition("[")
        if vector and rest.endswith("]"):
            members.setdefault(vector, {})[rest[:-1]] = place
    taken = frozenset(names)
    return {
        name: ParameterVector(name, tuple(places), tuple(places.values()))
        for name, places in members.items()
        if name not in taken
    }


def by_single_names(b: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """b with its elements in place of each vector. No number is checked, and some may be missing.

    Raises ParameterError for a vector of the wrong shape, or one that comes with an element of its own.
    """
    vectors, singles = vectors_in(names), {}
    for name, given in b.items():
        if name not in vectors:
            singles[name] = given
            continue
        for element in filter(b.__contains__, vectors[name].elements):
            raise ParameterError(
                f'"{name}" and "{element}" are both given. Give the vector whole, or only its elements.',
                f"b.{element}",
            )
        singles |= vectors[name].by_element(given)
    return singles


def with_whole_vectors(values: Sequence[float], names: tuple[str, ...]) -> dict[str, Any]:
    """A flat b by name, as a caller would write it: with a list or a dict for each vector."""
    b: dict[str, Any] = dict(zip(names, values, strict=True))
    for name, vector in vectors_in(names).items():
        own = list(map(b.pop, vector.elements))
        b[name] = own if vector.is_list else dict(zip(vector.keys, own, strict=True))
    return b


def in_short(some: Sequence[str], names: tuple[str, ...]) -> list[str]:
    """Some of the names, with a vector's own in place of its elements where all of them are there."""
    present = frozenset(some)
    whole = [vector for vector in vectors_in(names).values() if present.issuperset(vector.elements)]
    owners = {element: vector.name for vector in whole for element in vector.elements}
    return list(dict.fromkeys(owners.get(name, name) for name in some))


def _is_by_time(series: Any) -> bool:
    return hasattr(series, "index") and series.index.dtype.kind == "M"
