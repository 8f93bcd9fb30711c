"""The two dicts that the user's function is given: b, with its vectors, and the scenario."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

from pldc.errors import suggestion
from pldc.policy.data.vectors import element_name, vectors_in
from pldc.tables.names import Names
from pldc_trainer.tracing.noticing_arrays import array_of

Keys: TypeAlias = range | tuple[str | int, ...]
"""Of a vector's elements: a range for one with a `size`, and otherwise its `index`."""


class Numbers(dict[Any, Any]):
    """A dict that forgives a key's case and spacing, as tables do, and whose KeyError says what it holds.

    It also answers to the keys of `unlisted`, which a loop over it does not meet.
    """

    def __init__(self, numbers: Mapping[Any, Any], lack: str, unlisted: Mapping[str, Any] = {}) -> None:
        super().__init__(numbers)
        self._lack, self._unlisted = lack, unlisted

    @cached_property
    def _names(self) -> Names:
        return Names([each for each in (*self, *self._unlisted) if isinstance(each, str)])

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self or self._names.find(str(key)) is not None else default

    def __missing__(self, key: object) -> Any:
        if (name := self._names.find(str(key))) is not None:
            return self[name] if name in self else self._unlisted[name]
        known = f" It has {', '.join(map(repr, list(self)[:8])) or 'none'}."
        raise KeyError(f"{self._lack} {key!r}.{suggestion(str(key), map(str, self)) or known}")


def with_vectors(b: Mapping[str, float], declared: Mapping[str, Keys]) -> Numbers:
    """b as the study wrote it, with an array for each `size` and a dict for each `index`.

    The other spelling is there too, unlisted: a vector's elements, and the vector of single parameters such
    as x[0] and x[1]. So a function works with the study that a version stores, which has only those.
    """
    vectors: dict[str, Any] = {}
    owners: dict[str, str] = {}
    for name, vector in vectors_in(tuple(b)).items():
        keys = declared.get(name) or (range(len(vector.keys)) if vector.is_list else vector.keys)
        values = {key: b[element] for key in keys if (element := element_name(name, key)) in b}
        is_array = isinstance(keys, range) and len(values) == len(keys)
        vectors[name] = (
            array_of([*values.values()]) if is_array else Numbers(values, f'"{name}" has no element')
        )
        owners |= dict.fromkeys(vector.elements if name in declared else (), name)
    every = {**b, **vectors}
    return Numbers({name: every[name] for name in map(owners.get, b, b)}, "b has no parameter", every)
