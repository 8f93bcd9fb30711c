"""A model as a version stores it, and the hash that is its `model_id`.

Both are the MessagePack of the structs below, so their tags, their fields and the order of those are fixed
for ever. A new feature adds a field that is `UNSET`, and so not written, in a model that does not use it.
Such a model then keeps its bytes and its id.
"""

import hashlib
import zlib
from typing import Any, Self

import msgspec
import numpy as np
from msgspec import UNSET, UnsetType
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Sparse
from pldc.errors import CorruptPolicyError
from pldc.model.coefficients import Coefficients
from pldc.model.distribution import Discrete, Distribution, Entry, Factor, Kind, Normal, Scenarios, Uniform
from pldc.model.headings import Headings
from pldc.model.parameters import ParameterMap
from pldc.model.problem import Core, Problem
from pldc.model.risk import Risk
from pldc.stored_array import StoredArray

# An integer is hashed as one, so it has to be read back as one.
_Number = int | float


class _Stored(msgspec.Struct, tag_field="is", forbid_unknown_fields=True):
    """A field that is unknown here is a feature of a newer release, without which this is another model."""


class _Array(_Stored, tag="array"):
    dtype: str
    shape: tuple[int, ...]
    data: bytes

    @classmethod
    def of(cls, array: NDArray[Any]) -> Self:
        # Adding zero turns -0.0 into 0.0.
        stored = StoredArray.of(array + 0.0 if array.dtype.kind == "f" else array)
        return cls(stored.dtype, stored.shape, stored.data)

    def live(self) -> NDArray[Any]:
        return StoredArray(self.dtype, self.shape, self.data).array().copy()


class _Sparse(_Stored, tag="sparse"):
    parts: tuple[_Array, _Array, _Array, tuple[int, int]]
    """By rows: the values, their columns, each row's start, and the shape."""

    @classmethod
    def of(cls, given: Sparse) -> Self:
        matrix = given.astype(np.float64)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        shape = int(matrix.shape[0]), int(matrix.shape[1])
        return cls((_Array.of(matrix.data), _Array.of(matrix.indices), _Array.of(matrix.indptr), shape))

    def live(self) -> Sparse:
        values, columns, starts, shape = self.parts
        return csr_array((values.live(), columns.live(), starts.live()), shape=shape)


class _Entry(_Stored, tag="entry"):
    parts: tuple[str, int, int]
    """The kind, the row and the column."""
    parameter: str | UnsetType = UNSET

    @classmethod
    def of(cls, entry: Entry) -> Self:
        return cls((entry.kind.value, int(entry.row), int(entry.column)), entry.parameter or UNSET)

    def live(self) -> Entry:
        kind, row, column = self.parts
        return Entry(Kind(kind), row, column, self.parameter or "")


class _Discrete(_Stored, tag="Discrete"):
    entries: tuple[_Entry, ...]
    values: _Array
    probabilities: _Array


class _Normal(_Stored, tag="Normal"):
    entries: tuple[_Entry, ...]
    mean: _Number
    variance: _Number


class _Uniform(_Stored, tag="Uniform"):
    entries: tuple[_Entry, ...]
    low: _Number
    high: _Number


_Factor = _Discrete | _Normal | _Uniform


class _Distribution(_Stored, tag="Distribution"):
    factors: tuple[_Factor, ...]


class _Core(_Stored, tag="Core", kw_only=True):
    name: str | UnsetType = UNSET
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    cost: _Array
    matrix: _Sparse
    rhs: _Array
    row_lower: _Array
    row_upper: _Array
    column_lower: _Array
    column_upper: _Array
    constant: _Number
    maximize: bool | int
    integers: _Array | UnsetType = UNSET

    @classmethod
    def of(cls, core: Core) -> Self:
        return cls(
            name=str(core.name),
            columns=tuple(map(str, core.columns)),
            rows=tuple(map(str, core.rows)),
            cost=_Array.of(core.cost),
            matrix=_Sparse.of(core.matrix),
            rhs=_Array.of(core.rhs),
            row_lower=_Array.of(core.row_lower),
            row_upper=_Array.of(core.row_upper),
            column_lower=_Array.of(core.column_lower),
            column_upper=_Array.of(core.column_upper),
            constant=_scalar(core.constant),
            maximize=_scalar(core.maximize),
            integers=_Array.of(core.integers) if len(core.integers) else UNSET,
        )

    def live(self) -> Core:
        return Core(
            name=self.name or "",
            columns=self.columns,
            rows=self.rows,
            cost=self.cost.live(),
            matrix=self.matrix.live(),
            rhs=self.rhs.live(),
            row_lower=self.row_lower.live(),
            row_upper=self.row_upper.live(),
            column_lower=self.column_lower.live(),
            column_upper=self.column_upper.live(),
            constant=self.constant,
            maximize=_scalar(self.maximize),
            integers=self.integers.live() if self.integers else np.empty(0, np.int64),
        )


class _Cvar(_Stored, tag="CVaR"):
    level: float
    weight: float


class _Headings(_Stored, tag="Headings"):
    names: tuple[str, ...]
    entries: tuple[_Entry, ...]
    weights: _Sparse
    offsets: _Array
    usual: _Array
    refusal: str
    limits: _Array | None

    @classmethod
    def of(cls, given: Headings) -> Self:
        entries, weights = tuple(map(_Entry.of, given.entries)), _Sparse.of(given.weights)
        offsets, usual = _Array.of(given.offsets), _Array.of(given.usual)
        limits = None if given.limits is None else _Array.of(given.limits)
        return cls(given.names, entries, weights, offsets, usual, given.refusal, limits)

    def live(self) -> Headings:
        entries, weights = tuple(entry.live() for entry in self.entries), self.weights.live()
        limits = self.limits.live() if self.limits else None
        return Headings(
            self.names, entries, weights, self.offsets.live(), self.usual.live(), self.refusal, limits
        )


class _Problem(_Stored, tag="Problem"):
    core: _Core
    first_columns: _Array
    first_rows: _Array
    distribution: _Distribution
    warnings: tuple[str, ...] | UnsetType = UNSET
    risk: _Cvar | UnsetType = UNSET
    headings: _Headings | UnsetType = UNSET

    @classmethod
    def of(cls, problem: Problem) -> Self:
        return cls(
            _Core.of(problem.core),
            _Array.of(problem.first_columns),
            _Array.of(problem.first_rows),
            _Distribution(tuple(map(_stored_factor, problem.distribution.factors))),
            tuple(problem.warnings),
            _Cvar(float(risk.level), float(risk.weight)) if (risk := problem.risk) else UNSET,
            _Headings.of(problem.headings) if problem.headings else UNSET,
        )

    def live(self) -> Problem:
        return Problem(
            self.core.live(),
            self.first_columns.live(),
            self.first_rows.live(),
            Distribution(tuple(map(_live_factor, self.distribution.factors))),
            self.warnings or (),
            risk=None if self.risk is UNSET else Risk(self.risk.level, self.risk.weight),
            headings=self.headings.live() if self.headings else None,
        )


class _ParameterMap(_Stored, tag="ParameterMap"):
    names: tuple[str, ...]
    base: _Array
    rows: _Sparse
    lower: _Sparse
    upper: _Sparse
    spreads: tuple[tuple[_Entry, int], ...] | UnsetType = UNSET
    prices: tuple[_Sparse, _Array] | UnsetType = UNSET
    """The weights on the costs, and on the constant."""
    coefficients: tuple[_Array, _Array, _Array, _Array] | UnsetType = UNSET
    """The row, the column, the parameter and the weight of each."""

    @classmethod
    def of(cls, parameters: ParameterMap) -> Self:
        rows, lower, upper = map(_Sparse.of, (parameters.rows, parameters.lower, parameters.upper))
        stored = cls(tuple(map(str, parameters.names)), _Array.of(parameters.base), rows, lower, upper)
        if parameters.spreads:
            stored.spreads = tuple((_Entry.of(entry), parameter) for entry, parameter in parameters.spreads)
        if parameters.has_prices:
            stored.prices = _Sparse.of(parameters.costs), _Array.of(parameters.constants)
        if moving := parameters.coefficients:
            places = _Array.of(moving.rows), _Array.of(moving.columns), _Array.of(moving.parameters)
            stored.coefficients = *places, _Array.of(moving.weights)
        return stored

    def live(self) -> ParameterMap:
        spreads = tuple((entry.live(), parameter) for entry, parameter in self.spreads or ())
        base, rows, lower, upper = self.base.live(), self.rows.live(), self.lower.live(), self.upper.live()
        costs = self.prices[0].live() if self.prices else csr_array(lower.shape)
        constants = self.prices[1].live() if self.prices else np.zeros(len(base))
        moving = Coefficients.none()
        if self.coefficients:
            in_rows, columns, parameters, weights = (part.live() for part in self.coefficients)
            moving = Coefficients(in_rows, columns, parameters, weights, base[parameters])
        return ParameterMap(
            self.names, base, rows, lower, upper, costs, constants, spreads=spreads, coefficients=moving
        )


class _Scenarios(_Stored, tag="Scenarios"):
    values: _Array
    weights: _Array
    draws: int | None

    @classmethod
    def of(cls, scenarios: Scenarios) -> Self:
        return cls(_Array.of(scenarios.values), _Array.of(scenarios.weights), _scalar(scenarios.draws))

    def live(self) -> Scenarios:
        return Scenarios(self.values.live(), self.weights.live(), self.draws)


def model_id(problem: Problem, parameters: ParameterMap) -> str:
    """Twelve hexadecimal digits. The model's name, its headings and its reader's warnings are left out."""
    hashed = _Problem.of(problem)
    hashed.core.name = hashed.warnings = hashed.headings = UNSET
    return hashlib.sha256(msgspec.msgpack.encode((hashed, _ParameterMap.of(parameters)))).hexdigest()[:12]


def are_equal(scenarios: Scenarios, others: Scenarios) -> bool:
    """Whether the two would be stored alike."""
    return _Scenarios.of(scenarios) == _Scenarios.of(others)


def write(problem: Problem, parameters: ParameterMap, scenarios: Scenarios) -> bytes:
    """The three, compressed."""
    parts = _Problem.of(problem), _ParameterMap.of(parameters), _Scenarios.of(scenarios)
    return zlib.compress(msgspec.msgpack.encode(parts))


def read(data: bytes) -> tuple[Problem, ParameterMap, Scenarios]:
    """The inverse of `write`. Raises CorruptPolicyError."""
    try:
        problem, parameters, scenarios = msgspec.msgpack.decode(
            zlib.decompress(data), type=tuple[_Problem, _ParameterMap, _Scenarios]
        )
        return problem.live(), parameters.live(), scenarios.live()
    except (zlib.error, ValueError, TypeError) as error:
        raise CorruptPolicyError(f"the version holds no model that can be read ({error}).") from error


def _stored_factor(factor: Factor) -> _Factor:
    entries = tuple(map(_Entry.of, factor.entries))
    if isinstance(factor, Discrete):
        return _Discrete(entries, _Array.of(factor.values), _Array.of(factor.probabilities))
    if isinstance(factor, Normal):
        return _Normal(entries, _scalar(factor.mean), _scalar(factor.variance))
    return _Uniform(entries, _scalar(factor.low), _scalar(factor.high))


def _live_factor(factor: _Factor) -> Factor:
    entries = tuple(entry.live() for entry in factor.entries)
    if isinstance(factor, _Discrete):
        return Discrete(entries, factor.values.live(), factor.probabilities.live())
    if isinstance(factor, _Normal):
        return Normal(entries, factor.mean, factor.variance)
    return Uniform(entries, factor.low, factor.high)


def _scalar(value: Any) -> Any:
    """Python's own number for one of NumPy's, and 0.0 for -0.0."""
    value = value.item() if isinstance(value, np.generic) else value
    return value + 0.0 if isinstance(value, float) else value
