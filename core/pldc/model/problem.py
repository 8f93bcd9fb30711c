"""A two-stage problem as its author wrote it.

    minimise (or maximise)  c·x + Σₛ pₛ qₛ·yₛ + constant
    subject to              row_lower ≤ A x           ≤ row_upper      first-stage rows
                            row_lower ≤ Tₛ x + Wₛ yₛ  ≤ row_upper      second-stage rows, each scenario
                            column_lower ≤ x, yₛ ≤ column_upper

The core holds one copy of all this. The distribution says which of its numbers a scenario replaces.
"""

from dataclasses import dataclass, field

from pldc.arrays import Mask, Matrix, Sparse, Vector
from pldc.model.distribution import Distribution, Entry, Kind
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

    def number(self, entry: Entry) -> float:
        """A right-hand side or a bound, as written."""
        numbers = {Kind.RHS: self.rhs, Kind.LOWER: self.column_lower, Kind.UPPER: self.column_upper}
        return float(numbers[entry.kind][max(entry.row, entry.column)])

    def name_of(self, entry: Entry) -> str:
        """The row of a right-hand side, or the column of a bound."""
        return self.rows[entry.row] if entry.kind is Kind.RHS else self.columns[entry.column]

    def describe(self, entry: Entry) -> str:
        """A right-hand side or a bound, for a message."""
        kind = "the row" if entry.kind is Kind.RHS else f"the {entry.kind} bound of"
        return f'{kind} "{self.name_of(entry)}"'


@dataclass(frozen=True, eq=False)
class Weights:
    """Parameters that come with a problem: their names, their base values, and what they move."""

    names: tuple[str, ...]
    base: Vector
    rows: Sparse
    """One row for each of the core's rows, one column a parameter."""
    lower: Sparse
    """One row for each of the core's columns, as has `upper`."""
    upper: Sparse
    costs: Sparse | None = None
    """One row for each of the core's columns. It is None, as `constants` is, unless either has a weight."""
    constants: Vector | None = None
    """Each parameter's weight on the objective's constant."""
    usual: Vector | None = field(default=None, kw_only=True)
    """The values to take where none are given, if not `base`. A version does not store them."""
    limits: Matrix | None = field(default=None, kw_only=True)
    """The least and the greatest values, if the weights are known to hold only between those."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A core, its split into stages, and its randomness.

    No first-stage row holds a second-stage column, and nothing of the first stage is random but its
    costs. A plain LP has every row and column in the first stage, and a distribution with no factors.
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

    @property
    def has_recourse(self) -> bool:
        return not (self.first_columns.all() and self.first_rows.all())
