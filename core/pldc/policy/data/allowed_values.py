"""Parameters that take only some values, such as a unit's 0 for off and 1 for on, or those within limits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np

from pldc.arrays import Mask, Matrix, Vector
from pldc.errors import ParameterError
from pldc.policy.data.inputs import in_row
from pldc.policy.data.record import Parameter

_MOST_SHOWN = 12


class AllowedValues:
    """The values of each parameter that has them. It is false if none has. Inputs are in the given order."""

    def __init__(
        self,
        parameters: Iterable[tuple[str, Sequence[float] | None]] = (),
        limits: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        given = dict(parameters)
        listed = [(at, values) for at, values in enumerate(given.values()) if values]
        self._names = list(given)
        self._sorted = {at: np.unique(np.array(values, dtype=float)) for at, values in listed}
        self._sets = [(at, frozenset(values)) for at, values in listed]
        self._limits = [(at, *limits[name]) for at, name in enumerate(given) if limits and name in limits]

    @classmethod
    def of(cls, parameters: Sequence[Parameter]) -> Self:
        """Those of a version's parameters."""
        limits = {parameter.name: parameter.limits for parameter in parameters if parameter.limits}
        return cls(((parameter.name, parameter.values) for parameter in parameters), limits)

    def __bool__(self) -> bool:
        return bool(self._sets or self._limits)

    def check(self, b: Vector) -> None:
        """Raise ParameterError for the first parameter that has another value."""
        given = b.tolist()
        for at, values in self._sets:
            if given[at] not in values:
                name, shown = self._names[at], [f"{value:.15g}" for value in self._sorted[at]]
                listed = ", ".join(shown[:_MOST_SHOWN]) + (", …" if len(shown) > _MOST_SHOWN else "")
                raise ParameterError(f'"{name}" is {given[at]!r}, but must be one of {listed}.', f"b.{name}")
        for at, least, most in self._limits:
            if not least <= given[at] <= most:
                raise ParameterError(
                    f'"{self._names[at]}" is {given[at]!r}, but the model\'s function is known to be linear '
                    f"only from {least:.10g} to {most:.10g}. Widen its range in the study to check more.",
                    f"b.{self._names[at]}",
                )

    def check_rows(self, rows: Matrix, first: int = 0) -> None:
        """The same for the first bad row. The message counts rows from `first`."""
        for row in np.flatnonzero(~self.admits(rows))[:1].tolist():
            try:
                self.check(rows[row])
            except ParameterError as error:
                raise in_row(row, error, first) from None

    def admits(self, rows: Matrix) -> Mask:
        """Which rows have only allowed values."""
        admitted = np.ones(len(rows), bool)
        for at, values in self._sorted.items():
            admitted &= np.isin(rows[:, at], values)
        for at, least, most in self._limits:
            admitted &= (least <= rows[:, at]) & (rows[:, at] <= most)
        return admitted

    def nearest(self, rows: Matrix) -> Matrix:
        """The rows, with the nearest allowed value in place of any other."""
        rows = rows.copy()
        for at, values in self._sorted.items():
            rows[:, at] = values[np.searchsorted((values[:-1] + values[1:]) / 2, rows[:, at])]
        return rows

    def drawn(self, rows: Matrix, shares: Matrix) -> Matrix:
        """The rows, with the values that these shares from 0 to 1 choose. Each has an equal part of those."""
        rows = rows.copy()
        for at, values in self._sorted.items():
            rows[:, at] = values[np.clip(shares[:, at] * len(values), 0, len(values) - 1).astype(np.int64)]
        return rows
