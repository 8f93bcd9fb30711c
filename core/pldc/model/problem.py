"""A two-stage problem as its author wrote it.

    minimise (or maximise)  c·x + Σₛ pₛ qₛ·yₛ + constant
    subject to              row_lower ≤ A x           ≤ row_upper      first-stage rows
                            row_lower ≤ Tₛ x + Wₛ yₛ  ≤ row_upper      second-stage rows, each scenario
                            column_lower ≤ x, yₛ ≤ column_upper

The core holds one copy of all this. The distribution says which of its numbers a scenario replaces.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from pldc.arrays import Indices, Mask, Sparse, Vector
from pldc.errors import ModelError
from pldc.model.coefficients import Coefficients
from pldc.model.distribution import Distribution, Entry, Kind
from pldc.model.headings import Headings
from pldc.model.risk import Risk


@dataclass(frozen=True, eq=False)
class Core:
    """One linear program, in the file's own order and sense. An absent bound is ±inf."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    cost: Vector
    matrix: Sparse
    rhs: Vector
    """Each row's right-hand side as written. A new one moves both of the row's ends by the difference."""
    row_lower: Vector
    row_upper: Vector
    column_lower: Vector
    column_upper: Vector
    constant: float = 0.0
    maximize: bool = False
    integers: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """The columns that must be whole, in order."""

    def number(self, entry: Entry) -> float:
        """One of its numbers, as written."""
        if entry.kind is Kind.MATRIX:
            return float(self.matrix[entry.row, entry.column])
        if entry.kind is Kind.CONSTANT:
            return self.constant
        bounds = {Kind.LOWER: self.column_lower, Kind.UPPER: self.column_upper}
        numbers = {Kind.RHS: self.rhs, Kind.COST: self.cost, **bounds}
        return float(numbers[entry.kind][max(entry.row, entry.column)])

    def name_of(self, entry: Entry) -> str:
        """The row of a right-hand side, or the column of a bound."""
        return self.rows[entry.row] if entry.kind is Kind.RHS else self.columns[entry.column]

    def describe(self, entry: Entry) -> str:
        """One of its numbers, for a message."""
        if entry.kind is Kind.MATRIX:
            return f'the coefficient of "{self.columns[entry.column]}" in "{self.rows[entry.row]}"'
        if entry.kind is Kind.CONSTANT:
            return "the objective's constant"
        kind = {Kind.RHS: "the row", Kind.COST: "the cost of"}.get(entry.kind, f"the {entry.kind} bound of")
        return f'{kind} "{self.name_of(entry)}"'


@dataclass(frozen=True, eq=False)
class Weights:
    """Parameters that come with a problem: their names, their base values, and what they move."""

    names: tuple[str, ...]
    base: Vector
    rows: Sparse
    """One row for each of the core's rows, one column a parameter."""
    lower: Sparse
    """One row for each of the core's columns, as have `upper` and `costs`."""
    upper: Sparse
    costs: Sparse
    constants: Vector
    """Each parameter's weight on the objective's constant."""
    coefficients: Coefficients = field(default_factory=Coefficients.none, kw_only=True)
    """On the core's matrix, `in_order`."""
    usual: Vector | None = field(default=None, kw_only=True)
    """The values to take where none are given, if not `base`. A version does not store them."""
    limits: dict[str, tuple[float, float]] = field(default_factory=dict, kw_only=True)
    """For a parameter whose weights are known to hold only between two values, those."""

    @property
    def has_prices(self) -> bool:
        return bool(self.costs.count_nonzero() or self.constants.any())


@dataclass(frozen=True, eq=False)
class Problem:
    """A core, its split into stages, and its randomness.

    No first-stage row holds a second-stage column, and nothing of the first stage is random but its
    costs. Only first-stage columns are integer. A plain LP has every row and column in the first stage, and
    a distribution with no factors.
    """

    core: Core
    first_columns: Mask
    first_rows: Mask
    distribution: Distribution
    warnings: tuple[str, ...] = ()
    weights: Weights | None = None
    """Parameters of which a study need give only the ranges. A version stores them in its parameter map."""
    risk: Risk | None = field(default=None, kw_only=True)
    """What takes the place of the recourse's mean, if anything."""
    headings: Headings | None = field(default=None, kw_only=True)
    """How other scenarios would set its numbers, if that is known. It has no part in `model_id`."""

    def __post_init__(self) -> None:
        for j in self.core.integers[~self.first_columns[self.core.integers]].tolist():
            raise ModelError(
                f'"{self.core.columns[j]}" is integer or binary, and is in the second stage. That stage\'s '
                "cost would then not be convex in the decision, and no cut could bound it. Make it "
                "continuous, or put it in the first stage."
            )

    def staged_for(self, moving: Coefficients) -> "Problem":
        """With each row in the second stage to which one of these weights can add a second-stage column."""
        first_rows = self.first_rows.copy()
        first_rows[moving.rows[~self.first_columns[moving.columns]]] = False
        return replace(self, first_rows=first_rows)

    @property
    def has_recourse(self) -> bool:
        return not (self.first_columns.all() and self.first_rows.all())
