"""A two-stage problem from arrays.

minimise    c·x + E[q·y] + constant
subject to  A x       (≤, =, ≥)  b
            T x + W y (≤, =, ≥)  h     in each scenario
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pldc.errors import ModelError
from pldc.model.distribution import Distribution, Entry
from pldc.model.problem import Core, Problem
from pldc.tables.labels import LABEL_HEADING, PROBABILITY_HEADINGS
from pldc.tables.names import fold
from pldc_trainer.formats.arguments import (
    Bounds,
    as_bounds,
    as_chosen,
    as_floats,
    as_matrix,
    as_names,
    as_row_ends,
    as_vector,
    distinct,
)
from pldc_trainer.formats.first_stage_patterns import check_random_bounds
from pldc_trainer.formats.notation import Notation
from pldc_trainer.formats.scenario_table import (
    ScenarioTable,
    checked_scenarios,
    read_scenario_table,
)

MatrixLike = ArrayLike | sparse.sparray | sparse.spmatrix


def build_problem(
    *,
    c: ArrayLike,
    A: MatrixLike | None = None,
    b: ArrayLike = (),
    q: ArrayLike = (),
    T: MatrixLike | None = None,
    W: MatrixLike | None = None,
    h: ArrayLike = (),
    scenarios: Mapping[str, ArrayLike] | str | Path | None = None,
    b_senses: str | Sequence[str] = "=",
    h_senses: str | Sequence[str] = "=",
    x_bounds: Bounds = (0, None),
    y_bounds: Bounds = (0, None),
    x_integer: ArrayLike = False,
    x_names: Sequence[str] | None = None,
    y_names: Sequence[str] | None = None,
    b_names: Sequence[str] | None = None,
    h_names: Sequence[str] | None = None,
    constant: float = 0.0,
    maximize: bool = False,
    name: str = "model",
) -> Problem:
    """The problem min c·x + E[q·y] subject to A x = b and T x + W y = h, with x, y ≥ 0.

    Matrices are dense or sparse, and every array is copied. Senses are "<=", ">=" or "=", one for all
    rows or one each. Bounds are (lower, upper), each a number, an array or None. `x_integer` says
    whether x must be whole, for all columns or for each. Names default to x1, y1, b1, h1 and so on.
    Without q, T, W, h and scenarios, it is a plain LP.

    `scenarios` is a table: a mapping or data frame from headings to columns of equal length, or a
    file's path. A heading is a row's name for its right-hand side, "cost:COLUMN", "lower:COLUMN",
    "upper:COLUMN", "matrix:ROW:COLUMN", "weight:PARAMETER:ROW" or "probability".
    Raises `ModelError`, naming the argument.
    """
    c, b, q, h = as_vector("c", c), as_vector("b", b), as_vector("q", q), as_vector("h", h)
    is_plain = not (len(q) or len(h)) and T is None and W is None and scenarios is None
    if not (len(c) and (is_plain or (len(q) and len(h)))):
        raise ModelError("c, q and h each need at least one entry.")
    first = as_matrix("A", A, (len(b), len(c)), "a row for each entry of b and a column for each of c")
    links = as_matrix("T", T, (len(h), len(c)), "a row for each entry of h and a column for each of c")
    recourse = as_matrix("W", W, (len(h), len(q)), "a row for each entry of h and a column for each of q")
    first_block = sparse.hstack([first, sparse.csr_array((len(b), len(q)))])
    row_lower, row_upper = np.hstack(
        [as_row_ends("b_senses", b_senses, b), as_row_ends("h_senses", h_senses, h)]
    )
    lower, upper = np.hstack(
        [as_bounds("x_bounds", x_bounds, len(c)), as_bounds("y_bounds", y_bounds, len(q))]
    )
    columns = as_names("x_names", x_names, len(c), "x") + as_names("y_names", y_names, len(q), "y")
    rows = as_names("b_names", b_names, len(b), "b") + as_names("h_names", h_names, len(h), "h")
    core = Core(
        name=name,
        columns=distinct("columns", columns),
        rows=distinct("rows", rows),
        cost=np.concatenate([c, q]),
        matrix=sparse.csr_array(sparse.vstack([first_block, sparse.hstack([links, recourse])])),
        rhs=np.concatenate([b, h]),
        row_lower=row_lower,
        row_upper=row_upper,
        column_lower=lower,
        column_upper=upper,
        constant=float(as_vector("constant", [constant])[0]),
        maximize=bool(maximize),
        integers=as_chosen("x_integer", x_integer, len(c)),
    )
    first_columns, first_rows = np.arange(len(columns)) < len(c), np.arange(len(rows)) < len(b)
    if is_plain:
        return Problem(core, first_columns, first_rows, Distribution())
    if isinstance(scenarios, str | Path):
        distribution, headings, warnings = read_scenario_table(Path(scenarios), core, None)
    else:
        distribution, headings, warnings = _from_columns(scenarios, Notation(core))
    check_random_bounds(core, first_columns, distribution.entries)
    for entry in distribution.entries:
        if 0 <= entry.row < len(b):
            raise ModelError(
                f'the scenarios change first-stage row "{rows[entry.row]}", which must hold before the '
                "scenario is known. Move the row to T, W and h."
            )
    return Problem(core, first_columns, first_rows, distribution, tuple(warnings), headings=headings)


def _from_columns(table: Any, notation: Notation) -> ScenarioTable:
    if not hasattr(table, "items"):
        raise ModelError(
            'scenarios must map headings to columns, as in {"h1": [3, 5], "probability": [0.4, 0.6]}.'
        )
    headings: dict[Entry | None, str] = {}
    columns = {}
    for key, column in table.items():
        heading = str(key)
        entry = notation.entry(heading)
        if entry is None and (fold(heading) == LABEL_HEADING or heading.startswith("#")):
            continue
        if entry is None and fold(heading) not in PROBABILITY_HEADINGS:
            raise ModelError(f"scenarios[{heading!r}]: {notation.explain(heading)}")
        if entry in headings:
            raise ModelError(f"scenarios[{heading!r}] sets the same thing as {headings[entry]!r}. Keep one.")
        headings[entry], columns[entry] = heading, as_floats(f"scenarios[{heading!r}]", column)
    entries = [entry for entry in headings if entry is not None]
    if not entries:
        raise ModelError("scenarios has no column for a random entry.")
    for entry, values in columns.items():
        if values.ndim != 1 or not 0 < len(values) == columns[entries[0]].size:
            raise ModelError(
                f"scenarios[{headings[entry]!r}] has shape {values.shape}. Every column needs one value for "
                "each scenario, and at least one."
            )

    def complain(row: int, position: int | None, message: str) -> Exception:
        heading = headings[None if position is None else entries[position]]
        return ModelError(f"scenarios[{heading!r}][{row}]: {message}")

    outcomes = np.column_stack([columns[entry] for entry in entries])
    factor, warnings = checked_scenarios(entries, outcomes, columns.get(None), complain)
    return ScenarioTable.of(factor, {entry: headings[entry] for entry in entries}, warnings)
