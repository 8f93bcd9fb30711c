"""One built model as arrays under the user's own names. Every tool's adapter gives this."""

from collections.abc import Iterable
from dataclasses import dataclass

from pldc.arrays import Sparse, Vector
from pldc.errors import ModelError


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A linear program, in any order. An absent bound is ±inf, and a zero coefficient may be left out."""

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
    helpers: frozenset[str] = frozenset()
    """The columns that the tool has added for a piecewise linear term."""
    drops_zeros: bool = False
    """Whether the tool itself may leave out a variable or a constraint where a number is zero."""
    warnings: tuple[str, ...] = ()


def indexed(name: str, index: Iterable[object]) -> str:
    """The name of one member of a family, such as bake[rye loaf,3]."""
    parts = [str(part) for key in index for part in (key if isinstance(key, tuple) else (key,))]
    return f"{name}[{','.join(parts)}]" if parts else name


def integer_column(name: str) -> ModelError:
    """The error for a variable that is not continuous."""
    return ModelError(
        f'the variable "{name}" is integer or binary, and pldc solves only linear programs. Make it '
        "continuous, or decide it elsewhere and make it a parameter with `values`."
    )


def not_linear(what: str) -> ModelError:
    """The error for a constraint or an objective, which `what` names."""
    return ModelError(f"{what} is not linear in the variables, and pldc solves only linear programs.")
