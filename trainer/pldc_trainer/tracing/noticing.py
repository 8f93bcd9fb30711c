"""Numbers that notice when the user's code compares or rounds them.

Such a number knows itself as an affine form, w·b + k, which is held as the vector (w, k). A comparison of two
is a *fork*: the form of their difference, at whose zero the code may take another way. A fork proves nothing,
since both ways may give the same model. It only says where to build and look.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from pldc.arrays import Vector

# These compare at every turn, to check their arguments.
_LIBRARIES = frozenset({"pyomo", "linopy", "pypsa", "cvxpy", "pandas", "xarray", "scipy", "pldc_trainer"})
_ARITHMETIC = {np.add: "add", np.subtract: "sub", np.multiply: "mul", np.true_divide: "truediv"}


def noticing(b: Vector, forks: list[Vector]) -> list[float]:
    """The input's numbers. They, and the sums and multiples of them, append to `forks`."""
    return list(map(Noticing, b.tolist(), np.eye(len(b), len(b) + 1), [forks] * len(b)))


def _arithmetic(name: str, *, is_reflected: bool = False) -> Callable[["Noticing", Any], Any]:
    def method(self: "Noticing", other: Any) -> Any:
        if not isinstance(other, int | float):
            return NotImplemented
        return self.combined(name, *((other, self) if is_reflected else (self, other)))

    return method


def _forking(name: str, where: Callable[..., Any]) -> Callable[..., Any]:
    """The float's own method, with a fork where the number equals what `where` makes of the arguments."""

    def method(self: "Noticing", *others: Any) -> Any:
        self.notice(where(self, *others))
        return getattr(float, name)(self, *others)

    return method


class Noticing(float):
    """A float with its form. Whatever is not affine gives a plain float."""

    form: Vector
    forks: list[Vector]

    def __new__(cls, value: float, form: Any = None, forks: Any = None) -> "Noticing":
        number = super().__new__(cls, value)
        number.form, number.forks = form, forks
        return number

    def __deepcopy__(self, _: object) -> "Noticing":
        return self

    def form_of(self, number: Any) -> Vector:
        return number.form if isinstance(number, Noticing) else np.append(0 * self.form[:-1], float(number))

    def notice(self, other: object) -> None:
        """Note a fork where this equals the other, unless it is a library that asks."""
        frame = inspect.currentframe()
        while frame and str(frame.f_globals.get("__name__")).startswith(__name__):
            frame = frame.f_back
        asker = str(frame and frame.f_globals.get("__name__")).partition(".")[0]
        if asker not in _LIBRARIES and isinstance(other, int | float | np.integer):
            self.forks.append(np.subtract(self.form, self.form_of(other)))

    def combined(self, name: str, left: float, right: float) -> float:
        apply = getattr(operator, name)
        value: float = apply(left.real, right.real)
        if not np.isfinite(value):
            return value
        if name in ("add", "sub"):
            return Noticing(value, apply(self.form_of(left), self.form_of(right)), self.forks)
        if not isinstance(right, Noticing):
            return Noticing(value, apply(self.form, right), self.forks)
        if not isinstance(left, Noticing):
            return Noticing(value, left * self.form, self.forks) if name == "mul" else value
        # A product of two may vanish wherever both are low or both are high.
        left.notice(right + (left.real - right.real))
        return value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, np.ndarray) and hasattr(each, "shadow") for each in inputs):
            return NotImplemented  # An array that notices takes its turn next.
        if (
            method == "__call__"
            and not options
            and all(isinstance(x, float | int | np.integer) for x in inputs)
        ):
            if ufunc in _ARITHMETIC:
                return self.combined(_ARITHMETIC[ufunc], *inputs)
            for other in [each for each in inputs if each is not self] or [0, self.real]:
                self.notice(other)
        plain = (each.real if isinstance(each, Noticing) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def clip(self, least: Any, most: Any, **options: Any) -> Any:
        """What `numpy.clip` calls."""
        self.notice(least)
        self.notice(most)
        return np.clip(self.real, least, most, **options)

    def item(self) -> float:
        """An array's element has this method, and the next."""
        return self

    def round(self, decimals: int = 0) -> float:
        self.notice(self.real)
        return float(np.round(self.real, decimals))

    def rint(self) -> float:
        """What `numpy.rint` calls on an array of objects."""
        return self.round()

    def __neg__(self) -> float:
        return -1.0 * self


for _name in _ARITHMETIC.values():
    setattr(Noticing, f"__{_name}__", _arithmetic(_name))
    setattr(Noticing, f"__r{_name}__", _arithmetic(_name, is_reflected=True))
for _names, _where in (
    (("lt", "le", "gt", "ge", "eq", "ne"), lambda _, other: other),
    (("abs", "bool"), lambda _: 0),
    (("round", "floor", "ceil", "trunc", "int", "floordiv", "mod"), lambda number, *_: number.real),
):
    for _name in _names:
        setattr(Noticing, f"__{_name}__", _forking(f"__{_name}__", _where))
