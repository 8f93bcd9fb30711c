"""The quick way in for a b that has vectors: one assignment for each, and no Python step for each number."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy import ndarray

from pldc.arrays import Indices, Vector
from pldc.policy.data.vectors import vectors_in

ONLY_NUMBERS = frozenset({float, int, np.float64}).issuperset


def in_order(keys: Sequence[str]) -> Callable[[Any], Sequence[Any]]:
    """What takes a dict's values in the order of these keys."""
    # With one key, `itemgetter` would return a bare value.
    return itemgetter(*keys) if len(keys) > 1 else lambda b: [b[key] for key in keys]


class VectorWriter:
    """Writes a b that gives every vector whole, in plain numbers. It explains nothing and checks no range."""

    def __init__(self, names: tuple[str, ...], offset: int = 0) -> None:
        """The first parameter goes to the place `offset` of a target."""
        vectors = vectors_in(names).values()
        singles = sorted(set(range(len(names))).difference(*(vector.places for vector in vectors)))
        self._count = len(vectors) + len(singles) if vectors else None
        self._singles = in_order([names[at] for at in singles]), _places(singles, offset)
        self._vectors = [
            (each.name, _places(each.places, offset), len(each.keys), each.is_list, in_order(each.keys))
            for each in vectors
        ]

    def write(self, b: Any, target: Vector) -> bool:
        """Whether b was of that kind. If not, the target holds anything."""
        if type(b) is not dict or len(b) != self._count:
            return False
        try:
            for name, places, size, is_list, by_key in self._vectors:
                values = b[name]
                if (kind := type(values)) is ndarray:
                    is_plain = is_list and values.shape == (size,) and values.dtype.kind in "fiu"
                elif kind is dict:
                    is_plain = len(values) == size and ONLY_NUMBERS(map(type, values := by_key(values)))
                else:
                    is_plain = kind in (list, tuple) and is_list and len(values) == size
                    is_plain = is_plain and ONLY_NUMBERS(map(type, values))
                if not is_plain:
                    return False
                target[places] = values
            by_name, places = self._singles
            if values := by_name(b):
                if not ONLY_NUMBERS(map(type, values)):
                    return False
                target[places] = values
        except (KeyError, OverflowError):
            return False
        return True


def _places(places: Sequence[int], offset: int) -> slice | Indices:
    """Of places that ascend."""
    if places and places[-1] - places[0] == len(places) - 1:
        return slice(offset + places[0], offset + places[-1] + 1)
    return offset + np.array(places, np.int64)
