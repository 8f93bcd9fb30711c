"""A linear program as a reader collects it, by name, and its conversion to arrays."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from pldc.errors import quoted
from pldc.model.problem import Core
from pldc_trainer.formats.source import Source


@dataclass
class Draft:
    """A linear program that is being read. Rows go by name, and columns by their order of appearance."""

    name: str = ""
    objective: str | None = None
    maximize: bool = False
    constant: float = 0.0
    senses: dict[str, str] = field(default_factory=dict)
    """N, L, G or E for every row, the objective too, in the file's order."""
    columns: dict[str, int] = field(default_factory=dict)
    coefficients: dict[tuple[str, int], float] = field(default_factory=dict)
    """By row name and column index. Costs are those of the objective's row."""
    rhs: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, float] = field(default_factory=dict)
    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    integers: set[int] = field(default_factory=set)
    rhs_sets: set[str] = field(default_factory=set)
    range_sets: set[str] = field(default_factory=set)

    def column(self, name: str) -> int:
        """The column's index. A new name adds a column."""
        return self.columns.setdefault(name, len(self.columns))

    def declare_bounded(self, source: Source, name: str) -> None:
        """Add a column that a bound is the first to name, with a warning because it may be misspelt."""
        if name not in self.columns:
            message = f"a column that has a bound but is in no row, such as {quoted(name)}, has no effect."
            source.warn(message, topic="unused columns")
            self.column(name)

    def has_spaced_names(self) -> bool:
        return any(" " in name for names in (self.senses, self.columns) for name in names)

    def set_rhs(self, source: Source, row: str, value: float) -> None:
        """Set a row's right-hand side. Raises `ModelError` if it is an infinity that no point meets."""
        if math.isinf(value):
            if self.senses[row] != ("L" if value > 0 else "G"):
                raise source.error(f"no point can meet row {quoted(row)}, whose right-hand side is {value}.")
            message = f"row {quoted(row)} is left out, as is any other whose right-hand side is infinite."
            source.warn(message, topic="infinite rhs")
        self.rhs[row] = value

    def set_bound(self, source: Source, name: str, lower: float | None, upper: float | None) -> None:
        """Set a column's bounds; None leaves one as it is. Raises `ModelError` for a wrong infinity."""
        if lower == math.inf or upper == -math.inf:
            raise source.error(f"no value can meet this infinite bound on {quoted(name)}. Check its sign.")
        if lower is not None:
            self.lower[self.columns[name]] = lower
        if upper is not None:
            self.upper[self.columns[name]] = upper

    def check(self, source: Source) -> None:
        """Refuse a model without columns, and warn of crossed bounds or a missing objective."""
        if not self.columns:
            raise source.error("the model has no columns.")
        if self.objective is None:
            source.warn("there is no objective row, so every cost is zero.", 0)
        for name, column in self.columns.items():
            lower, upper = self.lower.get(column, 0.0), self.upper.get(column, math.inf)
            if lower > upper:
                message = (
                    f"the bounds of {quoted(name)} cross ({lower:g} > {upper:g}), so no value meets them."
                )
                source.warn(message, 0, topic="crossed bounds")

    def constraints(self) -> dict[str, int]:
        """The rows that the core keeps, and their indices there."""
        kept = (row for row, sense in self.senses.items() if sense != "N")
        finite = (row for row in kept if math.isfinite(self.rhs.get(row, 0.0)))
        return {row: index for index, row in enumerate(finite)}

    def core(self) -> Core:
        """The program as arrays, without the rows that constrain nothing."""
        rows, width = self.constraints(), len(self.columns)
        cost = np.zeros(width)
        at_rows, at_columns, values = [], [], []
        for (row, column), value in self.coefficients.items():
            if row == self.objective:
                cost[column] = value
            elif value and row in rows:
                at_rows.append(rows[row])
                at_columns.append(column)
                values.append(value)
        places = (np.array(at_rows, dtype=np.int32), np.array(at_columns, dtype=np.int32))
        ends = np.array([self._ends(row) for row in rows]).reshape(-1, 2)
        return Core(
            name=self.name,
            columns=tuple(self.columns),
            rows=tuple(rows),
            cost=cost,
            matrix=csr_array((np.array(values, dtype=np.float64), places), shape=(len(rows), width)),
            rhs=np.array([self.rhs.get(row, 0.0) for row in rows]),
            row_lower=ends[:, 0].copy(),
            row_upper=ends[:, 1].copy(),
            column_lower=np.array([self.lower.get(column, 0.0) for column in range(width)]),
            column_upper=np.array([self.upper.get(column, math.inf) for column in range(width)]),
            constant=self.constant,
            maximize=self.maximize,
            integers=np.array(sorted(self.integers), np.int64),
        )

    def _ends(self, row: str) -> tuple[float, float]:
        sense, rhs = self.senses[row], self.rhs.get(row, 0.0)
        span = self.ranges.get(row, 0.0 if sense == "E" else math.inf)
        # Only on an equality does the range's sign matter: it says on which side the second end lies.
        if sense == "L" or (sense == "E" and span < 0):
            return rhs - abs(span), rhs
        return rhs, rhs + abs(span)
