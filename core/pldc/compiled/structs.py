"""A struct of numbers and arrays that Python and compiled code both read by name.

Compiled code gets its address, and sees each array as a bare pointer. So a call costs the same however many
arrays there are, and numba has no shapes, strides or reference counts to compile.
"""

from collections.abc import Callable
from typing import Any, ClassVar, NoReturn, TypeVar, cast, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from pldc.arrays import Indices, Vector

_WORD, _CACHE_LINE = 8, 64
_NUMBERS: dict[object, Any] = {int: types.int64, float: types.float64}
_ARRAYS: dict[object, Any] = {Indices: types.int64, Vector: types.float64}


class _Layout(types.Type):  # type: ignore[misc]
    """numba's type for a pointer to a struct. `fields` has the place and the type of each."""

    def __init__(self, name: str, fields: dict[str, tuple[int, Any]], size: int) -> None:
        super().__init__(name)
        self.fields, self.size = fields, size


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Layout

    def generic_resolve(self, layout: _Layout, name: str) -> Any:
        return layout.fields[name][1] if name in layout.fields else None


def _field(context: Any, builder: Any, layout: _Layout, struct: Any, name: str) -> Any:
    place, kind = layout.fields[name]
    address = builder.gep(struct, [ir.IntType(64)(_WORD * place)])
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


def _emit_get(context: Any, builder: Any, layout: _Layout, struct: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, layout, struct, name))
    if isinstance(layout.fields[name][1], types.CPointer):
        # Only Python replaces an array, so a loop need not read its address again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _emit_set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    layout, given = signature.args
    value = context.cast(builder, arguments[1], given, layout.fields[name][1])
    builder.store(value, _field(context, builder, layout, arguments[0], name))


register_model(_Layout)(models.OpaqueModel)
infer_getattr(_Fields)
lower_getattr_generic(_Layout)(_emit_get)
lower_setattr_generic(_Layout)(_emit_set)


class Struct:
    """The base of a class whose fields are annotated as int, float, Indices or Vector.

    It keeps its arrays alive. Their lengths are for its owner to get right, since nothing checks an index.
    """

    layout: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        fields = {}
        for place, (name, kind) in enumerate(get_type_hints(cls).items()):
            if kind in _NUMBERS:
                setattr(cls, name, _Number(place, kind))
                fields[name] = place, _NUMBERS[kind]
            elif kind in _ARRAYS:
                setattr(cls, name, _Array(place, name, np.dtype(_ARRAYS[kind].name)))
                fields[name] = place, types.CPointer(_ARRAYS[kind])
        cls.layout = _Layout(cls.__name__, fields, place + 1)

    def __init__(self) -> None:
        words = np.zeros(self.layout.size, np.int64)
        self.address = words.ctypes.data
        self.words = {int: words.data, float: words.view(float).data}

    def __reduce__(self) -> NoReturn:
        raise TypeError("A copy of a struct would point into the arrays of the original.")


class _Number:
    def __init__(self, place: int, kind: type) -> None:
        self._place, self._kind = place, kind

    def __get__(self, struct: Any, _: object) -> Any:
        return struct.words[self._kind][self._place]

    def __set__(self, struct: Any, value: float) -> None:
        struct.words[self._kind][self._place] = self._kind(value)


class _Array:
    """It has no `__get__`, so reading the field is a plain look-up."""

    def __init__(self, place: int, name: str, dtype: np.dtype[Any]) -> None:
        self._place, self._name, self._dtype = place, name, dtype

    def __set__(self, struct: Any, array: Vector) -> None:
        if array.dtype != self._dtype or not array.flags.c_contiguous:
            raise TypeError(f"{self._name} must be a contiguous array of {self._dtype}.")
        vars(struct)[self._name] = array
        struct.words[int][self._place] = array.ctypes.data


_Struct = TypeVar("_Struct", bound=Struct)


def opener(kind: type[_Struct]) -> Callable[[int], _Struct]:
    """The function with which compiled code gets the struct at an address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    def opened(_: Any, address: Any) -> Any:
        return kind.layout(types.int64), emit

    return cast(Callable[[int], _Struct], intrinsic(opened))


def aligned_zeros(size: int) -> Vector:
    """Zeros that start on a cache line."""
    spacious = np.zeros(size + _CACHE_LINE // _WORD)
    return spacious[-spacious.ctypes.data % _CACHE_LINE // _WORD :][:size]
