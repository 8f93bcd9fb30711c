"""A problem with its parameter map and its scenarios: everything that defines a true cost."""

import hashlib
import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import msgspec
import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Vector
from pldc.errors import CorruptPolicyError, StudyError
from pldc.model.distribution import Discrete, Distribution, Entry, Kind, Normal, Scenarios, Uniform
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Core, Problem
from pldc.policy.storage.bundle import StoredArray

# These names, and those of their fields, are part of the stored format.
_STORED = {
    kind.__name__: kind
    for kind in (Core, Problem, ParameterMap, Scenarios, Distribution, Discrete, Normal, Uniform)
}
_NOT_IN_THE_ID = ("name", "warnings")


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Problem
    parameters: ParameterMap
    scenarios: Scenarios

    @cached_property
    def model_id(self) -> str:
        """A hash of the parsed model, its distribution and the parameter map; not of a sample."""
        plain = _plain((self.problem, self.parameters), _NOT_IN_THE_ID)
        return hashlib.sha256(msgspec.msgpack.encode(plain)).hexdigest()[:12]

    def has_the_costs_of(self, other: "Instance") -> bool:
        """Whether a cut of one holds for the other."""
        return self.model_id == other.model_id and _plain(self.scenarios) == _plain(other.scenarios)

    def to_bytes(self) -> bytes:
        return zlib.compress(msgspec.msgpack.encode(_plain((self.problem, self.parameters, self.scenarios))))

    @classmethod
    def from_bytes(cls, data: bytes) -> "Instance":
        try:
            return cls(*_restored(msgspec.msgpack.decode(zlib.decompress(data))))
        except (zlib.error, ValueError, KeyError, TypeError) as error:
            raise CorruptPolicyError(f"the version holds no model that can be read ({error}).") from error

    def bound_widths(self) -> tuple[Indices, Matrix, Vector]:
        """The columns with a moved bound and two finite ones, and slopes·b + offsets: their least width."""
        core, parameters = self.problem.core, self.parameters
        lower, upper = core.column_lower, core.column_upper
        random: dict[int, dict[Kind, Vector]] = {}
        for entry, values in zip(self.problem.distribution.entries, self.scenarios.values.T, strict=True):
            if entry.kind in (Kind.LOWER, Kind.UPPER):
                random.setdefault(entry.column, {})[entry.kind] = values
        width = upper - lower
        for j, bounds in random.items():
            width[j] = np.min(bounds.get(Kind.UPPER, upper[j]) - bounds.get(Kind.LOWER, lower[j]))
        widening = csr_array(parameters.upper - parameters.lower)
        columns = np.intersect1d(widening.nonzero()[0], np.flatnonzero(np.isfinite(width))).astype(np.int64)
        slopes = widening[columns].toarray()
        return columns, slopes, width[columns] - slopes @ parameters.base

    def check_bounds(self, low: Vector, high: Vector) -> None:
        """Refuse ranges in which a column's bounds cross, in any scenario."""
        for j, slopes, offset in zip(*self.bound_widths(), strict=True):
            worst = np.where(slopes > 0, low, high)
            if (overlap := -offset - slopes @ worst) > 1e-9:
                where = ", ".join(
                    f"{self.parameters.names[i]} = {worst[i]:g}" for i in np.flatnonzero(slopes)
                )
                scope = "" if self.problem.first_columns[j] else " in a scenario"
                raise StudyError(
                    f'at {where}, the bounds of "{self.problem.core.columns[j]}" cross by '
                    f"{overlap:g}{scope}. Moves are never clipped: narrow the range."
                )


def _plain(value: Any, leave_out: tuple[str, ...] = ()) -> Any:
    """A canonical tree of what msgpack can hold."""
    if isinstance(value, np.ndarray):
        stored = StoredArray.of(value + 0.0 if value.dtype.kind == "f" else value)
        return {"is": "array", "dtype": stored.dtype, "shape": stored.shape, "data": stored.data}
    if isinstance(value, csr_array):
        matrix = value.astype(np.float64)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return {"is": "sparse", "parts": _plain((matrix.data, matrix.indices, matrix.indptr, matrix.shape))}
    if isinstance(value, Entry):
        return {"is": "entry", "parts": [value.kind.value, int(value.row), int(value.column)]}
    if isinstance(value, tuple):
        return [_plain(item, leave_out) for item in value]
    if type(value).__name__ in _STORED:
        names = [field.name for field in fields(value) if field.name not in leave_out]
        return {
            "is": type(value).__name__,
            **{name: _plain(getattr(value, name), leave_out) for name in names},
        }
    value = value.item() if isinstance(value, np.generic) else value
    return value + 0.0 if isinstance(value, float) else value


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_restored, value))
    if not isinstance(value, dict):
        return value
    parts = {name: _restored(item) for name, item in value.items()}
    match parts.pop("is"):
        case "array":
            return StoredArray(**parts).array().copy()
        case "sparse":
            return csr_array(parts["parts"][:3], shape=parts["parts"][3])
        case "entry":
            return Entry(Kind(parts["parts"][0]), *parts["parts"][1:])
        case name:
            return _STORED[name](**parts)
