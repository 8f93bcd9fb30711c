"""Arrays that notice when the user's code compares or rounds their elements.

Such an array holds plain floats, so that every tool takes it and every result is NumPy's own. Its *shadow*
is an array of objects, the numbers that notice. What is done to the array is done to the shadow too, which
notes the forks and carries the forms along. A shadow that is lost or out of date changes no number.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pldc_trainer.tracing.noticing import Noticing

# These neither change their arguments nor work through the ufuncs and the methods alone.
_FUNCTIONS = {np.concatenate, np.stack, np.where, np.roll, np.tile, np.copy, np.dot, np.outer, np.sort}
_METHODS = ["copy", "astype", "reshape", "ravel", "flatten", "transpose", "repeat", "take", "dot", "item"]
_METHODS += ["argmin", "argmax", "argsort", "nonzero", "round", "__getitem__"]


def array_of(numbers: Sequence[float]) -> NDArray[np.float64]:
    """It notices if the numbers do."""
    array: NDArray[np.float64] = _joined(np.array(numbers, float), np.array(numbers, object))
    return array


class _NoticingArray(np.ndarray[Any, np.dtype[np.float64]]):
    shadow: NDArray[np.object_] | None = None

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "at":
            return ufunc.at(*_plain(inputs))
        out = options.pop("out", None)
        result = _with_shadows(getattr(ufunc, method), inputs, options, out)
        if out and isinstance(out[0], _NoticingArray) and len(out) == 1:
            out[0].shadow = getattr(result, "shadow", None)
            return out[0]
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function in _FUNCTIONS and "out" not in options:
            return _with_shadows(function, args, options)
        return super().__array_function__(function, types, args, options)

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        if self.shadow is not None:
            self.shadow[key] = _shadows(value)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def tolist(self) -> Any:
        return list(self) if self.ndim == 1 and self.shadow is not None else super().tolist()


def _with_shadows(call: Callable[..., Any], args: Any, options: dict[str, Any], out: Any = None) -> Any:
    """The call's result on the plain numbers, with its result on the shadows for a shadow."""
    plain = {name: _plain(value) for name, value in (options | ({"out": out} if out else {})).items()}
    result = call(*_plain(args), **plain)
    # Anything else is a tool's expression, which must be built only once.
    if isinstance(result, np.ndarray | np.generic | float | tuple) and np.asarray(result).dtype != object:
        # Much of NumPy takes no objects.
        with suppress(TypeError, ValueError, AttributeError, ArithmeticError):
            return _joined(result, call(*_shadows(args), **options))
    return result


def _joined(result: Any, shadow: Any) -> Any:
    if isinstance(result, float) and isinstance(shadow, Noticing):
        return Noticing(result, shadow.form, shadow.forks)
    if type(result) is not np.ndarray or result.dtype != float or np.shape(shadow) != result.shape:
        return result
    if not any(isinstance(each, Noticing) for each in np.ravel(shadow)):
        return result
    array = result.view(_NoticingArray)
    array.shadow = shadow
    return array


def _plain(given: Any) -> Any:
    if type(given) in (list, tuple):
        return type(given)(map(_plain, given))
    if isinstance(given, Noticing):
        return given.real
    return given.view(np.ndarray) if isinstance(given, _NoticingArray) else given


def _shadows(given: Any) -> Any:
    if type(given) in (list, tuple):
        return type(given)(map(_shadows, given))
    if isinstance(given, Noticing):
        return np.array(given, object)
    return given.shadow if isinstance(given, _NoticingArray) and given.shadow is not None else _plain(given)


def _method(name: str) -> Callable[..., Any]:
    def method(self: _NoticingArray, *args: Any, **options: Any) -> Any:
        if options.get("out") is not None:
            return getattr(_plain(self), name)(*args, **options)
        return _with_shadows(call, (self, *args), options)

    def call(array: Any, *args: Any, **options: Any) -> Any:
        if array.dtype == object and name in ("astype", "round"):
            return array.copy() if name == "astype" and np.dtype(*args[:1]).kind == "f" else np.floor(array)
        return getattr(array, name)(*args, **options)

    return method


for _name in _METHODS:
    setattr(_NoticingArray, _name, _method(_name))
