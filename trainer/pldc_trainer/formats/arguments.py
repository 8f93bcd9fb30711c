"""Checks on the arrays that a caller builds a problem from. Each error names the argument."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pldc.arrays import Indices, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.formats.source import INFINITE

Bounds = tuple[ArrayLike | None, ArrayLike | None]

_SENSES = {"<=": "L", ">=": "G", "=": "E", "==": "E", "L": "L", "G": "G", "E": "E"}


def as_floats(what: str, given: Any) -> Vector:
    try:
        if np.iscomplexobj(given) or np.ma.is_masked(given):
            raise TypeError("it is complex or masked")
        return np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} must be an array of real numbers: {error}.") from None


def as_vector(what: str, given: ArrayLike) -> Vector:
    values = np.atleast_1d(as_floats(what, given))
    if values.ndim != 1:
        raise ModelError(f"{what} has shape {values.shape}, but must have one dimension.")
    if len(wrong := np.flatnonzero(~(np.abs(values) < INFINITE))):
        raise ModelError(f"{what}[{wrong[0]}] is {values[wrong[0]]}, but must be finite.")
    return values


def as_matrix(what: str, given: Any, shape: tuple[int, int], reason: str) -> Sparse:
    if given is None and 0 in shape:
        return sparse.csr_array(shape, dtype=np.float64)
    values: Any = given if sparse.issparse(given) else as_floats(what, given)
    if values.shape != shape:
        found = "is missing" if given is None else f"has shape {values.shape}"
        raise ModelError(f"{what} {found}, but must have shape {shape}: {reason}.")
    cells = sparse.coo_array(values)
    data = as_floats(what, cells.data)
    if len(wrong := np.flatnonzero(~(np.abs(data) < INFINITE))):
        at = wrong[0]
        raise ModelError(f"{what}[{cells.row[at]}, {cells.col[at]}] is {data[at]}, but must be finite.")
    matrix = sparse.csr_array((data, (cells.row, cells.col)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def as_row_ends(what: str, given: str | Sequence[str], rhs: Vector) -> tuple[Vector, Vector]:
    words = [given] * len(rhs) if isinstance(given, str) else list(given)
    if len(words) != len(rhs):
        raise ModelError(
            f"{what} has {len(words)} entries for {len(rhs)} rows. Give one for all, or one each."
        )
    for word in words:
        if word not in _SENSES:
            raise ModelError(f'{what} holds {word!r}. Expected "<=", ">=" or "=".')
    senses = np.array([_SENSES[word] for word in words], dtype=str)
    return np.where(senses == "L", -np.inf, rhs), np.where(senses == "G", np.inf, rhs)


def as_bounds(what: str, given: Bounds, count: int) -> tuple[Vector, Vector]:
    # A list of pairs, as linprog takes, would be misread when there are two columns.
    if not isinstance(given, tuple) or len(given) != 2 or any(isinstance(end, tuple) for end in given):
        raise ModelError(f"{what} must be a tuple (lower, upper), each a number, a list, an array or None.")
    ends = []
    for end, absent in zip(given, (-np.inf, np.inf), strict=True):
        filled = [absent if value is None else value for value in end] if isinstance(end, list) else end
        values = as_floats(what, absent if filled is None else filled)
        if values.shape not in ((), (count,)):
            raise ModelError(f"{what} has an end of shape {values.shape}, but there are {count} columns.")
        ends.append(np.full(count, np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)))
    lower, upper = ends
    if len(wrong := np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf))):
        at = wrong[0]
        raise ModelError(
            f"{what} gives column {at} the bounds {lower[at]} and {upper[at]}, which no value meets."
        )
    return lower, upper


def as_chosen(what: str, given: ArrayLike, count: int) -> Indices:
    """The places of the marked columns. A list of places, such as [0, 2], must not pass for marks."""
    marks = as_floats(what, given)
    if marks.shape not in ((), (count,)) or not np.isin(marks, (0, 1)).all():
        raise ModelError(f"{what} must be True or False, for all {count} columns or for each.")
    return np.flatnonzero(np.broadcast_to(marks, count))


def as_names(what: str, given: Sequence[str] | None, count: int, prefix: str) -> list[str]:
    if given is None:
        return [f"{prefix}{number}" for number in range(1, count + 1)]
    if isinstance(given, str) or len(given) != count:
        raise ModelError(f"{what} must be a list of {count} names.")
    for name in given:
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"{what} holds {name!r}, but a name must be text and not blank.")
    return [str(name) for name in given]


def distinct(what: str, names: list[str]) -> tuple[str, ...]:
    for name, count in Counter(names).items():
        if count > 1:
            raise ModelError(f'there are {count} {what} called "{name}". Give each its own name.')
    return tuple(names)
