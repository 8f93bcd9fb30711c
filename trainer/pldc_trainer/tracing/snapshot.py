"""One built model as arrays under the user's own names. Every tool's adapter gives this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pldc.arrays import Sparse, Vector
from pldc.errors import ModelError

Box = Mapping[str, tuple[float, float]]
"""Further bounds on some variables, by their names."""
OPEN = (-np.inf, np.inf)


class OtherStructureError(ModelError):
    """A build has other rows or columns than the first."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A linear model, in any order. An absent bound is ±inf, and a zero coefficient may be left out."""

    columns: list[str]
    rows: list[str]
    cost: Vector
    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    column_lower: Vector
    column_upper: Vector
    constant: float
    maximize: bool
    integers: frozenset[str] = frozenset()
    bound_rounding: float = 0.0
    """How far the tool may have moved a variable's bound, by rounding it."""
    helpers: frozenset[str] = frozenset()
    """The columns that the tool has added for a piecewise linear term."""
    drops_zeros: bool = False
    """Whether the tool itself may leave out a variable or a constraint where a number is zero."""
    warnings: tuple[str, ...] = ()

    def idle_integers(self) -> frozenset[str]:
        """Those that nothing uses."""
        if not self.integers:
            return self.integers
        return self.integers.intersection(
            compress(self.columns, abs(self.matrix).sum(axis=0) + abs(self.cost) == 0)
        )

    def without(self, columns: frozenset[str]) -> "Snapshot":
        if not columns:
            return self
        kept = np.array([name not in columns for name in self.columns])
        return replace(
            self,
            columns=list(compress(self.columns, kept)),
            cost=self.cost[kept],
            matrix=self.matrix[:, kept],
            column_lower=self.column_lower[kept],
            column_upper=self.column_upper[kept],
            integers=self.integers - columns,
        )


def indexed(name: str, index: Iterable[object]) -> str:
    """The name of one member of a family, such as bake[rye loaf,3]."""
    parts = [str(part) for key in index for part in (key if isinstance(key, tuple) else (key,))]
    return f"{name}[{','.join(parts)}]" if parts else name


def not_linear(what: str) -> ModelError:
    """The error for a constraint or an objective, which `what` names."""
    return ModelError(f"{what} is not linear in the variables, and pldc solves only linear programs.")
