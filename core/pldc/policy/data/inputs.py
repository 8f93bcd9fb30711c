"""Checks a caller's b, and says what is wrong with it."""

import struct
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Matrix, Vector
from pldc.errors import ParameterError, suggestion
from pldc.policy.data.vector_writer import ONLY_NUMBERS, VectorWriter, in_order
from pldc.policy.data.vectors import by_single_names, in_short, listed, vectors_in

MAX_MAGNITUDE = 1e15

Value: TypeAlias = float | Sequence[float] | NDArray[Any] | Mapping[Any, float]
"""A parameter's number, or a vector's numbers."""
Input: TypeAlias = Mapping[str, Value] | Sequence[float] | NDArray[Any]


def checked_vector(b: object, names: tuple[str, ...]) -> Vector:
    """b in the order of `names`. Raises ParameterError, which names the first thing that is wrong."""
    if isinstance(b, Mapping):
        b, known = by_single_names(b, names), frozenset(names)
        for name in b:
            if name not in known:
                hint = suggestion(str(name), (*vectors_in(names), *names))
                hint = hint or f" The parameters are {listed(in_short(names, names))}."
                raise ParameterError(f'"{str(name)[:200]}" is not a parameter.{hint}', f"b.{str(name)[:200]}")
        if missing := [name for name in names if name not in b]:
            missing = in_short(missing, names)
            raise ParameterError(f"no value was given for {listed(missing)}.", f"b.{missing[0]}")
        values = [b[name] for name in names]
    elif isinstance(b, list | tuple) or (isinstance(b, np.ndarray) and b.ndim == 1):
        if len(b) != len(names):
            raise ParameterError(f"b has {len(b)} values, but needs {len(names)}: {listed(names)}.", "b")
        values = list(b)
    else:
        raise ParameterError(
            f"b must give {listed(in_short(names, names))}, by name or as a list in that order.", "b"
        )
    for name, value in zip(names, values, strict=True):
        if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
            raise ParameterError(f'"{name}" must be a number, but is {value!r:.40}.', f"b.{name}")
        if not abs(value) <= MAX_MAGNITUDE:  # type: ignore[operator]
            raise ParameterError(f'"{name}" must be finite, and within ±{MAX_MAGNITUDE:g}.', f"b.{name}")
    return np.array(values, dtype=float)


def checked_matrix(rows: Sequence[Input] | NDArray[Any], names: tuple[str, ...]) -> Matrix:
    """All rows or none: the error names the first bad one, counting from zero."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "fiu" and rows.shape[1:] == (len(names),):
        matrix = np.ascontiguousarray(rows, dtype=float)
        if _is_in_range(matrix) and not np.ma.is_masked(rows):
            return matrix
    elif (plain := _plain_matrix(rows, names)) is not None and _is_in_range(plain):
        return plain
    matrix = np.empty((len(rows), len(names)))
    for number, row in enumerate(rows):
        try:
            matrix[number] = checked_vector(row, names)
        except ParameterError as error:
            raise in_row(number, error) from None
    return matrix


def in_row(number: int, error: ParameterError, first: int = 0) -> ParameterError:
    """A single b's error, for that row of a batch. The message counts rows from `first`."""
    return ParameterError(f"row {first + number}: {error}", f"b[{number}]{(error.field or 'b')[1:]}")


def _plain_matrix(rows: Sequence[Any] | NDArray[Any], names: tuple[str, ...]) -> Matrix | None:
    """Rows that are dicts or lists of just the right plain numbers, with no Python step for each number."""
    by_name, vectors = in_order(names), VectorWriter(names)
    layout, matrix = struct.Struct(f"{len(names)}d"), np.empty((len(rows), len(names)))
    try:
        for number, row in enumerate(rows):
            values = by_name(row) if type(row) is dict and len(row) == len(names) else row
            if type(values) in (tuple, list) and ONLY_NUMBERS(map(type, values)):
                layout.pack_into(matrix.data, number * layout.size, *values)
            elif not vectors.write(row, matrix[number]):
                return None
    except (KeyError, OverflowError, struct.error):
        return None
    return matrix


def _is_in_range(matrix: Matrix) -> bool:
    return bool(matrix.min(initial=0) >= -MAX_MAGNITUDE and matrix.max(initial=0) <= MAX_MAGNITUDE)
